"""What each retouching mark changes. It works on the picture as erasing and the removal have left it."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from flareapp.core.cancelling import checkpoint
from flareapp.core.latest import Latest
from flareapp.edit.edit import Mark, Spot, held_source
from flareapp.erase.correction import Amounts, Correction, Patch, patch_on, to_gamma2
from flareapp.erase.tile_view import gamma2_on
from flareapp.flare.outlines import bounds, filled, mark_of_disc, softened
from flareapp.heal.poisson_healing import Healed, healed
from flareapp.heal.sources import with_source
from flareapp.imaging.upsampling import Grid, Region
from flareapp.photo.photo import Photo
from flareapp.photo.views import grid_of, with_margin

_MOST_PIXELS = 400_000  # in the copy that is healed
_SOFT_EDGE = 0.015  # of the side of a square as large as the mark: its blur. Nothing changes beyond twice this.
_LEAST_BLUR, _RIM = 1.0, 12  # pixels of that copy
_KEPT = 4  # retouches besides those in use, for undo. One can hold 30 MB, and each step of a pin makes another.
_BLACK = 0.01


@dataclass(frozen=True, eq=False)
class _Retouch:
    read: tuple[int, ...]  # checksums of the pixels that it was worked out from
    exact: Correction
    rough: Correction  # a gain alone, which roughly suits any setting of the sliders


def _grid_about(photo: Photo, reach: Region) -> Grid:
    """With room for the mark's soft edge and a rim, on the pixels of a pyramid level."""
    side = math.sqrt(reach[2] * reach[3])
    step = 2 ** photo.level_for(min(1, math.sqrt(_MOST_PIXELS) / side / 2 + 1e-9))
    return grid_of(photo, with_margin(reach, math.ceil(2 * _SOFT_EDGE * side) + _RIM * step, photo.size), 1 / step)


def _moved(values_on: Callable[[Grid], np.ndarray], grid: Grid, shift: tuple[int, int]) -> np.ndarray:
    """The values so many of the photo's pixels right and down. Beyond the frame, its edge is repeated."""
    step = round(1 / grid.scale)
    columns, rows = (
        np.clip((start + way) // step + np.arange(count), 0, side // step - 1)
        for start, way, count, side in zip(grid.region[:2], shift, grid.size, grid.frame, strict=True)
    )
    left, top, size = int(columns[0]), int(rows[0]), (len(set(columns)), len(set(rows)))
    within = Grid(grid.frame, (left * step, top * step, size[0] * step, size[1] * step), size)
    return values_on(within).take(rows - top, 0).take(columns - left, 1)


def _patches(grid: Grid, values: np.ndarray, result: Healed) -> tuple[Patch, Patch]:
    """The exact change, with as much of the finer detail as is kept, and the rough one."""
    whole, slope = np.s_[0:, 0:], cv2.merge([result.own - 1] * 3)
    change = result.values - values
    return (
        patch_on(grid, whole, change - slope * values, slope),
        patch_on(grid, whole, np.zeros_like(values), change / np.maximum(values, _BLACK)),
    )


class Retoucher:
    """For one photo. A mark is worked out again only if the pixels that it reads have changed."""

    def __init__(self, photo: Photo) -> None:
        self._photo, self._known, self._last = photo, Latest[_Retouch](_KEPT), dict[Mark, _Retouch]()
        self._spots: dict[Spot, Mark] = {}

    def mark_of(self, spot: Spot) -> Mark:
        """A spot is a disc that is replaced whole, from the source that suits it."""
        if spot not in self._spots:
            disc = mark_of_disc(spot.x, spot.y, spot.radius, self._photo.size)
            self._spots[spot] = with_source(replace(disc, match_colour=True), self._photo)
        return self._spots[spot]

    def _retouch(self, mark: Mark, reach: Region, values_on: Callable[[Grid], np.ndarray]) -> _Retouch:
        photo, grid = self._photo, _grid_about(self._photo, reach)
        step = round(1 / grid.scale)
        right, down = (round(way * side / step) * step for way, side in zip(held_source(mark), photo.size, strict=True))
        values, donor = values_on(grid), _moved(values_on, grid, (right, down)) if right or down else None
        read = tuple(zlib.crc32(each.data) for each in (values, donor) if each is not None)
        if (last := self._last.get(mark)) and last.read == read:
            return last

        def work_out() -> _Retouch:
            inside = filled(mark.outlines, grid)
            mask = softened(inside, max(_SOFT_EDGE * math.sqrt(inside.sum()), _LEAST_BLUR))
            result = healed(values, mask, donor, whole=mark.match_colour)
            exact, rough = _patches(grid, values, result)
            patches = [exact]
            if donor is not None and step > 1:  # the donor's detail that is finer than this copy
                original = _moved(lambda there: gamma2_on(photo, there, there.scale), grid, (right, down))
                slope = cv2.merge([result.borrowed] * 3)
                patches.append(Patch(exact.box, -slope * original, slope, (right, down), step))
            return _Retouch(read, Correction(photo, patches), Correction(photo, [rough]))

        return self._known.get((mark, read), work_out)

    def retouch(self, marks: Sequence[Mark], light_on: Callable[[Grid], np.ndarray], roughly: bool) -> Amounts:
        """Each builds on those before it. `roughly` makes do with what a mark did last time, if it did anything."""
        done, last = list[tuple[Correction, float]](), dict[Mark, _Retouch]()

        def values_on(grid: Grid) -> np.ndarray:
            light = light_on(grid).copy()
            for correction, amount in done:
                correction.on(grid).apply(light, 0, amount)
            return to_gamma2(self._photo, light)

        for mark in marks:
            checkpoint()
            whole = replace(mark, amount=1.0, feather=0.0)
            if mark.amount and (reach := bounds(mark.outlines, self._photo.size)):
                stale = self._last.get(whole) if roughly else None
                last[whole] = stale or self._retouch(whole, reach, values_on)
                correction = last[whole].rough if stale else last[whole].exact
                done.append((correction.feathered(mark), mark.amount))
        self._last = last
        return tuple(done)
