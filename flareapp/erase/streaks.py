"""Erasing a streak. It is rotated to lie along the rows for the streak eraser, and the change is rotated back."""

import math
from dataclasses import replace

import cv2
import numpy as np

from flareapp.erase.passes import eraser_input
from flareapp.erase.tile_view import Tile
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.shapes import depth_in
from flareapp.model.interface import Model

_STREAKY = 0.7  # how far the edges of the flare that was taken out agree in direction, from 0 to 1
_SLENDER = 2.2  # times its thickness: a shorter mark is about a ghost, however narrow that is
_THICKNESS = 64, 105  # pixels: the least and the usual of the marks that the streak eraser knows
_MOST_ZOOM = 2.0
_ROOM = 16  # pixels, on either side of the mark


def _thickness(mask: np.ndarray) -> float:
    return max(2 * float(depth_in(mask > 0.5).max()), 1)


def streak_direction(tile: Tile) -> float | None:
    """In degrees, from what a first pass took out. None for flare of any other shape, or under a stout mark."""
    if tile.mask.sum() <= _SLENDER * _thickness(tile.mask) ** 2:
        return None
    taken = np.maximum(luminance_of(np.square(tile.flared) - np.square(tile.cleaned)), 0)
    flare = cv2.GaussianBlur(np.sqrt(taken), (0, 0), 2)
    slope = cv2.Scharr(flare, -1, 1, 0) + 1j * cv2.Scharr(flare, -1, 0, 1)
    doubled = np.square(slope) * tile.share  # opposite slopes agree, once their angles are doubled
    agrees = abs(doubled.sum()) > _STREAKY * np.abs(doubled).sum()
    return math.degrees(np.angle(doubled.sum())) / 2 + 90 if agrees else None


def streak_zoom(tile: Tile) -> float:
    """How much closer the streak eraser should see it."""
    return min(_THICKNESS[1] / _thickness(tile.mask), _MOST_ZOOM)


class _Rotation:
    """Between a picture and a strip that holds all of its `mask`. `direction` is the streak's, in degrees."""

    def __init__(self, mask: np.ndarray, direction: float, stride: int) -> None:
        self._size = mask.shape[1], mask.shape[0]
        zoom = min(max(_THICKNESS[0] / _thickness(mask), 1), _MOST_ZOOM)
        self._turn = cv2.getRotationMatrix2D((0, 0), direction, zoom)
        places = np.argwhere(mask > 0)[:, ::-1] @ self._turn[:, :2].T
        first, last = places.min(0), places.max(0)
        length, height = strip = [math.ceil((side + 2 * _ROOM) / stride) * stride for side in last - first]
        self._turn[:, 2] = (np.subtract(strip, 1) - first - last) / 2

        # Beyond the picture, each row is its own mirror image, so that the streak runs straight on.
        within = cv2.warpAffine(np.ones(mask.shape, np.uint8), self._turn, strip, flags=cv2.INTER_NEAREST)
        start = within.argmax(1)[:, None]
        span = np.maximum(length - 1 - within[:, ::-1].argmax(1)[:, None] - start, 1)
        columns = start + span - np.abs((np.arange(length) - start) % (2 * span) - span)
        mirrored = np.dstack([columns, np.broadcast_to(np.arange(height)[:, None], columns.shape)])
        self._sources = cv2.transform(mirrored.astype(np.float32), cv2.invertAffineTransform(self._turn))

    def forth(self, picture: np.ndarray) -> np.ndarray:
        """Its values are from 0 to 1."""
        return np.clip(cv2.remap(picture, self._sources, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE), 0, 1)

    def back(self, strip: np.ndarray) -> np.ndarray:
        """It is zero beyond the strip."""
        return cv2.warpAffine(strip, self._turn, self._size, flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)


def without_streak(model: Model, tile: Tile, direction: float) -> Tile:
    """Two passes, on a tile in which nothing is erased yet."""
    rotation = _Rotation(tile.mask, direction, model.describe("streak-eraser").stride)
    flared, mask = rotation.forth(tile.flared), rotation.forth(tile.mask)
    cleaned, gain = flared, np.ones_like(flared)
    for _ in range(2):
        answer = model.run("streak-eraser", eraser_input(flared, cleaned, mask))
        cleaned, gain = np.clip(answer[..., :3], 0, 1), gain * np.maximum(answer[..., 3:], 0)
    # These two are smoother than the picture, and so lose less on the way back.
    offset, slope = (rotation.back(each) * (tile.mask > 0)[..., None] for each in (cleaned - gain * flared, gain - 1))
    return replace(tile, cleaned=np.clip(offset + (1 + slope) * tile.flared, 0, 1), gain=np.maximum(1 + slope, 0))
