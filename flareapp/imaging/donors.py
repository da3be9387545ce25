"""Choosing the place nearby from which a hole borrows its texture."""

import cv2
import numpy as np

from flareapp.imaging.channels import luminance_of
from flareapp.imaging.inpainting import inpaint
from flareapp.imaging.shapes import Window, grown, moved

_SMOOTH = 0.002  # less roughness counts as none
_ROUGHER = 1.5  # times the roughness about a hole: the most that is borrowed
_CONTEXT, _SEARCH = 6, 40  # pixels: about the hole that a donor must match, and within which it is sought first
_APART = 3  # pixels: half the least distance to a donor, and the most by which it is then moved


def _halved(picture: np.ndarray) -> np.ndarray:
    return cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


class Donors:
    """Of a picture from 0 to 1, whose holes already hold a guess at their broad colour.

    `missing` is 1 in the holes, and `spoilt` is 1 where nothing should be borrowed.
    """

    def __init__(self, picture: np.ndarray, missing: np.ndarray, spoilt: np.ndarray) -> None:
        self._grey, self._known = luminance_of(picture), 1 - missing
        roughness = cv2.blur(np.abs(self._grey - cv2.blur(self._grey, (3, 3))), (5, 5))
        whole = cv2.dilate(missing, np.ones((5, 5), np.uint8)) < 0.2
        # A geometric mean, or a few glints at the hole's rim would call for glints all over it.
        self._roughness = np.exp(inpaint(cv2.merge([np.log(roughness + _SMOOTH)] * 3), whole)[..., 0])
        self._detail = cv2.blur(np.abs(self._grey - cv2.GaussianBlur(self._grey, (0, 0), 1)), (3, 3)) + _SMOOTH
        self._broad = _halved(np.dstack([cv2.GaussianBlur(picture, (0, 0), 1.5), 6 * self._roughness]))
        self._spoilt = _halved(spoilt)

    def _roughly(self, seen: Window, reach: int, most_spoilt: float) -> tuple[int, int] | None:
        """By broad colour and roughness, at half the resolution."""
        rows, columns = (slice(part.start // 2, part.stop // 2) for part in seen)
        search = grown((rows, columns), reach // 2, self._spoilt.shape)
        cost = cv2.matchTemplate(self._broad[search], self._broad[rows, columns], cv2.TM_SQDIFF)
        hole = self._spoilt[rows, columns] + np.float32(0.1)
        spoilt = cv2.matchTemplate(self._spoilt[search], hole / hole.sum(), cv2.TM_CCORR)
        cost = (np.maximum(cost, 0) + 1e-4 * hole.size) * np.exp(20 * spoilt)
        down, right = np.ogrid[: cost.shape[0], : cost.shape[1]]
        down, right = down + search[0].start - rows.start, right + search[1].start - columns.start
        cost[(spoilt >= most_spoilt) | (np.maximum(abs(down), abs(right)) <= _APART)] = np.inf
        row, column = np.unravel_index(cost.argmin(), cost.shape)
        return (2 * int(down[row, 0]), 2 * int(right[0, column])) if np.isfinite(cost[row, column]) else None

    def best(self, hole: Window) -> tuple[int, int] | None:
        """How far down and right of the hole it lies, with its edges lined up with those about the hole."""
        seen, shape = grown(hole, _CONTEXT, self._grey.shape), self._grey.shape
        if (shift := self._roughly(seen, _SEARCH, 0.05) or self._roughly(seen, 3 * _SEARCH, 0.3)) is None:
            return None
        limits = [(-part.start, side - part.stop) for part, side in zip(seen, shape, strict=True)]
        down, right = (min(max(step, low), high) for step, (low, high) in zip(shift, limits, strict=True))
        if self._known[seen].mean() < 0.15:
            return down, right
        search = grown(moved(seen, (down, right)), _APART, shape)
        cost = cv2.matchTemplate(self._grey[search], self._grey[seen], cv2.TM_SQDIFF, mask=self._known[seen])
        column, row = cv2.minMaxLoc(cost)[2]
        return row + search[0].start - seen[0].start, column + search[1].start - seen[1].start

    def tamed(self, hole: Window, donor: Window) -> np.ndarray:
        """The share of a donor's detail that is no rougher than the hole is likely to have been."""
        return np.minimum(_ROUGHER * self._roughness[hole] / self._detail[donor], 1)
