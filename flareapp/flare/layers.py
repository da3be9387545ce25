"""Dividing flare into haze, rays and ghosts by its shape, where no network says how it divides."""

import cv2
import numpy as np

from flareapp.imaging.channels import brightest_of
from flareapp.imaging.clipping import is_clipped
from flareapp.imaging.morphology import reconstruction, wide_part

LAYERS = "haze", "rays", "ghosts"

_HAZE_WIDTH, _HAZE_BLUR = 0.13, 0.02  # shares of the longer side
_NEAR_A_LIGHT = 0.03  # the same: rays begin within this of what is clipped
_FAINT = 1e-4  # linear light


def haze_in(flare: np.ndarray) -> np.ndarray:
    """The wide, smooth part of a flare."""
    return wide_part(flare, _HAZE_WIDTH, _HAZE_BLUR)


def shares_by_shape(flare: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """(rows, columns, 3): each of `LAYERS`' share of the `flare` in a picture that looks like `shown`.

    Haze is wide. Of the rest, rays fall away from a light or from the frame's edge, and ghosts stand by themselves.
    """
    strength = brightest_of(flare)
    narrow = np.maximum(strength - haze_in(strength), 0)
    reach = round(2 * _NEAR_A_LIGHT * max(narrow.shape)) | 1
    sources = cv2.dilate(is_clipped(brightest_of(shown)).view(np.uint8), np.ones((reach, reach), np.uint8))
    sources[[0, -1]] = sources[:, [0, -1]] = 1
    smooth = cv2.blur(narrow, (3, 3))
    apart = cv2.dilate(1 - (reconstruction(sources, smooth) + _FAINT) / (smooth + _FAINT), np.ones((3, 3), np.uint8))
    narrow /= strength + _FAINT
    return cv2.merge([1 - narrow, narrow * (1 - apart), narrow * apart])
