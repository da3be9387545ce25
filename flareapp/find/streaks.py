"""Mending what the network makes of a streak, by the one thing sure of it: it runs on unchanged for a long way.

Unsure of a streak's fine strands, the network smooths the scene under it. And the finest it does not see at all.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.enlarging import Grid
from flareapp.find.erasure import Look, Patch, patch_on
from flareapp.find.shapes import window_of
from flareapp.photo.colour import luminance_of

_STREAKY = 0.7, 0.85  # how far the edges of the flare that was taken out agree in direction, from 0 to 1
_TAKEN = 0.01, 0.04  # of the root: where less was taken out, there was no streak
_WHITE = 1.06  # the light that a camera's shoulder tends to
_FLATTENED = 3.0, 5.5  # times: detail that a streak flattened further is lost in noise
_CLIPPING = 0.91, 0.96  # roots
_BRIGHT = 0.3  # an exposure: a streak that can clip
_LEAST_LEFT = 0.4  # of the exposure that the network left
_MOST_GAIN = 1.5
_STRONGEST = 0.04  # of the root: an edge that crosses a strand counts for no more
_CHANCE = 0.04  # of the detail's power: so much is left of a scene's own, when it is averaged along a line
_UNSEEN = 0.001  # of the root
# These are in pixels of a look.
_STEADY, _STRAND_LENGTH, _STRAND_WIDTH = 25, 14, 3.0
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


def _exposure(root: np.ndarray) -> np.ndarray:
    """Undoes a camera's shoulder, so that flare adds as much to a bright thing as to a dark one."""
    return -np.log(1 - np.square(root) / _WHITE)


def with_detail_restored(look: Look, streak: Streak) -> Look:
    """Whatever was taken out that changes quickly along the streak was the scene's, and is put back."""
    before, after = luminance_of(look.flared), luminance_of(look.cleaned)
    flared, cleaned, weight = _exposure(before), _exposure(after), np.square(1 - before * before) + 1e-3
    total, weight = _along([(flared - cleaned) * weight, weight], streak.direction, _STEADY)
    flare = total / np.maximum(weight, 1e-6)
    restored = np.sqrt(_WHITE * (1 - np.exp(-np.maximum(flared - flare, _LEAST_LEFT * cleaned))))
    gain = (_WHITE - restored * restored) / (_WHITE - before * before) * before / np.maximum(restored, 0.15)
    legible = np.interp(cv2.dilate(cv2.blur(gain, (3, 3)), _BESIDE), _FLATTENED, (1, 0))
    legible *= np.interp(cv2.dilate(before, _BESIDE) * (flare > _BRIGHT), _CLIPPING, (1, 0))
    say = cv2.blur(legible.astype(np.float32), (3, 3)) * streak.where
    brighter = 1 + say * (restored - after) / np.maximum(after, 0.02)
    sharper = np.maximum(np.minimum(gain, _MOST_GAIN)[..., None] - look.gain, 0) * say[..., None]
    return replace(look, cleaned=np.minimum(look.cleaned * brighter[..., None], 1), gain=look.gain + sharper)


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
