"""Taking out of a mark all colour that its surroundings lack. This needs no network, and knows nothing of flare.

Flare only adds light. So behind a cast lies the brightest shade of the surroundings' colour that fits under the
pixel in every channel, and the channel that the cast reached least keeps the texture.
"""

import math
from itertools import product

import cv2
import numpy as np

from flareapp.imaging.channels import brightest_of, luminance_of, ramp
from flareapp.imaging.inpainting import inpaint
from flareapp.photo.colour import power

_SHADES = np.linspace(0.05, 0.95, 7, dtype=np.float32)  # each has its own colour, as a sky and a wall do.
_COOL = 0.12  # of the brightness: with so much more blue than red, a colour is not mixed with warm ones of its shade
_RARE = 2e-4  # of the picture: a colour that covers less is passed over
_WHITE = 0.75, 0.9  # a pixel that is so bright in every channel is a cloud or a light, and keeps its colour
_BLACK = 0.02
_CUT_OFF = 0.15, 0.3  # of a colour's strongest channel: a weaker one, as blue is at sunset, holds only noise
_EDGE = 0.05  # from pixel to pixel: on an edge, two colours are mixed into one that the scene lacks
_DARKER, _BRIGHTER = 0.25, 0.5  # logarithms: how far a pixel is likely to be from its shade
_FAINT = 0.02  # beyond this, a colour is the less likely the larger the cast that it leaves
_DECIDED = 6  # an exponent: the higher, the less a colour that fits badly is mixed in
_COARSE = 40  # pixels a side, at which the surroundings' colours are known
_FINE = 0.006  # of the picture's side: a finer colour is the scene's


def _around(values: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel, the mean of the nearest `values` that have any weight, and how near those are, up to 1."""
    size, scale = weight.shape[::-1], _COARSE / math.sqrt(weight.size)
    coarse = math.ceil(size[0] * scale), math.ceil(size[1] * scale)
    sums = cv2.merge([*(plane * weight for plane in cv2.split(values)), weight])
    sums = cv2.GaussianBlur(cv2.resize(sums, coarse, interpolation=cv2.INTER_AREA), (0, 0), 0.8)
    means = inpaint(sums[..., :3] / (sums[..., 3:] + 1e-20), sums[..., 3] >= 0.1 * sums[..., 3].max())
    nearness = np.sqrt(cv2.GaussianBlur(sums[..., 3], (0, 0), _COARSE / 5))
    return cv2.resize(means, size), cv2.resize(nearness, size)


def _gain_to_fit(picture: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """What brings the `colour` just under each pixel, in every channel that can tell."""
    telling = ramp(colour / cv2.merge([brightest_of(colour)] * 3), _CUT_OFF)
    return 1 / brightest_of(telling * colour / picture)


def _vote(picture: np.ndarray, colour: np.ndarray, nearness: np.ndarray) -> np.ndarray:
    """The `colour`, the stronger the less it must be dimmed or brightened to fit just under each pixel."""
    gain = _gain_to_fit(picture, colour)
    fit, cast = np.log(gain), np.maximum(luminance_of(picture) - gain * luminance_of(colour), 0)
    doubt = 1 + np.square(np.maximum(fit / _BRIGHTER, -fit / _DARKER))
    return colour * cv2.merge([nearness * power(doubt, -_DECIDED) / (cast + _FAINT) / brightest_of(colour)] * 3)


def _expected(picture: np.ndarray, known: np.ndarray) -> np.ndarray:
    """For each pixel, the colour of the nearest known ones that could lie behind it, at any brightness."""
    grey, total = luminance_of(picture), np.full_like(picture, 1e-20)  # grey, where no colour is known
    cool = np.clip((picture[..., 2] - picture[..., 0]) / (grey * _COOL) - 0.5, 0, 1)
    for shade, side in product(_SHADES, (cool, 1 - cool)):
        weight = known * side * np.maximum(1 - np.abs(grey - shade) / (_SHADES[1] - _SHADES[0]), 0)
        if weight.mean() > _RARE:
            total += _vote(picture, *_around(picture, weight))
    return total


def colour_matched(picture: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Of gamma-2 values. With nothing about the mark to go by, it stays as it is."""
    soft = cv2.GaussianBlur(picture, (3, 3), 0) + np.float32(_BLACK)
    steep = brightest_of(cv2.morphologyEx(soft, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))) / _EDGE
    known = np.clip(1 - 3 * mask, 0, 1) / (1 + np.square(steep))
    if not known.any():
        return picture
    expected = _expected(soft, known)
    behind = expected * _gain_to_fit(soft, expected)[..., None]
    cast = cv2.GaussianBlur(soft - behind, (0, 0), _FINE * math.sqrt(mask.size))
    cast = np.maximum(cast - _around(cast, known)[0], 0)  # the surroundings' own colours vary that much
    coloured = ramp(picture.min(2), _WHITE[::-1])
    return np.maximum(picture - cast * (mask * coloured)[..., None], 0)
