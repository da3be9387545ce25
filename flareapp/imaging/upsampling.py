"""Enlarging a low-resolution field to any part of the photo, a strip at a time."""

import math
import threading
from collections.abc import Callable
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

Region = tuple[int, int, int, int]  # left, top, width and height, in the photo's pixels
_FEW, _BLOCK = 4, 16  # rows of a field: where a strip needs few, a block of them is widened at once
_PREVIEW_PIXELS = 4_000_000  # at most, in a view of the whole photo that is enlarged in one go


@dataclass(frozen=True)
class Grid:
    """The pixels being rendered: `region` of a photo of `frame` pixels, at `size`. Sizes are (width, height)."""

    frame: tuple[int, int]
    region: Region
    size: tuple[int, int]

    @property
    def steps(self) -> tuple[float, float]:
        """The width and height of one of its pixels, in the photo's."""
        return self.region[2] / self.size[0], self.region[3] / self.size[1]

    @property
    def scale(self) -> float:
        """That of the pyramid level which is nearest to its own."""
        return 2.0 ** round(math.log2(self.size[0] / self.region[2]))

    def centres(self, axis: int) -> np.ndarray:
        """Of its pixels along x (0) or y (1), in the photo's pixels."""
        return self.region[axis] + (np.arange(self.size[axis]) + 0.5) * self.steps[axis]

    def taps(self, axis: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """For each pixel along an axis, the field's sample before it and the way to the next."""
        position = np.minimum(np.maximum(self.centres(axis) * (samples / self.frame[axis]) - 0.5, 0), samples - 1)
        before = position.astype(np.intp)
        return before, (position - before).astype(np.float32)


def _in_one_go(field: np.ndarray, grid: Grid) -> np.ndarray | None:
    if grid.region != (0, 0, *grid.frame) or grid.size == grid.frame or math.prod(grid.size) > _PREVIEW_PIXELS:
        return None
    return cv2.resize(field, grid.size).reshape(*grid.size[::-1], *field.shape[2:])


class Enlarged:
    """A bilinear enlargement whose values do not depend on the region asked for.

    That is what makes the 100% view equal the export bit for bit, which `cv2.resize` of a crop would not.
    A preview of the whole photo need equal nothing, and takes that quicker way.
    """

    def __init__(self, field: np.ndarray, grid: Grid) -> None:
        self._field = field.reshape(len(field), -1)
        self._channels = field.shape[2:]
        row, down = grid.taps(1, field.shape[0])
        self._row, self._down = row, down[:, None]
        self._column, across = grid.taps(0, field.shape[1])
        depth = self._field.shape[1] // field.shape[1]
        self._index = (self._column[:, None] * depth + np.arange(depth)).ravel()
        self._across = np.repeat(across, depth)
        self._depth, self._grid, self._whole = depth, grid, _in_one_go(field, grid)
        self._lock = threading.Lock()  # or each thread would widen the same block
        self._last: tuple[object, np.ndarray, np.ndarray] = (None, self._field, self._field)

    def of(self, field: np.ndarray) -> "Enlarged":
        """The same enlargement of another field of this shape."""
        twin = copy(self)
        twin._field, twin._last = field.reshape(self._field.shape), (None, field, field)
        twin._lock = threading.Lock()
        twin._whole = _in_one_go(field, self._grid)
        return twin

    def source_rows(self, top: int, bottom: int) -> slice:
        """The rows of the field that a strip depends on."""
        return slice(self._row[top], self._row[bottom - 1] + 2)

    def reach_of(self, marked: np.ndarray) -> Callable[[int, int], range]:
        """For a strip's top and bottom: from the first to the last column that depends on a `marked` sample."""
        marked, some = marked.astype(bool), marked.any(1)
        starts = np.where(some, self._column.searchsorted(marked.argmax(1) - 1), len(self._column)).tolist()
        stops = np.where(some, self._column.searchsorted(marked.shape[1] - marked[:, ::-1].argmax(1)), 0).tolist()

        def reach(top: int, bottom: int) -> range:
            rows = self.source_rows(top, bottom)
            return range(min(starts[rows]), max(stops[rows]))

        return reach

    def _stretched(self, field: np.ndarray, columns: slice) -> np.ndarray:
        """Some rows of the field at the grid's width."""
        (width, _), (left, _, shown, _), depth = self._grid.frame, self._grid.region, self._depth
        # At full size the whole frame's width serves any region. A patch's frame need not be of whole pixels.
        if shown == self._grid.size[0] and isinstance(width, int):
            whole = cv2.resize(field.reshape(len(field), -1, depth), (width, len(field))).reshape(len(field), -1)
            return whole[:, left * depth : (left + shown) * depth][:, columns]
        steps = np.zeros_like(field)  # from each sample to the one on its right
        np.subtract(field[:, depth:], field[:, :-depth], out=steps[:, :-depth])
        wide = steps.take(self._index[columns], 1, mode="clip")
        wide *= self._across[columns]
        wide += field.take(self._index[columns], 1, mode="clip")
        return wide

    def _widened(self, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        """Rows of the field at the grid's width, and the step from each to the one below."""
        first, stop, wanted = rows.start, rows.stop, slice(None)
        if shared := stop - first <= _FEW:  # at full size, strip after strip needs the same rows
            first -= first % _BLOCK
            stop, columns, wanted = first + _BLOCK + _FEW - 1, slice(None), columns
        with self._lock if shared else nullcontext():
            key, wide, below = self._last
            if key != (first, stop, columns):
                wide = self._stretched(self._field[first:stop], columns)
                below = np.empty_like(wide)
                np.subtract(wide[1:], wide[:-1], out=below[:-1])
                below[-1] = 0
                self._last = (first, stop, columns), wide, below
        return wide[rows.start - first :, wanted], below[rows.start - first :, wanted]

    def strip(self, top: int, bottom: int, columns: range | None = None) -> np.ndarray:
        left, right = (columns.start, columns.stop) if columns else (0, len(self._column))
        if self._whole is not None:
            return self._whole[top:bottom, left:right].copy()
        wide, steps = self._widened(self.source_rows(top, bottom), slice(left * self._depth, right * self._depth))
        row, down = self._row[top:bottom] - self._row[top], self._down[top:bottom]
        if row[-1] < _FEW:  # long runs of rows lie between the same two of the field, which then need no copying
            result = np.empty((len(row), wide.shape[1]), wide.dtype)
            for index, (start, stop) in enumerate(pairwise(row.searchsorted(range(row[-1] + 2)))):
                np.multiply(steps[index], down[start:stop], out=result[start:stop])
                result[start:stop] += wide[index]
        else:
            result = steps.take(row, 0)
            result *= down
            result += wide.take(row, 0)
        return result.reshape(bottom - top, -1, *self._channels)
