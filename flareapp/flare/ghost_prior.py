"""Where ghosts are to be expected: on the line from a strong light through the picture's centre."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.flare.white_level import at_full_white
from flareapp.imaging.blobs import polar_about
from flareapp.imaging.channels import dimmest_of
from flareapp.imaging.clipping import is_clipped
from flareapp.imaging.shapes import components, depth_in
from flareapp.photo.colour import to_float
from flareapp.photo.photo import Photo

_SIZE = 416  # pixels: lights are sought in a copy with the area of such a square
_SMALLEST = 0.017  # of the longer side: the radius of a light strong enough to throw ghosts
_LEAST_GLOW, _LEAST_SHADOW = 0.66, 0.5  # of white, just outside it: on most sides, and in the darkest detail
_DIRECTIONS = 32
_MOST = 3
_MISS = 0.025  # of the longer side: a lens is not quite centred, and a light may be partly hidden
_POINTER = 2.5  # pixels


class Source(NamedTuple):
    """A strong light, in pixels."""

    column: float
    row: float
    radius: float


def _has_glare(shown: np.ndarray, grey: np.ndarray, light: Source) -> bool:
    """Its glare lifts even the shadows beside it, and fades outwards. A white shirt or a window has none."""
    near, far = (round(share * max(grey.shape)) for share in (0.016, 0.04))
    steps = np.arange(int(2.5 * light.radius) + 2 * far)
    dimmest, level, shadow = (
        polar_about(plane, np.array([light.column + 1j * light.row]), steps, _DIRECTIONS)[0]
        for plane in (dimmest_of(shown), cv2.blur(grey, (3, 3)), cv2.erode(grey, np.ones((5, 5), np.uint8)))
    )
    edges = np.where(is_clipped(level).all(1), len(steps), is_clipped(level).argmin(1))
    rim, glow, beyond = (
        np.median(level[np.arange(len(edges)), np.minimum(edges + gap, len(steps) - 1)]) for gap in (2, near, far)
    )
    is_white = is_clipped(dimmest[:, : int(0.6 * light.radius) + 1].mean())
    lifts = np.percentile(shadow[:, int(light.radius) : int(1.3 * light.radius) + 3], 10) >= _LEAST_SHADOW
    return bool(is_white and lifts and glow >= _LEAST_GLOW and rim > beyond)


def strong_lights(photo: Photo) -> list[Source]:
    """The thickest clipped areas that have a glare about them, in the photo's pixels.

    The areas of `LightFinder` would not do: they can take in a low sun's yellow glow, and then are not white.
    """
    if min(photo.size) < 64:
        return []
    step = math.sqrt(photo.size[0] * photo.size[1]) / _SIZE
    shown = to_float(at_full_white(photo.to_srgb(photo.resized(*(round(side / step) for side in photo.size)))))
    grey, found = cv2.cvtColor(shown, cv2.COLOR_RGB2GRAY), []
    # Mirrored, so that the middle of a sun which the frame cuts is found at the edge.
    margin = min(grey.shape) // 8
    clipped = cv2.copyMakeBorder(is_clipped(grey).view(np.uint8), *[margin] * 4, cv2.BORDER_REFLECT)
    for (rows, columns), shape in components(clipped, 12):
        _, radius, _, (column, row) = cv2.minMaxLoc(depth_in(shape))
        light = Source(column + columns.start - margin, row + rows.start - margin, radius)
        in_frame = -1 <= light.row <= grey.shape[0] and -1 <= light.column <= grey.shape[1]
        if in_frame and radius >= _SMALLEST * max(grey.shape) and _has_glare(shown, grey, light):
            found.append(Source((light.column + 0.5) * step, (light.row + 0.5) * step, radius * step))
    found.sort(key=lambda light: -light.radius)
    return [light for light in found[:_MOST] if light.radius >= 0.4 * found[0].radius]


def ghost_hints(
    shape: tuple[int, ...],
    lights: Sequence[Source],
    centre: tuple[float, float],
    longest: float,
    pointer: tuple[float, float] | None = None,
) -> np.ndarray:
    """(rows, columns, 3): nearness to a light's line, to its mirror image, and to the user's pointer.

    The pixels may be a part of a frame that is `longest` long, with its `centre` at any (column, row).
    """
    rows, columns = np.indices(shape[:2], np.float32, sparse=True)
    hints, x, y = np.zeros((*shape[:2], 3), np.float32), columns - centre[0], rows - centre[1]
    for light in lights:
        right, down = light.column - centre[0], light.row - centre[1]
        distance, miss = math.hypot(right, down) + 1e-3, _MISS * longest + 0.3 * light.radius
        across = (x * down - y * right) / distance
        # The nearer a light is to the centre, the less sure is its line.
        width = miss * (1 + np.hypot(x, y) / (distance + miss))
        np.maximum(hints[..., 0], 1 / (1 + np.square(across / width)), out=hints[..., 0])
        np.maximum(hints[..., 1], 1 / (1 + np.square(np.hypot(x + right, y + down) / miss)), out=hints[..., 1])
    if pointer:
        hints[..., 2] = 1 / (1 + np.hypot(columns - pointer[0], rows - pointer[1]) / (2 * _POINTER))
    return hints
