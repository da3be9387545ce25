"""The level at which a photo clips. A phone's HDR, or a matte edit, piles its lights up under 255."""

import cv2
import numpy as np

from flareapp.imaging.channels import luminance_of
from flareapp.photo.colour import srgb_to_linear
from flareapp.photo.photo import Photo

_OVERVIEW = 1000  # pixels
_DIM_WHITES, _PILE = range(220, 253), 2e-4  # levels that may be a photo's white; the least share of the frame there
_PLATEAU, _OVERSHOOT = 0.1, 0.02  # shares of the frame: a sky at one level, and what sharpening lifted above it
_TINT = 16  # the most levels between the channels of such a white; beyond, it is a pale colour


def overview_of(photo: Photo, coarse: bool = False) -> np.ndarray:
    """The pyramid level in which lights are sought, as 8-bit sRGB."""
    return photo.to_srgb(photo.pyramid_level(photo.level_for(_OVERVIEW / (1 + coarse) / max(photo.size))))


def white_level(overview: np.ndarray) -> int:
    colours = np.ascontiguousarray(overview[::3, ::3])
    levels = luminance_of(colours)
    counts = np.bincount(levels.ravel(), minlength=256)
    top = 255 - int(np.searchsorted(counts[::-1].cumsum(), _PILE * counts.sum()))
    peak = max(_DIM_WHITES, key=counts.__getitem__)
    if top < 255 and counts[peak] > _PLATEAU * counts.sum() and counts[peak + 6 :].sum() < _OVERSHOOT * counts.sum():
        top = peak
    if top not in _DIM_WHITES or counts[top - 1 : top + 2].sum() <= 3 * counts[top - 8 : top - 5].sum():
        return 255
    return top if np.ptp(colours[levels >= top - 1].mean(0)) <= _TINT else 255


def at_full_white(picture: np.ndarray) -> np.ndarray:
    """An 8-bit copy of the whole frame, stretched so that it clips at 255."""
    return cv2.convertScaleAbs(picture, alpha=255 / white_level(picture))


def white_of(photo: Photo) -> float:
    """Its `white_level` as linear light."""
    return float(srgb_to_linear(np.array(white_level(overview_of(photo)) / 255)))
