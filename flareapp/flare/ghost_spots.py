"""Proposing ghost spots to the finder: the green dots that a phone's cover glass puts opposite bright lights.

A spot must be a small blob, brighter than its surroundings on all sides, green or cyan at least
at its rim, and have a clipped light near its mirror image through the centre of the frame.
"""

import math

import cv2
import numpy as np

from flareapp.edit.edit import Spot
from flareapp.imaging.blobs import Blob, bright_blobs
from flareapp.imaging.clipping import is_clipped
from flareapp.photo.photo import Photo

_SIZE = 1008  # every photo is searched at this length, so sizes below are in its pixels
_CANDIDATES = 40  # measured at each radius
_SUN_RADIUS = 9  # a clipped disk this large may be the sun
_LARGEST_LAMP = 40
_NIGHT = 110  # the level of a dark ground
_SUN_MISS, _LAMP_MISS = 60, 16  # how far from a light the mirror image may fall: the lens is not quite centred


def _mirrored_distance(lights: np.ndarray) -> np.ndarray:
    """From each pixel's mirror image to the nearest of `lights`."""
    return cv2.distanceTransform(cv2.flip((~lights).view(np.uint8), -1), cv2.DIST_L2, 3)


def _lamps(clipped: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """What is clipped and no mere speck. Where much is clipped it is day, and none of it is a lamp."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(clipped.view(np.uint8))
    day = depth.max() > _LARGEST_LAMP or stats[1:, cv2.CC_STAT_AREA].max(initial=0) > 0.025 * labels.size
    return np.zeros_like(clipped) if day else depth >= 2


def _dot_score(blob: Blob) -> float:
    """Of the sun's own small image. From 1 up it counts."""
    if not 2 <= blob.radius <= 8 or blob.peak < 185 or blob.hue < -25 or blob.rise < 8:
        return 0.0
    # On a bright sky little room is left above the background, and so the dot adds little.
    room = 275 - blob.background
    tinted = blob.green / np.clip(0.2 * (blob.peak - blob.background), 7, 36)
    return float(min(blob.rise / room / 0.25, tinted, blob.rise / (blob.clutter + 1) / 1.5)) + blob.green / 500


def _is_lamp_ghost(blob: Blob) -> bool:
    """Of a lamp at night: dimmer, of any size, alone on a dark and even ground."""
    alone = blob.background < _NIGHT and blob.rise > max(14, 7 * blob.clutter)
    return alone and blob.peak < 235 and blob.green > max(3, 0.08 * blob.rise) and blob.hue > -0.1 * blob.rise


def find_spots(photo: Photo) -> tuple[Spot, ...]:
    if min(photo.size) < 64:
        return ()
    width, height = (max(1, round(side * _SIZE / max(photo.size))) for side in photo.size)
    picture = photo.to_srgb(photo.resized(width, height))
    clipped = is_clipped(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) / np.float32(255))
    depth = cv2.distanceTransform(clipped.view(np.uint8), cv2.DIST_L2, 3)
    sun = cv2.dilate((depth >= _SUN_RADIUS).view(np.uint8), np.ones((2 * _SUN_RADIUS, 2 * _SUN_RADIUS), np.uint8))
    facing_sun = _mirrored_distance(clipped & (sun > 0)) <= _SUN_MISS
    facing_lamp = _mirrored_distance(_lamps(clipped, depth)) <= _LAMP_MISS
    blobs = bright_blobs(picture, facing_sun | facing_lamp, _CANDIDATES)
    dots = [blob for blob in blobs if facing_sun[int(blob.row), int(blob.column)] and _dot_score(blob) >= 1]
    of_lamps = [blob for blob in blobs if facing_lamp[int(blob.row), int(blob.column)] and _is_lamp_ghost(blob)]
    chosen: list[Blob] = []
    of_sun = sorted(dots, key=_dot_score)[-1:]  # there is one sun
    for blob in of_sun + sorted(of_lamps, key=lambda blob: -blob.rise * blob.radius):
        if all(math.hypot(blob.column - other.column, blob.row - other.row) > other.extent for other in chosen):
            chosen.append(blob)
    return tuple(Spot((b.column + 0.5) / width, (b.row + 0.5) / height, min(b.extent / _SIZE, 0.1)) for b in chosen)
