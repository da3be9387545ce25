"""Comparing the detail of two aligned frames: where it is the same, and where something has moved.

Flare is transparent. Short of clipping, it adds to the first frame's detail, and leaves the second frame's in it.
"""

from typing import NamedTuple

import cv2
import numpy as np

from flareapp.imaging.channels import ramp

_NOISE = 0.008  # in gamma-2 values: fainter detail is not compared
_DROWNING = 0.65, 0.75  # linear light, over which a tone curve takes the detail away
_FLARED = 0.05, 0.15  # what flare must have added, to be the cause of that
_COARSEST = 320  # pixels, at least, along the copy in which things that are out of focus are compared
_AROUND = np.ones((7, 7), np.uint8)


class Likeness(NamedTuple):
    """Planes from 0 to 1."""

    alike: np.ndarray  # the detail is plainly the same
    scenery: np.ndarray  # the second frame has fine texture, as no shade has, and the first does not contradict it
    still: np.ndarray  # nothing shows that it has moved
    correlation: np.ndarray  # of the detail, however faint that is


def detail_of(plane: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(plane, (0, 0), 0.7) - cv2.GaussianBlur(plane, (0, 0), 1.8)


def local_mean(plane: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(plane, (0, 0), 3)


def _textured(plane: np.ndarray) -> np.ndarray:
    values = np.sqrt(plane)
    corners = cv2.cornerMinEigenVal(values - cv2.GaussianBlur(values, (0, 0), 1.6), len(_AROUND))
    return cv2.erode((corners > (_NOISE / 2) ** 2).astype(np.float32), _AROUND)


def compare_detail(first: np.ndarray, second: np.ndarray) -> Likeness:
    """Of two planes of luminances at one exposure."""
    theirs = detail_of(second)
    other = local_mean(theirs * theirs)
    most = 2 * np.sqrt(other)  # or a ray would outweigh the scene beside it
    ours = np.minimum(np.maximum(detail_of(first), -most), most)
    both, own = local_mean(ours * theirs), local_mean(ours * ours)
    by_chance = np.sqrt(own * other + 1e-13)
    correlated = both > 0.6 * by_chance  # however much a tone curve has flattened it
    drowned = ramp(cv2.dilate(first, _AROUND), _DROWNING) * ramp(local_mean(first - second), _FLARED)
    lost = (other - 1.5 * np.maximum(both, 0) - 0.3 * by_chance) * (1 - drowned)
    lost[correlated] = 0
    moved = (lost > 4 * _NOISE**2 * local_mean(np.maximum(first, second))).astype(np.float32)
    still = np.maximum(1 - 1.5 * cv2.GaussianBlur(cv2.dilate(moved, _AROUND), (0, 0), 2), 0)
    if max(first.shape) >= 2 * _COARSEST:
        halves = (cv2.resize(each, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for each in (first, second))
        still *= cv2.resize(compare_detail(*halves).still, still.shape[::-1])
    alike, scenery = cv2.erode(correlated.astype(np.float32), _AROUND), _textured(second) * (lost < 0.5 * other)
    return Likeness(alike, scenery, still, np.maximum(both, 0) / np.sqrt(own * other + 1e-18))
