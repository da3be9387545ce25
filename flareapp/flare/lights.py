"""Finding the light sources. Flare clips too, so a light is what is clipped, and either wide or left by the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import LightChoice
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.framing import without_border
from flareapp.flare.paper_mask import paper_mask
from flareapp.flare.white_level import overview_of, white_level
from flareapp.imaging.channels import brightest_of, dimmest_of, luminance_of
from flareapp.imaging.shapes import Window, components, depth_in, grown, near_depth, padded, window_of, within
from flareapp.photo.photo import Photo

WIDE = 0.04  # of the longer side: no streak is as wide, so a clipped area that is stays whatever the model says

_MOST = 40  # lights get a feather; beyond them, specks are only kept
_SKY = 0.04  # a clipped area over this share of the frame is sky or a window, and no lamp
_LARGEST, _SKY_SIZE, _ADDED_REACH, _CLICK_REACH = 0.03, 0.002, 0.04, 0.008  # shares of the longer side
_KEPT = 0.15  # a clipped pixel that lost less than this share to the model is the light itself
_ERASED = 12  # levels by which erasing must dim a clipped pixel, for it to have been flare


@dataclass(frozen=True, eq=False)
class Light:
    window: Window  # in the overview
    shape: np.ndarray  # 1 on the light, within `window`
    size: float  # its feather is in proportion to this, in pixels of the overview
    on: bool = True

    def without(self, gone: np.ndarray) -> "Light | None":
        shape = self.shape * ~gone[self.window]
        # A few pixels that are left of a ghost's dot are the sky's, or its rim.
        return replace(self, shape=shape) if np.count_nonzero(shape) > 0.15 * np.count_nonzero(self.shape) else None

    def distance_to(self, column: float, row: float) -> float:
        down, across = self.window
        column, row = column - across.start, row - down.start
        if gap := math.hypot(max(-column, column - self.shape.shape[1], 0), max(-row, row - len(self.shape), 0)):
            return gap
        rows, columns = np.nonzero(self.shape)
        return max(0.0, float(np.hypot(columns + 0.5 - column, rows + 0.5 - row).min()) - 0.71)


@dataclass(frozen=True, eq=False)
class Lights:
    """Each array is overview-sized."""

    found: tuple[Light, ...]
    specks: np.ndarray  # a mask of lights that are too small, or too many, for a feather
    dropped: np.ndarray  # a mask of what the user has turned off or erased
    luminance: np.ndarray  # 8-bit
    white: int  # the level at which the photo clips
    threshold: float  # the share of that from which something is a light

    def at(self, x: float, y: float) -> Light | None:
        """The light that a click at a place means."""
        return _nearest(self.found, x, y, self.luminance.shape)


def _nearest(lights: Sequence[Light], x: float, y: float, shape: tuple[int, ...]) -> Light | None:
    gaps = [light.distance_to(x * shape[1], y * shape[0]) for light in lights]
    return lights[int(np.argmin(gaps))] if gaps and min(gaps) <= _CLICK_REACH * max(shape) else None


def _lost(photo: Photo, estimate: FlareEstimate) -> np.ndarray:
    """How much of what makes each pixel stand out is flare.

    It goes by luminance and by contrast: under a streak, a blue sky is as bright in blue as the sun is,
    and a pale one nearly so in every channel.
    """
    before, after = (luminance_of(photo.shown(light)) for light in (estimate.scene, estimate.scene - estimate.flare))
    return (before - after) / (np.maximum(before - cv2.erode(after, np.ones((3, 3), np.uint8)), 0) + 0.25)


class LightFinder:
    """Holds what does not change as the user adjusts the lights of one photo."""

    def __init__(self, photo: Photo, estimate: FlareEstimate | None, coarse: bool = False) -> None:
        overview = without_border(overview_of(photo, coarse), photo)
        self.luminance, self.white = luminance_of(overview), white_level(overview)
        self._brightest, self._dimmest = brightest_of(overview), dimmest_of(overview)
        self._longest, self._most = max(self.luminance.shape), _MOST // 3 if coarse else _MOST
        lost = _lost(photo, estimate) if estimate and estimate.keeps_lights else np.zeros((1, 1), np.float32)
        self._kept = cv2.resize(lost, self.luminance.shape[::-1]) <= _KEPT
        self._at_level = Latest[tuple[list[Light], np.ndarray]]()

    def _is_sky(self, shape: np.ndarray) -> bool:
        return bool(np.count_nonzero(shape) > _SKY * self.luminance.size)

    def _light(self, window: Window, shape: np.ndarray) -> Light:
        size = min(math.sqrt(np.count_nonzero(shape) / math.pi), _LARGEST * self._longest)
        if self._is_sky(shape):
            size = _SKY_SIZE * self._longest
        elif size > 2:  # a long tube is as small as it is thick
            size = min(size, 1.5 * float(depth_in(shape).max()))
        return Light(window, shape.astype(np.uint8), max(size, 1.0))

    def _core(self, window: Window, shape: np.ndarray, is_main: bool) -> np.ndarray:
        """The part of a clipped area that is a light. The photo's main light is never put out."""
        core, radius = shape & self._kept[window], WIDE / 2 * self._longest
        if np.array_equal(core, shape):
            return core
        around = grown(window, 1, self._kept.shape)  # so that the frame's edge is not taken for the shape's
        depth = cv2.distanceTransform(padded(shape, window, around), cv2.DIST_L2, 3)[within(window, around)]
        if is_main and not core.any():
            radius = min(radius, 0.7 * float(depth.max()))
        return core | shape & near_depth(depth, radius, radius) if depth.max() >= radius else core

    def _is_coloured_lamp(self, window: Window, shape: np.ndarray, level: int) -> bool:
        """Strongly coloured and far brighter than its surroundings, as a red wall or a blue sky is not."""
        if (self.luminance[window][shape] >= level).any() or self._is_sky(shape):
            return False
        step = max(shape.shape) // 8 + 1
        around = self._brightest[grown(window, max(shape.shape) + 2, self.luminance.shape)][::step, ::step]
        stands_out = 2 * np.count_nonzero(around < 0.7 * level) > around.size
        return bool(stands_out and self._dimmest[window][shape].mean() < 0.8 * level)

    def _lamps(self, level: int) -> tuple[list[Light], np.ndarray]:
        """The lights that reach a level, and a mask of the specks that do."""
        white = self.luminance >= level
        areas, specks = components(white.view(np.uint8), self._most), white & self._kept
        for window, shape in areas:
            specks[window] &= ~shape
        cores = [(area[0], self._core(*area, is_main=area is areas[0])) for area in areas]
        for area in components((self._brightest >= level).view(np.uint8), self._most):
            if self._is_coloured_lamp(*area, level):
                cores.append((area[0], self._core(*area, is_main=False)))
        return [self._light(window, core) for window, core in cores if core.any()], specks

    def _added(self, choice: LightChoice) -> Light:
        """What is about as bright as the place clicked, and joined to it."""
        rows, columns = self.luminance.shape
        row, column = min(int(choice.y * rows), rows - 1), min(int(choice.x * columns), columns - 1)
        down, across = np.ogrid[:rows, :columns]
        distance = np.hypot(down - row, across - column, dtype=np.float32) / max(1, _ADDED_REACH * self._longest)
        alike = ((self._brightest >= 0.88 * self._brightest[row, column]) & (distance <= 1)) | (distance <= 0.08)
        labels = cv2.connectedComponents(alike.view(np.uint8))[1]
        window = window_of(shape := labels == labels[row, column])
        return self._light(window, shape[window])

    def dimmed_in(self, erased: Photo, zone: np.ndarray) -> np.ndarray:
        """Where, within a zone, a smaller copy of the photo is clearly darker since it was erased."""
        size = self.luminance.shape[::-1]
        after = luminance_of(erased.to_srgb(cv2.resize(erased.pixels, size)))
        return (cv2.subtract(self.luminance, after) > _ERASED) & (cv2.resize(zone, size) > 0.5)

    def paper_mask(self, threshold: float, feather: float, gone: np.ndarray | None) -> np.ndarray:
        return paper_mask(self.luminance if gone is None else self.luminance * ~gone, threshold, feather)

    def find(self, threshold: float, choices: tuple[LightChoice, ...], gone: np.ndarray | None = None) -> Lights:
        """What is `gone` was erased. It is taken from the lights last, so that it changes none elsewhere."""
        level = min(self.white, math.ceil(threshold * self.white))
        lamps, specks = self._at_level.get(level, lambda: self._lamps(level))
        lights, dropped = list(lamps), np.zeros_like(specks)
        if gone is not None:
            lights, dropped = [light for lamp in lamps if (light := lamp.without(gone))], gone.copy()
        for choice in choices:
            if light := _nearest(lights, choice.x, choice.y, specks.shape):
                lights[lights.index(light)] = replace(light, on=choice.on)
            elif choice.on:
                lights.append(self._added(choice))
        for light in lights:
            if not light.on:
                dropped[light.window] |= light.shape.view(bool)
        return Lights(tuple(lights), specks & ~dropped, dropped, self.luminance, self.white, threshold)
