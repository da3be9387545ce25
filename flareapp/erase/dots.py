"""The sun's sharp image within a ghost. Its edge is too steep to be subtracted cleanly, so it is inpainted instead."""

from dataclasses import replace

import cv2
import numpy as np

from flareapp.erase.tile_view import Tile
from flareapp.imaging.blobs import bright_blobs
from flareapp.imaging.channels import brightest_of, luminance_of
from flareapp.imaging.inpainting import inpaint

_BRIGHT = 0.85  # under a dimmer dot, the scene can still be recovered
_ALONE = 4  # times as much as its surroundings vary: how far a dot stands out
_STEP = 0.08  # how much brighter a dot is than its rim
_DOUBTED = 0.04  # how much more the network took from it than from its rim. It takes nothing from a lamp.
_LEFT = 0.05  # a dot that still stands out by this much is inpainted
_MOST = 2  # of each size


def without_dots(tile: Tile) -> Tile:
    """With no dot half removed."""
    before, after, cleaned = luminance_of(tile.flared), luminance_of(tile.cleaned), tile.cleaned
    holes, (rows, columns) = np.zeros(before.shape, bool), np.indices(before.shape, np.float32)
    dimmed = (before - after > _DOUBTED) & (tile.mask > 0.9) & (brightest_of(tile.flared) > _BRIGHT)
    for blob in bright_blobs(cv2.convertScaleAbs(tile.flared, alpha=255), dimmed, _MOST):
        away, reach = cv2.magnitude(columns - blob.column, rows - blob.row), 1.3 * blob.radius + 2
        dot, rim = away <= blob.radius, (away > reach) & (away <= reach + 2)
        if holes[dot].any() or not rim.any() or np.median(tile.mask[rim]) < 0.5:
            continue
        step, left = (np.median(grey[dot]) - np.median(grey[rim]) for grey in (before, after))
        if step >= _STEP and blob.rise > _ALONE * blob.clutter and step - left >= _DOUBTED:
            holes |= (away <= reach) & (tile.mask > 0.5)
            if left >= _LEFT:
                cleaned = inpaint(cleaned, ~holes)
    filled = np.minimum(1.5 * cv2.blur(holes.astype(np.float32), (3, 3)), 1) * tile.mask
    gain = tile.gain * (1 - filled[..., None])
    return replace(tile, cleaned=cleaned, gain=gain, filled=np.maximum(tile.filled, filled))
