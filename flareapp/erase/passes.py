"""One pass of an eraser network over a tile."""

import math
from dataclasses import replace

import cv2
import numpy as np

from flareapp.erase.tile_view import LEAST_SIZE, Tile
from flareapp.flare.estimate import working_shape
from flareapp.model.interface import Model

_COARSE = 0.56  # of a tile's pixels. From further away, the network judges a ghost's extent and colour better.


def eraser_input(flared: np.ndarray, cleaned: np.ndarray, mask: np.ndarray, bold: bool = False) -> np.ndarray:
    """Eight planes: the picture so far, the mark, what earlier passes took out, and whether to be bold."""
    return np.dstack([cleaned, mask, flared - cleaned, np.full_like(mask, bold)])


def _after(tile: Tile, answer: np.ndarray) -> Tile:
    return replace(tile, cleaned=np.clip(answer[..., :3], 0, 1), gain=tile.gain * np.maximum(answer[..., 3:], 0))


def fine_pass(model: Model, tile: Tile, bold: bool) -> Tile:
    return _after(tile, model.run("eraser", eraser_input(tile.flared, tile.cleaned, tile.mask, bold)))


def coarse_pass(model: Model, tile: Tile, bold: bool) -> Tile:
    """On a smaller copy, upside down. Its answer is enlarged as the tile's will be for the photo."""
    size = tile.grid.size
    smaller = working_shape(size, round(_COARSE * math.sqrt(tile.mask.size)), model.describe("eraser").stride)
    if smaller[0] * smaller[1] < LEAST_SIZE**2:
        return fine_pass(model, tile, bold)
    small, mask = (cv2.resize(each, smaller, interpolation=cv2.INTER_AREA) for each in (tile.flared, tile.mask))
    answer = model.run("eraser", eraser_input(small, small, mask, bold)[::-1, ::-1])[::-1, ::-1]
    change, slope, broad = (cv2.resize(each, size) for each in (answer[..., :3] - small, answer[..., 3:] - 1, small))
    marked = tile.mask[..., None] > 0
    return _after(
        tile, np.dstack([tile.flared + marked * (change + slope * (tile.flared - broad)), 1 + marked * slope])
    )
