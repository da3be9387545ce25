"""The masks of Wu et al., which treat all white lights alike."""

import math

import cv2
import numpy as np


def _disk(diameter: float) -> np.ndarray:
    axis = np.arange(-int(diameter / 2), int(diameter / 2) + 1)
    return (np.hypot(axis[:, None], axis) <= diameter / 2).astype(np.uint8)


def saturated(luminance: np.ndarray, threshold: float = 0.99) -> np.ndarray:
    """The paper's M: 8-bit `luminance` above `threshold`, opened by a disk 0.5% of the picture's size."""
    above = (luminance > min(threshold * 255, 254.5)).view(np.uint8)
    return cv2.morphologyEx(above, cv2.MORPH_OPEN, _disk(0.005 * max(luminance.shape)))


def paper_mask(luminance: np.ndarray, threshold: float = 0.99, feather: float = 1.0) -> np.ndarray:
    """The paper's M_f: M blurred by a disk as large as its largest area, times 3."""
    mask = saturated(luminance, threshold)
    largest = cv2.connectedComponentsWithStats(mask)[2][1:, cv2.CC_STAT_AREA].max(initial=0)
    disk = _disk(min(feather * 2 * math.sqrt(largest / math.pi), max(mask.shape))).astype(np.float32)
    blurred = cv2.filter2D(mask.astype(np.float32), -1, disk / disk.sum(), borderType=cv2.BORDER_REFLECT)
    return np.where(blurred > 1e-6, np.minimum(3 * blurred, 1), np.float32(0))
