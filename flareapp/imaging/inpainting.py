"""Harmonic inpainting: filling a hole smoothly from its rim."""

import cv2
import numpy as np


def inpaint(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Fill what is not `known` by relaxing Laplace's equation, from coarse to fine."""
    if known.all() or not known.any():
        return values
    weight = known.astype(np.float32)[..., None]
    if min(known.shape) > 8:
        half = known.shape[1] // 2, known.shape[0] // 2
        share = cv2.resize(weight, half, interpolation=cv2.INTER_AREA)
        coarse = cv2.resize(values * weight, half, interpolation=cv2.INTER_AREA) / np.maximum(share, 1e-6)[..., None]
        filled = cv2.resize(inpaint(coarse, share > 0.3), known.shape[::-1])
    else:
        filled = np.broadcast_to(values[known].mean(0), values.shape)
    mask = known.view(np.uint8)
    filled = cv2.copyTo(values, mask, np.array(filled, np.float32, order="C"))
    for _ in range(12):
        filled = cv2.copyTo(values, mask, cv2.blur(filled, (3, 3)))
    return filled
