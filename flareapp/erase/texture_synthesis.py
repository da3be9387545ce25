"""Texture for what flare has clipped or drowned, borrowed from the most similar place nearby.

The network has already guessed the broad colours there, and carried the larger edges across. Each block of the hole
seeks a donor that matches that guess, the pixels around the hole, and their roughness. Only the donor's detail is
taken, at full size. OpenCV's own inpainting only smears, and knows nothing of a guess.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from flareapp.erase.correction import Patch, patch_on
from flareapp.erase.tile_view import Tile
from flareapp.imaging.channels import brightest_of, dimmest_of, luminance_of, ramp
from flareapp.imaging.clipping import clipped_share
from flareapp.imaging.donors import Donors
from flareapp.imaging.shapes import Window, components, depth_in, moved

_UNCLIPPED = 0.04, 0.12  # a clipped pixel that was dimmed so much is no longer the scene's own white
_KEPT = 0.88  # the gain under which grain is seen to be missing
_DROWNED = 0.88  # with so much of the grain missing, coarser texture is missing too
# These are in pixels of a tile.
_BLOCK, _FADE = 16, 3
_BLURS = 1.3, 2.5, 4.5  # all that is finer is borrowed; a deeper hole takes a larger one
_CROSSFADE = 0.6  # an exponent: where two donors share a pixel, their grain would average out
_MOST = 96  # blocks in one tile


def _losses(tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    """From 0 to 1 for each pixel: how much of its detail is missing, and how much of it was clipped."""
    taken = brightest_of(tile.flared - tile.cleaned)
    clipped = clipped_share(dimmest_of(tile.flared)) * ramp(taken, _UNCLIPPED)
    clipped = np.minimum(1.3 * cv2.GaussianBlur(cv2.dilate(clipped, np.ones((3, 3), np.uint8)), (0, 0), 1), 1)
    clipped, changed = np.maximum(clipped, tile.filled), brightest_of(np.abs(tile.flared - tile.cleaned)) > 0
    # Borrowed grain and the grain that is left add up by their squares.
    kept = np.minimum(luminance_of(tile.gain) / _KEPT, 1)
    return np.maximum(clipped, np.sqrt(1 - kept * kept)) * changed, clipped * changed


def _spans(whole: slice, limit: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Even parts of a range, each with weights that fade into its neighbours'."""
    count = math.ceil((whole.stop - whole.start) / _BLOCK)
    cuts = np.linspace(whole.start, whole.stop, count + 1).round().astype(int).tolist()
    for index in range(count):
        span = slice(max(0, cuts[index] - _FADE), min(limit, cuts[index + 1] + _FADE))
        at = np.arange(span.start, span.stop, dtype=np.float32) + 0.5
        rising = (at - cuts[index]) / (2 * _FADE) + 0.5 if index else np.ones_like(at)
        falling = (cuts[index + 1] - at) / (2 * _FADE) + 0.5 if index < count - 1 else np.ones_like(at)
        yield span, np.clip(np.minimum(rising, falling), 0, 1)


def _blocks(missing: np.ndarray) -> list[tuple[Window, np.ndarray]]:
    """Windows with weights, which add up to 1 on each hole. The worst come first."""
    blocks = []
    for window, shape in components((missing > 0.05).view(np.uint8), _MOST):
        hole = np.zeros_like(missing)
        hole[window] = shape
        for rows, down in _spans(window[0], missing.shape[0]):
            for columns, across in _spans(window[1], missing.shape[1]):
                blocks.append(((rows, columns), np.outer(down, across) * hole[rows, columns]))
    losses = [float((weight * missing[window] ** 2).sum()) for window, weight in blocks]
    return [blocks[index] for index in np.argsort(losses)[::-1][:_MOST] if losses[index] > 2]


def texture_for(tile: Tile) -> Iterator[Patch]:
    missing, clipped = _losses(tile)
    if not (blocks := _blocks(missing)):
        return
    spoilt = np.maximum(missing, brightest_of(np.abs(tile.original - tile.flared)) > 0.02)  # or by an earlier mark
    donors, depth = Donors(tile.cleaned, missing, spoilt), depth_in((clipped > 0.5) | (missing > _DROWNED))
    blurred = cache(lambda band: cv2.GaussianBlur(tile.cleaned, (0, 0), _BLURS[band]))
    across, down = tile.grid.steps
    for window, weight in blocks:
        deepest = float(depth[window].max())
        if (shift := donors.best(window)) is None:
            continue
        (rows, columns), band = moved(window, shift), int(np.searchsorted(_BLURS[1:], 0.6 * deepest))
        broad = blurred(band)
        weight = weight * tile.share[window]
        taken = (weight**_CROSSFADE * missing[window] * donors.tamed(window, (rows, columns)))[..., None]
        replaced = (weight * clipped[window])[..., None]
        gain = tile.gain[rows, columns]
        offset = taken * (tile.cleaned[rows, columns] - gain * tile.original[rows, columns] - broad[rows, columns])
        offset += replaced * (broad[window] - tile.cleaned[window])
        patch = patch_on(tile.grid, window, offset, taken * gain)
        yield replace(
            patch, donor=(round(shift[1] * across), round(shift[0] * down)), detail=max(_BLURS[band] * across, 1.5)
        )
