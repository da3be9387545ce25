"""The soft mask through which lights are blended back. Each is feathered by its own size."""

import math

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.highlights import Highlights
from flareapp.flare.lights import Light, LightFinder, Lights
from flareapp.imaging.shapes import grown, padded
from flareapp.photo.photo import Photo

_FEATHER = 0.5  # the width of the usual feather, in light sizes
_REACH = 8.0  # in light sizes; the mask is zero beyond
_STEPS = 254  # of a distance, on a square-root scale


class Feathering:
    def __init__(self, photo: Photo, estimate: FlareEstimate | None, finder: LightFinder) -> None:
        self._highlights = estimate and Highlights(photo, estimate, finder)
        # In a shrunken copy, a light's true edge lies somewhere within the pixels next to it.
        self._solid = 0.5 if finder.luminance.shape[::-1] == photo.size else 1.5
        self._distances = Latest[np.ndarray]()

    def _draw(self, distances: np.ndarray, light: Light, reach: float) -> None:
        window = grown(light.window, int(reach * light.size) + 3, distances.shape)
        pixels = cv2.distanceTransform(1 - padded(light.shape, light.window, window), cv2.DIST_L2, 5)
        sizes = np.maximum(pixels - self._solid, 0) / light.size
        steps = cv2.convertScaleAbs(cv2.sqrt(sizes), alpha=_STEPS / math.sqrt(_REACH))
        np.minimum(distances[window], steps, out=distances[window])

    def _measured(self, lights: Lights, reach: float) -> np.ndarray:
        """Uint8: the distance from the nearest light that is on, in units of its size, out to `reach` of those."""
        margin = np.ones((2 * int(self._solid) + 1,) * 2, np.uint8)
        distances = cv2.dilate(lights.specks.view(np.uint8), margin) - np.uint8(1)  # off a speck it wraps to 255
        for light in lights.found:
            if light.on:
                self._draw(distances, light, reach)
        return distances

    def mask(self, lights: Lights, feather: float, glow: float) -> np.ndarray:
        """Float32 from 0 to 1, overview-sized: 1 on each light that is on."""
        # One of two values, so that moving a slider seldom has the distances measured again.
        reach = 1.0 if not glow and feather * _FEATHER <= 1 else _REACH
        distance = (np.arange(256) / _STEPS) ** 2 * _REACH
        edge = np.clip(1 - distance / max(feather * _FEATHER, 1e-6), 0, 1) ** 2
        halo = glow * np.clip(1 - distance / _REACH, 0, 1) ** 3
        table = (edge + (1 - edge) * halo).astype(np.float32)
        mask = cv2.LUT(self._distances.get((lights, reach), lambda: self._measured(lights, reach)), table)
        return cv2.max(mask, self._highlights.fade(lights, feather, glow), mask) if self._highlights else mask
