"""Erasing a streak. It is turned to lie along the rows for the streak eraser, and the change is turned back."""

import math
from dataclasses import replace

import cv2
import numpy as np

from flareapp.erase.correction import Look
from flareapp.erase.highlights import with_whites_kept
from flareapp.imaging.channels import luminance_of, ramp
from flareapp.imaging.shapes import depth_in
from flareapp.model.interface import Model

_THICKNESS = 64, 105  # pixels: the least and the usual of the marks that the streak eraser knows
_MOST_ZOOM = 2.0
_SLENDER = 2.2  # times its thickness: a shorter mark is about a ghost, however narrow that is
_MOST_GAIN = 1.3
_SPECK = 1.6  # pixels
_DROWNING, _DIMMED = (0.78, 0.94), (0.1, 0.25)  # ranges of the root
_ROOM = 16  # pixels, on either side of the mark


def _thickness(cover: np.ndarray) -> float:
    return max(2 * float(depth_in(cover > 0.5).max()), 1)


def closeness_for(look: Look) -> float | None:
    """How much closer than `look` the streak eraser should see its tile. None if the mark is too stout for it."""
    thickness = _thickness(look.cover)
    return min(_THICKNESS[1] / thickness, _MOST_ZOOM) if look.cover.sum() > _SLENDER * thickness**2 else None


class _Levelling:
    """Between a picture and a strip that holds all of its `cover`. `direction` is the streak's, in degrees."""

    def __init__(self, cover: np.ndarray, direction: float, stride: int) -> None:
        self._size = cover.shape[1], cover.shape[0]
        self._turn = cv2.getRotationMatrix2D(
            (0, 0), direction, min(max(_THICKNESS[0] / _thickness(cover), 1), _MOST_ZOOM)
        )
        places = np.argwhere(cover > 0)[:, ::-1] @ self._turn[:, :2].T
        first, last = places.min(0), places.max(0)
        length, height = (math.ceil((side + 2 * _ROOM) / stride) * stride for side in last - first)
        self._strip = length, height
        self._turn[:, 2] = (np.subtract(self._strip, 1) - first - last) / 2

        # Beyond the picture, each row is its own mirror image, so that the streak runs straight on.
        within = cv2.warpAffine(np.ones(cover.shape, np.uint8), self._turn, self._strip, flags=cv2.INTER_NEAREST)
        start = within.argmax(1)[:, None]
        span = np.maximum(length - 1 - within[:, ::-1].argmax(1)[:, None] - start, 1)
        columns = start + span - np.abs((np.arange(length) - start) % (2 * span) - span)
        mirrored = np.dstack([columns, np.broadcast_to(np.arange(height)[:, None], columns.shape)])
        self._sources = cv2.transform(mirrored.astype(np.float32), cv2.invertAffineTransform(self._turn))

    def level(self, picture: np.ndarray) -> np.ndarray:
        """Its values are from 0 to 1."""
        return np.clip(cv2.remap(picture, self._sources, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE), 0, 1)

    def back(self, strip: np.ndarray) -> np.ndarray:
        """It is zero beyond the strip."""
        return cv2.warpAffine(strip, self._turn, self._size, flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)


def _without_specks(flared: np.ndarray, cleaned: np.ndarray) -> np.ndarray:
    """The noise in a photo's colour grows with the detail that is brought back."""
    colour = cleaned - luminance_of(cleaned)[..., None]
    specks = colour - cv2.GaussianBlur(colour, (0, 0), _SPECK)
    return cleaned - specks * ramp(luminance_of(flared - cleaned), _DIMMED)[..., None]


def _for_finer_detail(gain: np.ndarray, flared: np.ndarray, cleaned: np.ndarray) -> np.ndarray:
    """What is finer than the look is largely grain and strands, and next to white it is nothing else."""
    drowned = ramp(luminance_of(flared), _DROWNING) * ramp(luminance_of(flared - cleaned), _DIMMED)
    return np.clip(gain, 0, _MOST_GAIN) * (1 - drowned[..., None])


def erased_along(model: Model, look: Look, direction: float) -> Look:
    """From a look in which nothing is erased yet."""
    levelling = _Levelling(look.cover, direction, model.describe("streak-eraser").stride)
    flared, cover = levelling.level(look.flared), levelling.level(look.cover)
    cleaned, gain = flared, np.ones_like(flared)
    for _ in range(2):
        answer = model.run("streak-eraser", np.dstack([cleaned, cover, flared - cleaned, np.zeros_like(cover)]))
        cleaned, gain = np.clip(answer[..., :3], 0, 1), gain * np.maximum(answer[..., 3:], 0)
    # These two are smoother than the picture, and so lose less on the way back.
    offset, slope = (levelling.back(each) * (look.cover > 0)[..., None] for each in (cleaned - gain * flared, gain - 1))
    cleaned = _without_specks(look.flared, look.flared + offset + slope * look.flared)
    cleaned = with_whites_kept(look.flared, np.clip(cleaned, 0, 1))
    return replace(look, cleaned=cleaned, gain=_for_finer_detail(1 + slope, look.flared, cleaned))
