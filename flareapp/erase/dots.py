"""The sun's sharp image within a ghost. Its edge is too steep to be subtracted cleanly, so it is filled instead."""

import math
from dataclasses import replace

import cv2
import numpy as np

from flareapp.erase.tile_view import Tile
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.inpainting import flow_inwards
from flareapp.imaging.shapes import components, grown

_LEVELS = 0.45, 0.3, 0.2, 0.12  # how far above its surroundings a dot's outline is sought
_ROUND = 0.55  # the least share of its enclosing circle that it fills
_STEP = 0.08  # how much darker it is just outside
_DOUBTED = 0.04  # how much more the network took from it than from around it. It takes nothing from a lamp.
# A large dot is sought by its being white. It must be far sharper than the sun itself, and more in doubt.
_WHITE, _WHITE_STEP, _WHITE_DOUBTED = 0.9, 0.35, 0.12
_LEFT = 0.05  # a dot that still stands out by this much is filled from its rim


def without_dots(tile: Tile) -> Tile:
    """With no dot half removed."""
    flared, cleaned, mask = tile.flared, tile.cleaned, tile.mask
    before, after, holes = luminance_of(flared), luminance_of(cleaned), np.zeros(mask.shape, bool)
    around = cv2.medianBlur(cv2.convertScaleAbs(before, alpha=255), int(0.15 * math.sqrt(mask.size)) * 2 + 1)
    rise, cleaned = (before - around / np.float32(255)) * (mask > 0.9), cleaned.copy()
    searches = [(rise > level, _STEP, _DOUBTED) for level in _LEVELS]
    searches.append(((before > _WHITE) & (mask > 0.9), _WHITE_STEP, _WHITE_DOUBTED))
    for candidates, least_step, doubted in searches:
        for box, shape in components(candidates.view(np.uint8), 8, smallest=9):
            _, radius = cv2.minEnclosingCircle(cv2.findNonZero(shape.view(np.uint8)))
            if np.count_nonzero(shape) < _ROUND * math.pi * (radius + 0.5) ** 2 or holes[box][shape].any():
                continue
            reach = 2 + 0.3 * radius
            window, outside = grown(box, math.ceil(reach) + 4, mask.shape), np.ones(mask.shape, np.uint8)
            outside[box] = ~shape
            away = cv2.distanceTransform(outside[window], cv2.DIST_L2, 5)
            dot, rim = away == 0, (away > reach) & (away <= reach + 2)
            if not rim.any() or np.median(mask[window][rim]) < 0.5:
                continue
            step, left = (np.median(grey[window][dot]) - np.median(grey[window][rim]) for grey in (before, after))
            if step >= least_step and step - left >= doubted:
                holes[window] |= (away <= reach) & (mask[window] > 0.5)
                if left >= _LEFT:
                    cleaned[window] = flow_inwards(np.ascontiguousarray(cleaned[window]), ~holes[window])
    filled = np.minimum(1.5 * cv2.blur(holes.astype(np.float32), (3, 3)), 1) * mask
    return replace(
        tile, cleaned=cleaned, gain=tile.gain * (1 - filled[..., None]), filled=np.maximum(tile.filled, filled)
    )
