"""What an editor or a filter does to a finished photo. The target gets the same."""

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform
from flareapp.photo.colour import power

_GAMMA = 0.8, 1.3
_CONTRAST = -0.2, 0.7  # the share of an S-curve
_SATURATION = 0.75, 1.45  # a gain
_WHITE = 0.86, 1.0  # the pixel value at which a matte look ends
_TONING = 0.05  # the deviation of each channel's exponent, as a logarithm
_BLACK = 1e-9  # a logarithm needs more than nothing
_LUMA = 0.299, 0.587, 0.114


def graded(rng: np.random.Generator, flared: np.ndarray, clean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Black stays black, since a lifted black is a veil."""
    exponents = log_uniform(rng, *_GAMMA) * np.exp(rng.normal(0, _TONING, 3))
    contrast, saturation = rng.uniform(*_CONTRAST), log_uniform(rng, *_SATURATION)
    white = rng.uniform(*_WHITE) if rng.random() < 0.25 else 1.0
    colours = saturation * np.eye(3) + (1 - saturation) * np.array(_LUMA)

    def grade(picture: np.ndarray) -> np.ndarray:
        toned = power(picture + _BLACK, exponents.astype(np.float32))
        toned += contrast * toned * (1 - toned) * (2 * toned - 1)
        return np.clip(cv2.transform(toned, colours), 0, 1) * white

    flared, clean = grade(flared), grade(clean)
    return flared, np.minimum(clean, flared)  # stronger colour can darken a channel under flare, and none is added back
