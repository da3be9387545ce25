"""Enlarging a low-resolution field to any part of the photo, a strip at a time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

Region = tuple[int, int, int, int]  # left, top, width and height, in the photo's pixels


@dataclass(frozen=True)
class Grid:
    """The pixels being rendered: `region` of a photo of `frame` pixels, at `size`. Sizes are (width, height)."""

    frame: tuple[int, int]
    region: Region
    size: tuple[int, int]

    def taps(self, axis: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """For each pixel along x (0) or y (1), the field's sample before it and the way to the next."""
        step = self.region[2 + axis] / self.size[axis]
        centres = self.region[axis] + (np.arange(self.size[axis]) + 0.5) * step
        position = np.clip(centres * (samples / self.frame[axis]) - 0.5, 0, samples - 1)
        before = position.astype(np.intp)
        return before, (position - before).astype(np.float32)


class Enlarged:
    """A bilinear enlargement whose values do not depend on the region asked for.

    That is what makes the 100% view equal the export bit for bit, which `cv2.resize` of a crop would not.
    """

    def __init__(self, field: np.ndarray, grid: Grid) -> None:
        self._field = field.reshape(len(field), -1)
        self._channels = field.shape[2:]
        self._row, self._down = grid.taps(1, field.shape[0])
        column, across = grid.taps(0, field.shape[1])
        depth = self._field.shape[1] // field.shape[1]
        self._left, self._right = (
            (index[:, None] * depth + np.arange(depth)).ravel()
            for index in (column, np.minimum(column + 1, field.shape[1] - 1))
        )
        self._across = np.repeat(across, depth)

    def source_rows(self, top: int, bottom: int) -> slice:
        """The rows of the field that a strip depends on."""
        return slice(self._row[top], self._row[bottom - 1] + 2)

    def strip(self, top: int, bottom: int, columns: slice = slice(None)) -> np.ndarray:
        rows = self._field[self.source_rows(top, bottom)]
        wide = rows.take(self._left[columns], 1, mode="clip")
        step = rows.take(self._right[columns], 1, mode="clip")
        step -= wide
        step *= self._across[columns]
        wide += step
        row, down = self._row[top:bottom] - self._row[top], self._down[top:bottom, None]
        result = np.empty((bottom - top, wide.shape[1]), np.float32)
        for start, stop in pairwise([0, *(np.flatnonzero(np.diff(row)) + 1), len(row)]):
            above, below = wide[row[start]], wide[min(row[start] + 1, len(wide) - 1)]
            np.multiply(down[start:stop], below - above, out=result[start:stop])
            result[start:stop] += above
        return result.reshape(bottom - top, -1, *self._channels)
