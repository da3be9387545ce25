"""Grey-scale morphology, with widths given as shares of the picture's longer side."""

import cv2
import numpy as np

_DISC = 15  # pixels: a picture is shrunk until its disc is no wider, since the cost grows with the disc's area


def disc(width: float) -> np.ndarray:
    """A structuring element about so many pixels across."""
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(width) | 1,) * 2)


def wide_part(picture: np.ndarray, width: float, blur: float) -> np.ndarray:
    """A blurred opening: the picture without whatever is brighter than its surroundings and thinner than `width`."""
    size = picture.shape[1::-1]
    scale = min(1.0, _DISC / (width * max(size)))
    small = cv2.resize(picture, [max(1, round(side * scale)) for side in size], interpolation=cv2.INTER_AREA)
    longest = max(small.shape[:2])
    opened = cv2.morphologyEx(small, cv2.MORPH_OPEN, disc(width * longest))
    return cv2.resize(cv2.GaussianBlur(opened, (0, 0), blur * longest), size)


def reconstruction(seeds: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """The part of a plane that can be reached from the `seeds`, a mask, without going uphill."""
    reached, beside = plane * seeds, np.ones((3, 3), np.uint8)
    while not np.array_equal(further := cv2.min(cv2.dilate(reached, beside), plane), reached):
        reached = further
    return reached
