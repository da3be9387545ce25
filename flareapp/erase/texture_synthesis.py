"""Texture for what flare has clipped or drowned, borrowed from the most similar place nearby.

The network has already guessed the broad colours there, and carried the larger edges across. Each block of the hole
seeks a donor that matches that guess, the pixels around the hole, and their roughness. Only the donor's detail is
taken, at full size. OpenCV's own inpainting only smears, and knows nothing of a guess.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from flareapp.erase.correction import Patch, patch_on
from flareapp.erase.tile_view import Tile
from flareapp.imaging.channels import brightest_of, dimmest_of, luminance_of, ramp
from flareapp.imaging.clipping import clipped_share
from flareapp.imaging.donors import Donors
from flareapp.imaging.shapes import Window, grown, moved, padded, window_of

_UNCLIPPED = 0.04, 0.12  # a clipped pixel that was dimmed so much is no longer the scene's own white
_KEPT = 0.88  # the gain under which grain is seen to be missing
# These are in pixels of a tile.
_BLOCK, _FADE = 16, 3
_BLUR = 2.5  # all that is finer is borrowed
_CROSSFADE = 0.6  # an exponent: where two donors share a pixel, their grain would average out
_MOST = 96  # blocks in one tile


def _missing(tile: Tile) -> np.ndarray:
    """From 0 to 1 for each pixel: how much of its detail has gone."""
    taken = brightest_of(tile.flared - tile.cleaned)
    clipped = clipped_share(dimmest_of(tile.flared)) * ramp(taken, _UNCLIPPED)
    clipped = np.minimum(1.3 * cv2.GaussianBlur(cv2.dilate(clipped, np.ones((3, 3), np.uint8)), (0, 0), 1), 1)
    # Borrowed grain and the grain that is left add up by their squares.
    kept = np.minimum(luminance_of(tile.gain) / _KEPT, 1)
    changed = brightest_of(np.abs(tile.flared - tile.cleaned)) > 0
    return np.maximum.reduce([clipped, tile.filled, np.sqrt(1 - kept * kept)]) * changed


def _blocks(missing: np.ndarray) -> list[tuple[Window, np.ndarray]]:
    """Overlapping windows, with weights that add up to 1. The worst come first."""
    blocks = []
    for top, left in product(*(range(part.start, part.stop, _BLOCK) for part in window_of(missing > 0))):
        block = slice(top, top + _BLOCK), slice(left, left + _BLOCK)
        window = grown(block, _FADE, missing.shape)
        inside = padded(np.array(1), block, window).astype(np.float32)
        blocks.append((window, cv2.blur(inside, (2 * _FADE + 1,) * 2, borderType=cv2.BORDER_REPLICATE)))
    losses = [float((weight * missing[window] ** 2).sum()) for window, weight in blocks]
    return [blocks[index] for index in np.argsort(losses)[::-1][:_MOST] if losses[index] > 2]


def texture_for(tile: Tile) -> Iterator[Patch]:
    missing = _missing(tile)
    if not (blocks := _blocks(missing)):
        return
    spoilt = np.maximum(missing, brightest_of(np.abs(tile.original - tile.flared)) > 0.02)  # or by an earlier mark
    donors, (across, down) = Donors(tile.cleaned, missing, spoilt), tile.grid.steps
    # With the photo's own pixels times the gain, this gives their detail as erasing has left it.
    offset = tile.cleaned - tile.gain * tile.original - cv2.GaussianBlur(tile.cleaned, (0, 0), _BLUR)
    for window, weight in blocks:
        if (shift := donors.best(window)) is None:
            continue
        donor = moved(window, shift)
        taken = ((weight * tile.share[window]) ** _CROSSFADE * missing[window] * donors.tamed(window, donor))[..., None]
        patch = patch_on(tile.grid, window, taken * offset[donor], taken * tile.gain[donor])
        yield replace(patch, donor=(round(shift[1] * across), round(shift[0] * down)), detail=max(_BLUR * across, 1.5))
