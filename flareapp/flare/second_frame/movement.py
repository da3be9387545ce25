"""Comparing the detail of two aligned frames: where it is the same, and where something has moved."""

import cv2
import numpy as np

from flareapp.imaging.clipping import clipped_share

_NOISE = 0.008  # in gamma-2 values: fainter detail is not compared
_COARSEST = 320  # pixels, at least, along a copy in which things that are out of focus are compared


def _near(plane: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(plane, (0, 0), 3)


def _detail(plane: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(plane, (0, 0), 0.7) - cv2.GaussianBlur(plane, (0, 0), 1.6)


def in_focus(plane: np.ndarray) -> np.ndarray:
    """1 where a plane of luminances has fine texture, which a shade held close to the lens has not."""
    values = np.sqrt(plane)
    texture = cv2.cornerMinEigenVal(values - cv2.GaussianBlur(values, (0, 0), 1.6), 7) > (_NOISE / 2) ** 2
    return cv2.erode(texture.astype(np.float32), np.ones((7, 7)))


def compare_detail(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two planes from 0 to 1: what is alike, and what has not moved. They are of luminances at one exposure."""
    ours, theirs = _detail(first), _detail(second)
    other = _near(theirs * theirs)
    ours = np.clip(ours, -2 * np.sqrt(other), 2 * np.sqrt(other))  # or a ray would outweigh the scene beside it
    own, both = _near(ours * ours), _near(ours * theirs)
    by_chance = np.sqrt(own * other + 1e-13)
    alike = cv2.erode((both > 0.6 * by_chance).astype(np.float32), np.ones((7, 7)))
    # Flare is transparent: short of clipping, it adds to the first frame's detail and leaves the second's in it.
    lost = (other - 1.5 * np.maximum(both, 0) - 0.3 * by_chance) * (
        1 - clipped_share(np.sqrt(cv2.dilate(first, np.ones((7, 7)))) + 0.15)
    )
    moved = (lost > 4 * _NOISE**2 * _near(np.maximum(first, second))).astype(np.float32)
    still = np.maximum(1 - 1.5 * cv2.GaussianBlur(cv2.dilate(moved, np.ones((7, 7))), (0, 0), 2), 0)
    if max(first.shape) >= 2 * _COARSEST:
        halves = (cv2.resize(each, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for each in (first, second))
        still *= cv2.resize(compare_detail(*halves)[1], still.shape[::-1])
    return alike, still
