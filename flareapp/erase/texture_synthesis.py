"""Texture for what flare has clipped or drowned, borrowed from the most similar place nearby.

The network has already guessed the broad colours there, and carried the larger edges across. Each block of the hole
seeks a donor that matches that guess, the pixels around the hole, and their roughness. Only the donor's detail is
taken, at full size. OpenCV's own inpainting only smears, and knows nothing of a guess.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from flareapp.erase.correction import Look, Patch, patch_on
from flareapp.imaging.channels import brightest_of, luminance_of, ramp
from flareapp.imaging.inpainting import flow_inwards
from flareapp.imaging.shapes import Window, components, depth_in, grown

_CLIPPED = 0.93, 0.985  # roots between which a channel loses its detail
_UNCLIPPED = 0.04, 0.12  # of the root: a clipped pixel that was dimmed so much is no longer the scene's own white
_KEPT = 0.88  # the gain under which grain is seen to be missing
_DROWNED = 0.88  # with so much of the grain missing, coarser texture is missing too
_SMOOTH = 0.002  # of the root: less roughness counts as none
_ROUGHER = 1.5  # times the roughness about a hole: the most that is borrowed
# These are in pixels of a look.
_BLOCK, _FADE, _CONTEXT, _SEARCH = 16, 3, 6, 40
_APART = 3  # half the least distance to a donor, and the most by which it is then moved
_BLURS = 1.3, 2.5, 4.5  # all that is finer is borrowed; a deeper hole takes a larger one
_CROSSFADE = 0.6  # an exponent: where two donors share a pixel, their grain would average out
_MOST = 96  # blocks in one look


def _halved(picture: np.ndarray) -> np.ndarray:
    return cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _moved(window: Window, shift: tuple[int, int]) -> Window:
    rows, columns = (slice(part.start + step, part.stop + step) for part, step in zip(window, shift, strict=True))
    return rows, columns


def _losses(look: Look) -> tuple[np.ndarray, np.ndarray]:
    """From 0 to 1 for each pixel: how much of its detail is missing, and how much of it was clipped."""
    taken = brightest_of(look.flared - look.cleaned)
    clipped = luminance_of(ramp(look.flared, _CLIPPED)) * ramp(taken, _UNCLIPPED)
    clipped = np.minimum(1.3 * cv2.GaussianBlur(cv2.dilate(clipped, np.ones((3, 3), np.uint8)), (0, 0), 1), 1)
    clipped, changed = np.maximum(clipped, look.dots), brightest_of(np.abs(look.flared - look.cleaned)) > 0
    # Borrowed grain and the grain that is left add up by their squares.
    kept = np.minimum(luminance_of(look.gain) / _KEPT, 1)
    return np.maximum(clipped, np.sqrt(1 - kept * kept)) * changed, clipped * changed


def _spans(whole: slice, limit: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Even parts of a range, each with weights that fade into its neighbours'."""
    count = math.ceil((whole.stop - whole.start) / _BLOCK)
    cuts = np.linspace(whole.start, whole.stop, count + 1).round().astype(int).tolist()
    for index in range(count):
        span = slice(max(0, cuts[index] - _FADE), min(limit, cuts[index + 1] + _FADE))
        at = np.arange(span.start, span.stop, dtype=np.float32) + 0.5
        rising = (at - cuts[index]) / (2 * _FADE) + 0.5 if index else np.ones_like(at)
        falling = (cuts[index + 1] - at) / (2 * _FADE) + 0.5 if index < count - 1 else np.ones_like(at)
        yield span, np.clip(np.minimum(rising, falling), 0, 1)


def _blocks(missing: np.ndarray) -> list[tuple[Window, np.ndarray]]:
    """Windows with weights, which add up to 1 on each hole. The worst come first."""
    blocks = []
    for window, shape in components((missing > 0.05).view(np.uint8), _MOST):
        hole = np.zeros_like(missing)
        hole[window] = shape
        for rows, down in _spans(window[0], missing.shape[0]):
            for columns, across in _spans(window[1], missing.shape[1]):
                blocks.append(((rows, columns), np.outer(down, across) * hole[rows, columns]))
    losses = [float((weight * missing[window] ** 2).sum()) for window, weight in blocks]
    return [blocks[index] for index in np.argsort(losses)[::-1][:_MOST] if losses[index] > 2]


class _Donors:
    def __init__(self, look: Look, missing: np.ndarray) -> None:
        self._grey, self._known = luminance_of(look.cleaned), 1 - missing
        roughness = cv2.blur(np.abs(self._grey - cv2.blur(self._grey, (3, 3))), (5, 5))
        whole = cv2.dilate(missing, np.ones((5, 5), np.uint8)) < 0.2
        # A geometric mean, or a few glints at the hole's rim would call for glints all over it.
        self._roughness = np.exp(flow_inwards(cv2.merge([np.log(roughness + _SMOOTH)] * 3), whole)[..., 0])
        self._detail = cv2.blur(np.abs(self._grey - cv2.GaussianBlur(self._grey, (0, 0), 1)), (3, 3)) + _SMOOTH
        self._broad = _halved(np.dstack([cv2.GaussianBlur(look.cleaned, (0, 0), 1.5), 6 * self._roughness]))
        self._spoilt = _halved(np.maximum(missing, brightest_of(np.abs(look.original - look.flared)) > 0.02))

    def _roughly(self, seen: Window, reach: int, most_spoilt: float) -> tuple[int, int] | None:
        """By broad colour and roughness, at half the resolution."""
        rows, columns = (slice(part.start // 2, part.stop // 2) for part in seen)
        search = grown((rows, columns), reach // 2, self._spoilt.shape)
        cost = cv2.matchTemplate(self._broad[search], self._broad[rows, columns], cv2.TM_SQDIFF)
        height, width = self._spoilt[rows, columns].shape
        spoilt = cv2.blur(self._spoilt[search], (width, height), anchor=(0, 0))[: cost.shape[0], : cost.shape[1]]
        cost = (np.maximum(cost, 0) + 1e-4 * width * height) * np.exp(20 * spoilt)
        own_row, own_column = rows.start - search[0].start, columns.start - search[1].start
        cost[max(0, own_row - _APART) : own_row + _APART + 1, max(0, own_column - _APART) : own_column + _APART + 1] = (
            1e30
        )
        column, row = cv2.minMaxLoc(cost)[2]
        usable = spoilt[row, column] < most_spoilt and cost[row, column] < 1e30
        return (2 * (row - own_row), 2 * (column - own_column)) if usable else None

    def tamed(self, block: Window, donor: Window) -> np.ndarray:
        """The share of a donor's detail that is no rougher than the block is likely to have been."""
        return np.minimum(_ROUGHER * self._roughness[block] / self._detail[donor], 1)

    def best(self, block: Window, exactly: bool) -> tuple[int, int] | None:
        """How far down and right of the block it lies. `exactly` lines its edges up with those about the hole."""
        seen, shape = grown(block, _CONTEXT, self._grey.shape), self._grey.shape
        if (shift := self._roughly(seen, _SEARCH, 0.05) or self._roughly(seen, 3 * _SEARCH, 0.3)) is None:
            return None
        limits = [(-part.start, side - part.stop) for part, side in zip(seen, shape, strict=True)]
        down, right = (min(max(step, low), high) for step, (low, high) in zip(shift, limits, strict=True))
        if not exactly or self._known[seen].mean() < 0.15:
            return down, right
        search = grown(_moved(seen, (down, right)), _APART, shape)
        cost = cv2.matchTemplate(self._grey[search], self._grey[seen], cv2.TM_SQDIFF, mask=self._known[seen])
        column, row = cv2.minMaxLoc(cost)[2]
        return row + search[0].start - seen[0].start, column + search[1].start - seen[1].start


def grafts_for(look: Look) -> Iterator[Patch]:
    missing, clipped = _losses(look)
    if not (blocks := _blocks(missing)):
        return
    donors, depth = _Donors(look, missing), depth_in((clipped > 0.5) | (missing > _DROWNED))
    blurred = cache(lambda band: cv2.GaussianBlur(look.cleaned, (0, 0), _BLURS[band]))
    across, down = np.divide(look.grid.region[2:], look.grid.size).tolist()
    for window, weight in blocks:
        deepest = float(depth[window].max())
        if (shift := donors.best(window, exactly=deepest > 0)) is None:
            continue
        (rows, columns), band = _moved(window, shift), int(np.searchsorted(_BLURS[1:], 0.6 * deepest))
        broad = blurred(band)
        weight = weight * look.share[window]
        taken = (weight**_CROSSFADE * missing[window] * donors.tamed(window, (rows, columns)))[..., None]
        replaced = (weight * clipped[window])[..., None]
        gain = look.gain[rows, columns]
        offset = taken * (look.cleaned[rows, columns] - gain * look.original[rows, columns] - broad[rows, columns])
        offset += replaced * (broad[window] - look.cleaned[window])
        patch = patch_on(look.grid, window, offset, taken * gain)
        yield replace(
            patch, donor=(round(shift[1] * across), round(shift[0] * down)), detail=max(_BLURS[band] * across, 1.5)
        )
