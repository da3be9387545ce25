"""Finding ghost spots: the green dot that a phone's cover glass puts opposite a bright light.

A spot must be a small blob, brighter than its surroundings on all sides, green or cyan at least
at its rim, and have a clipped light near its mirror image through the centre of the frame.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from flareapp.edit.edit import Spot
from flareapp.photo.photo import Photo

_SIZE = 1008  # every photo is searched at this length, so sizes below are in its pixels
_RADII = (2.0, 3.0, 4.5, 7.0, 11.0, 17.0, 26.0)
_CANDIDATES = 40  # measured at each radius
_DIRECTIONS = np.linspace(0, 2 * math.pi, 24, endpoint=False)
_STEPS = np.linspace(0, 3.2, 33)  # along each direction, in radii
_SUN_RADIUS = 9  # a clipped disk this large may be the sun
_LARGEST_LAMP = 40
_NIGHT = 110  # the level of a dark ground
_CERTAIN = 1.3  # a dot with a lower score gives way to lamps' twins
_SUN_MISS, _LAMP_MISS = 60, 16  # how far from a light the mirror image may fall: the lens is not quite centred


@dataclass(frozen=True)
class _Blob:
    """Levels are 8-bit sRGB."""

    column: float
    row: float
    radius: float  # to where it has half faded
    extent: float  # to where it and its rim have gone
    peak: float  # its green level
    rise: float  # above the surroundings, in all but the worst directions
    green: float  # how much more green than red it adds, where that is most
    hue: float  # how much more green than blue it adds there
    background: float
    clutter: float  # how much the surroundings vary


def _measure(picture: np.ndarray, column: float, row: float, radius: float) -> _Blob:
    across = (column + radius * np.outer(np.cos(_DIRECTIONS), _STEPS)).astype(np.float32)
    down = (row + radius * np.outer(np.sin(_DIRECTIONS), _STEPS)).astype(np.float32)
    polar = cv2.remap(picture, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT).astype(np.float32)
    around = polar[:, (_STEPS >= 1.9) & (_STEPS <= 2.7)].mean(1)
    peak = float(polar[:, _STEPS <= 0.6, 1].mean())
    profile = np.median(polar - around[:, None], 0)
    greenness = (profile[:, 1] - profile[:, 0])[_STEPS <= 1.6]
    greenest = int(greenness.argmax())
    half = _STEPS[np.argmax(profile[:, 1] < 0.5 * profile[:4, 1].mean())]
    lit = (polar[:, _STEPS < 2, 1] - around[:, None, 1]) > 0.3 * (peak - around[:, None, 1])
    farthest = np.percentile(_STEPS[np.where(lit.all(1), lit.shape[1], lit.argmin(1))], 90)
    return _Blob(
        column,
        row,
        radius=float(half * radius),
        extent=float(max(1.9 * half, 1.45 * farthest) * radius + 1.5),
        peak=peak,
        rise=peak - float(np.percentile(around[:, 1], 85)),
        green=float(min(greenness[greenest], np.median(polar[:, greenest, 1] - polar[:, greenest, 0]) + 10)),
        hue=float(profile[greenest, 1] - profile[greenest, 2]),
        background=float(np.median(around[:, 1])),
        clutter=float(around[:, 1].std()),
    )


def _blobs(picture: np.ndarray, allowed: np.ndarray) -> list[_Blob]:
    red, green, _ = cv2.split(picture.astype(np.float32))
    blobs = []
    for radius in _RADII:
        inner, outer = 2 * round(0.7 * radius) + 1, 2 * round(2 * radius) + 1
        centre = cv2.blur(cv2.GaussianBlur(green, (3, 3), 0), (inner, inner))
        response = centre - cv2.blur(green, (outer, outer))
        peaks = (response == cv2.dilate(response, np.ones((inner + 2, inner + 2), np.uint8))) & (response > 4) & allowed
        rows, columns = np.nonzero(peaks)
        # Among glints and leaves, the greenest come first.
        greener = cv2.blur(green - red, (inner + 4, inner + 4)) - cv2.blur(green - red, (2 * outer + 1, 2 * outer + 1))
        order = np.argsort(-(response[peaks] + 3 * np.maximum(greener[peaks], 0)), kind="stable")[:_CANDIDATES]
        measured = (_measure(picture, float(columns[index]), float(rows[index]), radius) for index in order)
        blobs += [blob for blob in measured if 0.65 * radius <= blob.radius <= 1.7 * radius]
    return blobs


def _mirrored_distance(lights: np.ndarray) -> np.ndarray:
    """From each pixel's mirror image to the nearest of `lights`."""
    return cv2.distanceTransform(cv2.flip((~lights).view(np.uint8), -1), cv2.DIST_L2, 3)


def _lamps(clipped: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """What is clipped and no mere speck. Where much is clipped it is day, and none of it is a lamp."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(clipped.view(np.uint8))
    day = depth.max() > _LARGEST_LAMP or stats[1:, cv2.CC_STAT_AREA].max(initial=0) > 0.025 * labels.size
    return np.zeros_like(clipped) if day else depth >= 2


def _dot_score(blob: _Blob) -> float:
    """Of the sun's own small image. From 1 up it counts."""
    if not 2 <= blob.radius <= 8 or blob.peak < 185 or blob.hue < -25 or blob.rise < 8:
        return 0.0
    # On a bright sky little room is left above the background, and so the dot adds little.
    room = 275 - blob.background
    tinted = blob.green / np.clip(0.2 * (blob.peak - blob.background), 7, 36)
    return float(min(blob.rise / room / 0.25, tinted, blob.rise / (blob.clutter + 1) / 1.5)) + blob.green / 500


def _is_twin(blob: _Blob) -> bool:
    """Of a lamp at night: dimmer, of any size, alone on a dark and even ground."""
    alone = blob.background < _NIGHT and blob.rise > max(14, 7 * blob.clutter)
    return alone and blob.peak < 235 and blob.green > max(3, 0.08 * blob.rise) and blob.hue > -0.1 * blob.rise


def find_spots(photo: Photo) -> tuple[Spot, ...]:
    if min(photo.size) < 64:
        return ()
    width, height = (max(1, round(side * _SIZE / max(photo.size))) for side in photo.size)
    picture = photo.to_srgb(photo.resized(width, height))
    clipped = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) >= 243
    depth = cv2.distanceTransform(clipped.view(np.uint8), cv2.DIST_L2, 3)
    sun = cv2.dilate((depth >= _SUN_RADIUS).view(np.uint8), np.ones((2 * _SUN_RADIUS, 2 * _SUN_RADIUS), np.uint8))
    facing_sun = _mirrored_distance(clipped & (sun > 0)) <= _SUN_MISS
    facing_lamp = _mirrored_distance(_lamps(clipped, depth)) <= _LAMP_MISS
    if not (facing_sun | facing_lamp).any():
        return ()
    blobs = _blobs(picture, facing_sun | facing_lamp)
    dots = [blob for blob in blobs if facing_sun[int(blob.row), int(blob.column)] and _dot_score(blob) >= 1]
    dot = max(dots, key=_dot_score, default=None)  # there is one sun
    twins = [blob for blob in blobs if facing_lamp[int(blob.row), int(blob.column)] and _is_twin(blob)]
    if dot and (not twins or _dot_score(dot) >= _CERTAIN):
        twins = [dot, *(twins if dot.background < _NIGHT and dot.peak < 235 else [])]
    chosen: list[_Blob] = []
    for blob in sorted(twins, key=lambda blob: (blob is not dot, -blob.rise * blob.radius)):
        if all(math.hypot(blob.column - other.column, blob.row - other.row) > other.extent for other in chosen):
            chosen.append(blob)
    return tuple(Spot((b.column + 0.5) / width, (b.row + 0.5) / height, min(b.extent / _SIZE, 0.1)) for b in chosen)


def spot_at(photo: Photo, x: float, y: float) -> Spot:
    """The spot that a click means: the blob under it, or one of the usual size."""
    width, height = (max(1, round(side * _SIZE / max(photo.size))) for side in photo.size)
    column, row, reach = x * width, y * height, round(4 * _RADII[-1])
    left, top = max(0, int(column) - reach), max(0, int(row) - reach)
    patch = photo.to_srgb(
        np.ascontiguousarray(photo.resized(width, height)[top : top + 2 * reach, left : left + 2 * reach])
    )
    rows, columns = np.indices(patch.shape[:2])
    blobs = _blobs(patch, np.hypot(columns + left - column, rows + top - row) < _RADII[-1])
    under = [b for b in blobs if math.hypot(b.column + left - column, b.row + top - row) < b.radius + 4]
    best = max(under, key=lambda blob: blob.rise / (blob.clutter + 3), default=None)
    if best is None or best.rise < max(8, 2 * best.clutter):
        return Spot(x, y)
    return Spot((best.column + left + 0.5) / width, (best.row + top + 0.5) / height, min(best.extent / _SIZE, 0.1))
