"""What one mark changes, as patches that can be laid onto the photo at any scale.

They work on *gamma-2 values*: the square root of the light as it is shown. That is near enough to the pixel values
from which the network learnt, whatever the photo's colour space and depth, and it is quick to undo.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Mark
from flareapp.flare.outlines import Feather
from flareapp.imaging.shapes import Window
from flareapp.imaging.upsampling import Enlarged, Grid
from flareapp.photo.photo import Photo

Box = tuple[float, float, float, float]  # left, top, width and height, in the photo's pixels

_SMALL_GRIDS = 4  # a view, its draft, the overview, and the copy for the estimate


def to_gamma2(photo: Photo, light: np.ndarray) -> np.ndarray:
    return cv2.sqrt(photo.tone.apply(light) if photo.tone else np.maximum(light, 0))


def from_gamma2(photo: Photo, values: np.ndarray) -> np.ndarray:
    toned = np.square(np.maximum(values, 0))
    return photo.tone.undo(toned) if photo.tone else toned


def overlap(first: Box, second: Box) -> bool:
    return all(first[k] < second[k] + second[k + 2] and second[k] < first[k] + first[k + 2] for k in (0, 1))


@dataclass(frozen=True, eq=False)
class Patch:
    """Within `box`, a value gains `offset + slope * value`. The fields are (rows, columns, 3), of any resolution.

    With a `donor`, the value that the slope multiplies is the original photo's, so many pixels right and down.
    """

    box: Box
    offset: np.ndarray
    slope: np.ndarray
    donor: tuple[int, int] | None = None
    detail: float = math.inf  # it cannot be seen in pixels that are this many of the photo's wide


def patch_on(grid: Grid, window: Window, offset: np.ndarray, slope: np.ndarray) -> Patch:
    """From fields that cover a window of a grid."""
    (rows, columns), (across, down) = window, grid.steps
    corner = grid.region[0] + columns.start * across, grid.region[1] + rows.start * down
    box = *corner, offset.shape[1] * across, offset.shape[0] * down
    return Patch(box, np.ascontiguousarray(offset), np.ascontiguousarray(slope))


class _Laid:
    """A patch on a grid."""

    def __init__(self, patch: Patch, grid: Grid) -> None:
        def edge(axis: int, at: float) -> int:
            return min(max(math.ceil((at - grid.region[axis]) / grid.steps[axis] - 0.5), 0), grid.size[axis])

        left, top, width, height = patch.box
        self.left, self.right = edge(0, left), edge(0, left + width)
        self.top, self.bottom = edge(1, top), edge(1, top + height)
        self._patch, self._grid = patch, grid

    @cached_property
    def _fields(self) -> list[Enlarged]:
        (left, top, width, height), (across, down) = self._patch.box, self._grid.steps
        size = self.right - self.left, self.bottom - self.top
        corner = self._grid.region[0] + self.left * across - left, self._grid.region[1] + self.top * down - top
        within = Grid((width, height), (*corner, size[0] * across, size[1] * down), size)  # type: ignore[arg-type]
        fields = [self._patch.offset, self._patch.slope]
        if across > 1 and fields[0].shape[1] > 1.3 * width / across:  # a preview shows its mean, as it does the photo's
            coarse = math.ceil(width / across), math.ceil(height / down)
            fields = [cv2.resize(field, coarse, interpolation=cv2.INTER_AREA) for field in fields]
        first = Enlarged(fields[0], within)
        return [first, first.of(fields[1])]

    def _borrowed(self, photo: Photo, donor: tuple[int, int], top: int, bottom: int) -> np.ndarray:
        level = photo.level_for(1 / self._grid.steps[0])
        source, spans = photo.pyramid_level(level), (slice(self.left, self.right), slice(top, bottom))
        columns, rows = (
            ((self._grid.centres(axis)[span] + donor[axis]) / 2**level).astype(int) for axis, span in enumerate(spans)
        )
        columns = columns.clip(0, source.shape[1] - 1)
        band = source[rows.clip(0, source.shape[0] - 1), columns[0] : columns[-1] + 1]
        pixels = band.take(columns - columns[0], 1)
        return to_gamma2(photo, photo.space.decode(pixels))

    def add_to(self, photo: Photo, sums: "_Change") -> None:
        top, bottom = max(self.top, sums.top), min(self.bottom, sums.top + len(sums.offset))
        part = slice(top - sums.top, bottom - sums.top), slice(self.left - sums.left, self.right - sums.left)
        offset, slope = (field.strip(top - self.top, bottom - self.top) for field in self._fields)
        sums.offset[part] += offset
        if self._patch.donor:
            sums.offset[part] += slope * self._borrowed(photo, self._patch.donor, top, bottom)
        else:
            sums.slope[part] += slope


class _Change(NamedTuple):
    """The sum of some patches, on a grid's pixels from `top` and `left` on."""

    top: int
    left: int
    offset: np.ndarray
    slope: np.ndarray


def _summed(photo: Photo, laid: Sequence[_Laid], top: int, bottom: int) -> _Change | None:
    if not (laid := [each for each in laid if each.top < bottom and top < each.bottom]):
        return None
    left, right = min(each.left for each in laid), max(each.right for each in laid)
    top, bottom = max(top, min(each.top for each in laid)), min(bottom, max(each.bottom for each in laid))
    sums = _Change(top, left, *np.zeros((2, bottom - top, right - left, 3), np.float32))
    for each in laid:
        each.add_to(photo, sums)
    return sums


class Overlay:
    """A correction on a grid. With `keep`, what it changes in each strip is worked out only once."""

    def __init__(self, photo: Photo, patches: Sequence[Patch], grid: Grid, keep: bool) -> None:
        step = grid.steps[0]
        laid = (_Laid(patch, grid) for patch in patches if step < patch.detail and overlap(patch.box, grid.region))
        self._photo, self._laid = photo, [each for each in laid if each.left < each.right and each.top < each.bottom]
        self._kept: dict[tuple[int, int], _Change | None] | None = {} if keep else None

    def touches(self, top: int, bottom: int) -> bool:
        return any(each.top < bottom and top < each.bottom for each in self._laid)

    def _change(self, top: int, bottom: int) -> _Change | None:
        if self._kept is None:
            return _summed(self._photo, self._laid, top, bottom)
        if (top, bottom) not in self._kept:
            self._kept[top, bottom] = _summed(self._photo, self._laid, top, bottom)
        return self._kept[top, bottom]

    def apply(self, light: np.ndarray, top: int = 0, amount: float = 1.0) -> None:
        """Change some rows of the grid's linear light, in place."""
        if (sums := self._change(top, top + len(light))) is None:
            return
        rows, columns = sums.offset.shape[:2]
        window = light[sums.top - top : sums.top - top + rows, sums.left : sums.left + columns]
        values = to_gamma2(self._photo, window)
        change = sums.offset + sums.slope * values
        np.copyto(window, from_gamma2(self._photo, cv2.scaleAdd(change, amount, values)), where=change != 0)


class Correction:
    """Patches whose changes add up. It is false if there are none."""

    def __init__(self, photo: Photo, patches: Sequence[Patch]) -> None:
        self._photo, self._patches = photo, patches
        self._small = Latest[Overlay](_SMALL_GRIDS)
        self._feathered = Latest[Correction]()

    def __bool__(self) -> bool:
        return bool(self._patches)

    def feathered(self, mark: Mark) -> "Correction":
        """Fading towards the outline of its mark, as far as that asks."""

        def fade() -> Correction:
            feather, patches = Feather(mark, self._photo.size), []
            for patch in self._patches:
                weight = feather.over(patch.box, patch.offset.shape)[..., None]
                patches.append(replace(patch, offset=patch.offset * weight, slope=patch.slope * weight))
            return Correction(self._photo, patches)

        return self._feathered.get(mark.feather, fade) if mark.feather and self else self

    def on(self, grid: Grid, again: bool = False) -> Overlay:
        """Say if it will be wanted `again`, as a preview's is."""
        if again:
            return self._small.get(grid, lambda: Overlay(self._photo, self._patches, grid, keep=True))
        return Overlay(self._photo, self._patches, grid, keep=False)


Amounts = tuple[tuple[Correction, float], ...]  # each correction with its mark's amount, in order
