"""Telling the few lights that flare from the glints and patches of sky that are merely white."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from flareapp.edit.edit import Place, Spot
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.lights import Light, Lights
from flareapp.imaging.channels import luminance_of, ramp
from flareapp.imaging.shapes import depth_in, kept_apart
from flareapp.photo.photo import Photo

_AROUND = 0.03  # of the longer side: how far beyond a light its flare is measured
_LEAST = 0.004  # linear light: less flare than this around a light is none
_RIVAL_FLARE, _RIVAL_RADIUS = 0.5, 0.4  # of the strongest light's, for another to stand out too
_APART = 0.06  # of the longer side: what is nearer to a stronger light only lies in that one's flare
_MOST = 8
_COLOUR_SIDE = 200  # pixels
_SKY_BLUE = 0.1, 0.3  # red for each blue: under the first is a blue lamp's glow, and from the second a sky's


@dataclass(frozen=True, eq=False)
class ShownLight:
    """A light as the user sees and picks it."""

    light: Light
    outlines: list[np.ndarray]  # closed paths of places, the largest first
    x: float  # the place of its thickest part
    y: float
    radius: float  # of that part
    flares: bool = False


def _shown(light: Light, shape: tuple[int, ...]) -> ShownLight:
    left, top, size = light.window[1].start, light.window[0].start, shape[::-1]
    _, depth, _, (column, row) = cv2.minMaxLoc(depth_in(light.shape))
    contours = cv2.findContours(light.shape, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    contours = sorted(contours, key=cv2.contourArea, reverse=True)
    outlines = [(contour[:, 0] + (left + 0.5, top + 0.5)) / size for contour in contours]
    return ShownLight(light, outlines, (left + column + 0.5) / size[0], (top + row + 0.5) / size[1], depth / max(size))


def _gap(shown: ShownLight, x: float, y: float, frame: tuple[int, int]) -> float:
    return math.hypot((shown.x - x) * frame[0], (shown.y - y) * frame[1]) / max(frame)


def _around(picture: np.ndarray, place: Place, radius: float) -> np.ndarray:
    """The mean of a small picture in a ring about a light. It is zero if the light fills the frame."""
    rows, columns = picture.shape[:2]
    down, across = np.ogrid[:rows, :columns]
    gap = np.hypot(across + 0.5 - place[0] * columns, down + 0.5 - place[1] * rows) / max(rows, columns)
    ring = picture[(gap >= radius) & (gap <= 1.5 * radius + _AROUND)]
    return ring.sum(0) / max(len(ring), 1)


def colour_around(photo: Photo, place: Place, radius: float) -> np.ndarray:
    """A light's colour in linear sRGB, at most 1. Its core has clipped, so its glow has to tell.

    A glow is bluer than the light by day, when the sky shows through it. So only a deep blue counts as the light's.
    """
    small = photo.shown(photo.space.decode(photo.resized(*photo.fitted_size(_COLOUR_SIDE))))
    colour = _around(small, place, radius) + _LEAST
    colour /= colour.max()
    return colour + (1 - colour) * ramp(colour[0] / colour[2], _SKY_BLUE) * (colour[2] == 1)


def _dominant(lights: list[ShownLight], photo: Photo, estimate: FlareEstimate) -> list[ShownLight]:
    """A glint in a streak has as much flare around it as the sun has, but is far thinner."""
    flare = luminance_of(photo.shown(estimate.scene) - photo.shown(estimate.scene - estimate.flare))
    around = {each: float(_around(flare, (each.x, each.y), each.radius)) for each in lights}
    ranked = sorted(
        (each for each in lights if around[each] >= _LEAST), key=lambda each: -around[each] * each.radius**0.5
    )
    rivals = (
        each
        for each in ranked
        if around[each] >= _RIVAL_FLARE * around[ranked[0]] and each.radius >= _RIVAL_RADIUS * ranked[0].radius
    )
    return kept_apart(rivals, lambda a, b: _gap(a, b.x, b.y, photo.size) > 1.5 * b.radius + _APART)[:_MOST]


def shown_lights(
    lights: Lights, photo: Photo, estimate: FlareEstimate | None, healed: tuple[Spot, ...]
) -> list[ShownLight]:
    """Without those that a healed spot has covered."""

    def is_covered(shown: ShownLight) -> bool:
        return any(_gap(shown, spot.x, spot.y, photo.size) + shown.radius <= spot.radius for spot in healed)

    found = [shown for light in lights.found if not is_covered(shown := _shown(light, lights.luminance.shape))]
    dominant = _dominant(found, photo, estimate) if estimate else []
    return [replace(each, flares=each in dominant) for each in found]


def main_light(lights: list[ShownLight]) -> ShownLight | None:
    """Of those that are on, the thickest that flares, or else the thickest."""
    return max((each for each in lights if each.light.on), key=lambda each: (each.flares, each.radius), default=None)
