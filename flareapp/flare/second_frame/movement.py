"""Comparing the fine detail of two aligned frames: where it is the same, and where something has moved."""

import cv2
import numpy as np

_NOISE = 0.008  # in gamma-2 values: fainter detail is not compared


def _near(plane: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(plane, (0, 0), 3)


def compare_detail(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of what is alike, and softly of what has not moved, from two planes of linear light at one exposure."""
    ours, theirs = (
        cv2.GaussianBlur(each, (0, 0), 0.7) - cv2.GaussianBlur(each, (0, 0), 1.6) for each in (first, second)
    )
    own, other, both = _near(ours * ours), _near(theirs * theirs), _near(ours * theirs)
    alike = both > 0.6 * np.sqrt(own * other + 1e-13)
    # A ray adds to the first frame's detail, and leaves what the two share. Movement takes that away.
    noise = 4 * _NOISE**2 * _near(np.maximum(first, second))
    moved = ~alike & (np.minimum(own, other) > noise + 1.5 * np.maximum(both, 0))
    near = cv2.GaussianBlur(cv2.dilate(moved.astype(np.float32), np.ones((5, 5))), (0, 0), 2)
    return cv2.erode(alike.view(np.uint8), np.ones((7, 7))), np.maximum(1 - 1.5 * near, 0)
