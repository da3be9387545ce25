"""From a (rows, columns, 3) picture to one plane, and from a plane to a soft mask."""

from functools import reduce

import cv2
import numpy as np

LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)


def luminance_of(picture: np.ndarray) -> np.ndarray:
    """Of the picture's own type."""
    return cv2.transform(picture, LUMINANCE[None])


def brightest_of(picture: np.ndarray) -> np.ndarray:
    """Each pixel's largest channel. This is far quicker than `max(2)`."""
    return np.maximum.reduce(cv2.split(picture))


def dimmest_of(picture: np.ndarray) -> np.ndarray:
    """Each pixel's smallest channel."""
    return reduce(cv2.min, cv2.split(picture))


def ramp(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """From 0 at the first limit to 1 at the second."""
    return np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1)
