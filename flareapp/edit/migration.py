"""From earlier versions of an edit.

Up to version 2, no ghost was erased without a mark.

Version 1's places lay across a DNG's whole active area, and now lie across the default crop. And they lay on a
photo that XMP's orientation had not turned.
"""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from flareapp.core.schema import range_of
from flareapp.edit.edit import Edit, Place, Spot, Stroke
from flareapp.photo.metadata.ifd import HEIGHT, SUBFILE_TYPE, WIDTH, Reader, Tags
from flareapp.photo.xmp_turn import xmp_turn

_COMPRESSION, _PHOTOMETRIC, _ORIENTATION, _PATTERN_SIZE, _DNG_VERSION = 259, 262, 274, 33421, 50706
_LAYOUT, _SCALE, _CROP_ORIGIN, _CROP_SIZE, _ACTIVE_AREA = 50711, 50718, 50719, 50720, 50829
_TAGS = {SUBFILE_TYPE, WIDTH, HEIGHT, _COMPRESSION, _PHOTOMETRIC, _ORIENTATION, _PATTERN_SIZE, _DNG_VERSION}
_TAGS |= {_LAYOUT, _SCALE, _CROP_ORIGIN, _CROP_SIZE, _ACTIVE_AREA}
_MOSAIC, _LINEAR_RAW = (32803,), (34892,)
_DECODED = (1, 7, 8, 34892)  # with any other compression, the edit was made on the embedded JPEG
_LIGHT_REACH = 0.01  # a click this near the crop may have been on a light that reaches into it


class _Axis(NamedTuple):
    """In square pixels: the old frame's length, and the crop's start and length in it."""

    whole: float
    start: float
    kept: float

    def reversed(self) -> "_Axis":
        return self._replace(start=self.whole - self.start - self.kept)


@dataclass(frozen=True)
class _Crop:
    across: _Axis
    down: _Axis

    def place(self, x: float, y: float) -> Place:
        across, down = self.across, self.down
        return (x * across.whole - across.start) / across.kept, (y * down.whole - down.start) / down.kept

    def radius(self, radius: float, kind: type) -> float:
        scale = max(self.across.whole, self.down.whole) / max(self.across.kept, self.down.kept)
        return min(radius * scale, range_of(kind, "radius")[1])

    def inside(self, x: float, y: float, reach: float) -> Place | None:
        """The nearest place in the crop, if that is within `reach`."""
        x, y = self.place(x, y)
        near = _limited((x, y), 0, 1)
        distance = math.hypot((x - near[0]) * self.across.kept, (y - near[1]) * self.down.kept)
        return near if distance <= reach * max(self.across.kept, self.down.kept) else None


def _limited(place: Place, low: float, high: float) -> Place:
    return min(max(place[0], low), high), min(max(place[1], low), high)


def _bounded(points: list[Place]) -> tuple[Place, ...]:
    """A path that runs along the limits of a stroke's range where it went beyond them."""
    limits, path = range_of(Stroke, "points"), points[:1]
    for first, last in pairwise(points):
        ends = list(zip(first, last, strict=True))
        shares = sorted((limit - a) / (b - a) for a, b in ends for limit in limits if min(a, b) < limit < max(a, b))
        path += [(first[0] + t * (last[0] - first[0]), first[1] + t * (last[1] - first[1])) for t in shares] + [last]
    return tuple(_limited(point, *limits) for point in path)


def _default_crop(main: Tags, orientation: float) -> _Crop | None:
    rows, columns = main[HEIGHT][0], main[WIDTH][0]
    top, left, bottom, right = main.get(_ACTIVE_AREA, (0, 0, rows, columns))
    if not (0 <= top < bottom <= rows and 0 <= left < right <= columns):
        top, left, bottom, right = 0, 0, rows, columns
    wide, high = main.get(_SCALE, (1, 1))
    stretches = (max(wide / high, 1), max(high / wide, 1)) if 0 < high / 8 < wide < high * 8 else (1, 1)
    bayer = main[_PHOTOMETRIC] == _MOSAIC and main.get(_PATTERN_SIZE) == (2, 2)
    origin, axes = main.get(_CROP_ORIGIN, (0, 0)), []
    for first, last, start, length, stretch in zip(
        (left, top), (right, bottom), origin, main[_CROP_SIZE], stretches, strict=True
    ):
        shown = first + first % 2 * bayer  # LibRaw starts a Bayer mosaic on an even row and column
        start = math.floor(first + start + 0.5)
        start, stop = max(start, shown), min(start + round(length), last)
        if stop <= start:
            return None
        axes.append(_Axis((last - shown) * stretch, (start - shown) * stretch, (stop - start) * stretch))
    across, down = axes[::-1] if orientation in (5, 6, 7, 8) else axes
    across = across.reversed() if orientation in (2, 3, 6, 7) else across
    return _Crop(across, down.reversed() if orientation in (3, 4, 7, 8) else down)


def _crop_of(photo: Path) -> _Crop | None:
    with suppress(OSError, ValueError, OverflowError, KeyError), photo.open("rb") as file:
        directories = Reader(file).numeric_tags(_TAGS)
        sensors = (tags for tags in directories if tags.get(_PHOTOMETRIC) in (_MOSAIC, _LINEAR_RAW))
        main = min(sensors, key=lambda tags: tags.get(SUBFILE_TYPE, (0,)))
        decoded = main.get(_COMPRESSION, (1,))[0] in _DECODED
        if _DNG_VERSION in directories[0] and decoded and main.get(_LAYOUT, (1,)) == (1,):
            return _default_crop(main, directories[0].get(_ORIENTATION, (1,))[0])
    return None


def _turned(edit: Edit, orientation: int) -> Edit:
    def turn(x: float, y: float) -> Place:
        x, y = (y, x) if orientation >= 5 else (x, y)
        return 1 - x if orientation in (2, 3, 6, 7) else x, 1 - y if orientation in (3, 4, 7, 8) else y

    lights, spots = (
        ((each, turn(each.x, each.y)) for each in edit.lights),
        ((each, turn(each.x, each.y)) for each in edit.spots),
    )
    return replace(
        edit,
        lights=tuple(replace(light, x=x, y=y) for light, (x, y) in lights),
        spots=tuple(replace(spot, x=x, y=y) for spot, (x, y) in spots),
        strokes=tuple(replace(each, points=tuple(turn(*point) for point in each.points)) for each in edit.strokes),
    )


def _from_version_1(edit: Edit, photo: Path) -> Edit:
    """With its places on the same things as before. Lights and spots that the crop cuts off are left out."""
    if not ((edit.lights or edit.spots or edit.strokes) and os.path.isfile(photo)):
        return edit
    if (crop := _crop_of(photo)) is None:
        return _turned(edit, xmp_turn(photo))
    if all(axis.kept == axis.whole for axis in (crop.across, crop.down)):
        return edit
    lights = ((light, crop.inside(light.x, light.y, _LIGHT_REACH)) for light in edit.lights)
    sized = (replace(spot, radius=crop.radius(spot.radius, Spot)) for spot in edit.spots)
    spots = ((spot, crop.inside(spot.x, spot.y, spot.radius)) for spot in sized)
    strokes = ((stroke, _bounded([crop.place(*point) for point in stroke.points])) for stroke in edit.strokes)
    return replace(
        edit,
        lights=tuple(replace(light, x=place[0], y=place[1]) for light, place in lights if place),
        spots=tuple(replace(spot, x=place[0], y=place[1]) for spot, place in spots if place),
        strokes=tuple(replace(each, points=path, radius=crop.radius(each.radius, Stroke)) for each, path in strokes),
    )


def migrated(edit: Edit, version: int, photo: Path) -> Edit:
    """An edit as a file of that version meant it."""
    if version < 2:
        edit = _from_version_1(edit, photo)
    return replace(edit, heal_ghosts=False) if version < 3 else edit
