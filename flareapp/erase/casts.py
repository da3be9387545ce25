"""Mending the faint tint that erasing leaves where it misjudged a flare's colour."""

import math

import cv2
import numpy as np

from flareapp.imaging.channels import brightest_of
from flareapp.imaging.inpainting import flow_inwards

_MISJUDGED = 0.2  # of the flare taken out: the likely error in its colour
_BROAD = 0.03  # of the picture's side: a finer colour is the scene's
_SHRINK = 4
_BLACK = 0.02


def without_cast(flared: np.ndarray, cleaned: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """Draws the broad colour in a mark towards that of its rim, and keeps the brightness. The pictures are roots.

    A difference from the rim that is larger than the likely error is the scene's own, and stays.
    """
    size = cover.shape[1], cover.shape[0]
    small = math.ceil(size[0] / _SHRINK), math.ceil(size[1] / _SHRINK)
    before, after, marked = (cv2.resize(each, small, interpolation=cv2.INTER_AREA) for each in (flared, cleaned, cover))

    def broad(picture: np.ndarray, times: int = 1) -> np.ndarray:
        return cv2.GaussianBlur(picture, (0, 0), times * _BROAD * math.sqrt(small[0] * small[1]))

    rim = flow_inwards(after, marked < 0.3)
    cast = broad(after - rim * ((after.mean(2) + _BLACK) / (rim.mean(2) + _BLACK))[..., None])
    error = np.square(_MISJUDGED * broad(brightest_of(cv2.absdiff(before, after))))
    share = error / (error + broad(np.square(cast).sum(2), 2) + 1e-6)
    return np.clip(cleaned - cv2.resize(cast * share[..., None], size) * cover[..., None], 0, 1)
