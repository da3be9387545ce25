"""Proposing ghost spots to the finder: the green dots that a phone's cover glass puts opposite bright lights.

A spot must be a small blob, brighter than its surroundings on all sides, green or cyan at least
at its rim, and have a clipped light near its mirror image through the centre of the frame.
"""

import math

import cv2
import numpy as np

from flareapp.edit.edit import Spot
from flareapp.flare.white_level import at_full_white
from flareapp.imaging.blobs import Blob, bright_blobs
from flareapp.imaging.clipping import is_clipped
from flareapp.imaging.shapes import kept_apart, near_depth
from flareapp.photo.photo import Photo

_SIZE = 1008  # every photo is searched at this length, so sizes below are in its pixels
_CANDIDATES = 40  # measured at each radius
_NIGHT = 110  # the level of a dark ground
# The radius of a clipped disc, and how far from it a ghost's mirror image may fall: the lens is not quite centred.
_SUN, _LAMP = (9, 69), (2, 16)


def _dot_score(blob: Blob) -> float:
    """Of the sun's own small image. From 1 up it counts."""
    if not 2 <= blob.radius <= 8 or blob.peak < 185:
        return 0.0
    tinted = blob.green / np.clip(0.2 * blob.rise, 7, 36)
    return float(min(tinted, blob.rise / (blob.clutter + 1) / 1.5))


def _extent(blob: Blob) -> float:
    """The radius that holds its coloured rim too."""
    return 2 * blob.radius + 1.5


def _is_lamp_ghost(blob: Blob) -> bool:
    """Of a lamp at night: dimmer, of any size, alone on a dark and even ground."""
    alone = blob.background < _NIGHT and blob.rise > max(14, 7 * blob.clutter)
    return alone and blob.peak < 235 and blob.green > max(3, 0.08 * blob.rise)


def find_spots(photo: Photo) -> tuple[Spot, ...]:
    if min(photo.size) < 64:
        return ()
    width, height = (max(1, round(side * _SIZE / max(photo.size))) for side in photo.size)
    picture = at_full_white(photo.to_srgb(photo.resized(width, height)))
    clipped = is_clipped(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) / np.float32(255))
    depth = cv2.distanceTransform(clipped.view(np.uint8), cv2.DIST_L2, 3)
    facing_sun, facing_lamp = (np.flip(near_depth(depth, *light)).copy() for light in (_SUN, _LAMP))
    blobs = bright_blobs(picture, facing_sun | facing_lamp, _CANDIDATES)
    dots = [blob for blob in blobs if facing_sun[int(blob.row), int(blob.column)] and _dot_score(blob) >= 1]
    of_lamps = [blob for blob in blobs if facing_lamp[int(blob.row), int(blob.column)] and _is_lamp_ghost(blob)]
    of_sun = sorted(dots, key=_dot_score)[-1:]  # there is one sun
    ranked = of_sun + sorted(of_lamps, key=lambda blob: -blob.rise * blob.radius)
    chosen = kept_apart(ranked, lambda a, b: math.hypot(a.column - b.column, a.row - b.row) > _extent(b))
    return tuple(Spot((b.column + 0.5) / width, (b.row + 0.5) / height, min(_extent(b) / _SIZE, 0.1)) for b in chosen)
