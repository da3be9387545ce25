"""Knowing a streak by its direction, and taking out the fine strands of it that no network sees."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.erase.correction import Look, Patch, patch_on
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.shapes import window_of
from flareapp.imaging.upsampling import Grid

_STREAKY = 0.7, 0.85  # how far the edges of the flare that was taken out agree in direction, from 0 to 1
_TAKEN = 0.01, 0.04  # of the root: where less was taken out, there was no streak
_STRONGEST = 0.04  # of the root: an edge that crosses a strand counts for no more
_CHANCE = 0.04  # of the detail's power: so much is left of a scene's own, when it is averaged along a line
_UNSEEN = 0.001  # of the root
# These are in pixels of a look.
_STRAND_LENGTH, _STRAND_WIDTH = 14, 3.0
_BESIDE = np.ones((3, 3), np.uint8)


class Streak(NamedTuple):
    direction: float  # in degrees
    where: np.ndarray  # from 0 to 1, on a look's pixels


def streak_in(look: Look) -> Streak | None:
    """None for flare of any other shape."""
    taken = np.maximum(luminance_of(np.square(look.flared) - np.square(look.cleaned)), 0)
    flare = cv2.GaussianBlur(np.sqrt(taken), (0, 0), 2)
    slope = cv2.Scharr(flare, -1, 1, 0) + 1j * cv2.Scharr(flare, -1, 0, 1)
    doubled = np.square(slope) * look.share  # opposite slopes agree, once their angles are doubled
    agreement = float(np.interp(abs(doubled.sum()) / (np.abs(doubled).sum() + 1e-9), _STREAKY, (0, 1)))
    if not agreement:
        return None
    dimmed = cv2.dilate(cv2.blur(luminance_of(look.flared - look.cleaned), (3, 3)), _BESIDE, iterations=2)
    where = np.interp(dimmed, _TAKEN, (0, agreement)).astype(np.float32) * look.cover
    return Streak(math.degrees(np.angle(doubled.sum())) / 2 + 90, where)


def _along(planes: list[np.ndarray], direction: float, length: int) -> list[np.ndarray]:
    """The means over a line through each pixel."""
    rows, columns = planes[0].shape
    side = math.ceil(math.hypot(rows, columns))
    turn = cv2.getRotationMatrix2D((columns / 2, rows / 2), direction, 1)
    turn[:, 2] += (side - columns) / 2, (side - rows) / 2
    level = (cv2.warpAffine(plane, turn, (side, side), borderMode=cv2.BORDER_REPLICATE) for plane in planes)
    means = (cv2.blur(cv2.blur(plane, (length | 1, 1)), (length // 2 | 1, 1)) for plane in level)
    return [
        cv2.warpAffine(mean, turn, (columns, rows), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP) for mean in means
    ]


def without_strands(look: Look, streak: Streak, grid: Grid, erased: np.ndarray) -> Patch | None:
    """`erased` is the root as it stands, on a finer `grid` over the look's tile."""
    finer, grey = grid.size[0] / look.grid.size[0], luminance_of(erased)
    detail = np.clip(grey - cv2.GaussianBlur(grey, (0, 0), _STRAND_WIDTH * finer), -_STRONGEST, _STRONGEST)
    strands, power = _along([detail, detail * detail], streak.direction, round(_STRAND_LENGTH * finer))
    found, chance = (cv2.GaussianBlur(each, (0, 0), finer) for each in (strands * strands, _CHANCE * power))
    offset = (
        -strands * np.clip(1.25 - chance / (found + 1e-10), 0, 1) * cv2.resize(streak.where * look.share, grid.size)
    )
    if not (seen := np.abs(offset) > _UNSEEN).any():
        return None
    window = window_of(seen)
    offset = cv2.merge([offset[window]] * 3)
    return patch_on(grid, window, offset, np.zeros(offset.shape, np.float32))
