"""Finding the light sources, and the feathered mask through which they are blended back."""

import math
from dataclasses import dataclass, replace
from itertools import chain

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import LightChoice
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.paper_mask import paper_mask
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.shapes import Window, components, depth_in, grown, near_depth
from flareapp.photo.colour import srgb_to_linear
from flareapp.photo.photo import Photo

_OVERVIEW = 1000  # lights are sought in the smallest halving of the photo that is at least this long
_MOST = 40  # lights get a feather; beyond them, specks are only kept
_SKY = 0.04  # a clipped area over this share of the frame is sky or a window, and no lamp
_LARGEST, _SKY_SIZE, _ADDED_REACH, _CLICK_REACH = 0.03, 0.002, 0.04, 0.008  # shares of the longer side
_SKY_LEVELS, _SKY_REACH = 200, 0.06  # one light size from a sky: this many levels darker, or this share of the frame
_DIM_WHITES, _PILE = range(220, 253), 2e-4  # levels that may be a photo's white; the least share of the frame there
_PLATEAU, _OVERSHOOT = 0.1, 0.02  # shares of the frame: a sky at one level, and what sharpening lifted above it
_TINT = 16  # the most levels between the channels of such a white; beyond, it is a pale colour
_KEPT = 0.15  # a clipped pixel that lost less than this share to the model is the light itself
_GONE = 0.3  # a thin clipped area whose middle lost more than this is flare, unless it is the largest white one
_THICK = 0.015  # of the longer side: a clipped area this deep is more than a streak, whatever the model says
_SPIKE = 0.04  # of the longer side: the deepest that an arm of a clipped sky can be, and still be a streak
_MIDDLE, _HEART = 0.85, 0.45  # of its depth; what lies deeper than the first is kept, and out to the second
_BLAZE, _BLAZE_REACH = 0.07, 0.3  # of the longer side: the least depth of a burnt-out sun, and its widest bloom
_RIM, _RIM_LEVELS = (0.008, 0.02), 45  # shares of the longer side; a blaze fades by less than so many levels there
_OWN = 3  # times a light's depth: a white thing that begins further from its middle is another
_BLOOM = 3  # times its depth
_ERASED = 12  # levels by which erasing must dim a clipped pixel, for it to have been flare
_PUT_OUT = 8  # times the feather, for a light that the model dimmed
_FEATHER = 0.5  # the width of the default feather, in light sizes
_REACH = 8.0  # in light sizes; the mask is zero beyond
_STEPS = 254  # of `Lights.distance`, on a square-root scale


@dataclass(frozen=True, eq=False)
class Light:
    box: tuple[int, int, int, int]  # left, top, width and height in the overview
    shape: np.ndarray  # 1 on the light, within `box`
    size: float  # its feather is in proportion to this, in pixels of the overview
    on: bool = True
    bloom: float = 0.0  # like `size`, for a second feather that reaches only what is nearly as bright as the light

    def without(self, gone: np.ndarray) -> "Light | None":
        left, top, width, height = self.box
        shape = self.shape * ~gone[top : top + height, left : left + width]
        # A few pixels that are left of a ghost's dot are the sky's, or its rim.
        return replace(self, shape=shape) if np.count_nonzero(shape) > 0.15 * np.count_nonzero(self.shape) else None

    def distance_to(self, column: float, row: float) -> float:
        left, top, width, height = self.box
        if gap := math.hypot(max(left - column, column - left - width, 0), max(top - row, row - top - height, 0)):
            return gap
        rows, columns = np.nonzero(self.shape)
        return max(0.0, float(np.hypot(columns + left + 0.5 - column, rows + top + 0.5 - row).min()) - 0.71)


@dataclass(frozen=True, eq=False)
class Lights:
    found: tuple[Light, ...]
    distance: np.ndarray  # uint8, overview-sized: from the nearest light that is on, in units of its size

    def at(self, x: float, y: float) -> Light | None:
        """The light that a click at a place means."""
        return _nearest(self.found, x, y, self.distance.shape)

    def mask(self, feather: float, glow: float) -> np.ndarray:
        """Float32 from 0 to 1, overview-sized: 1 on each light that is on."""
        distance = (np.arange(256) / _STEPS) ** 2 * _REACH
        edge = np.clip(1 - distance / max(feather * _FEATHER, 1e-6), 0, 1) ** 2
        halo = glow * np.clip(1 - distance / _REACH, 0, 1) ** 3
        return cv2.LUT(self.distance, (edge + (1 - edge) * halo).astype(np.float32))


def reach_for(feather: float, glow: float) -> float:
    """One of two values, so that moving a slider seldom has the distances measured again."""
    return 1.0 if not glow and feather * _FEATHER <= 1 else _REACH


def _nearest(lights: tuple[Light, ...] | list[Light], x: float, y: float, shape: tuple[int, ...]) -> Light | None:
    gaps = [light.distance_to(x * shape[1], y * shape[0]) for light in lights]
    return lights[int(np.argmin(gaps))] if gaps and min(gaps) <= _CLICK_REACH * max(shape) else None


def _heart(depth: np.ndarray) -> np.ndarray:
    """The middle of a shape's thickest part. It has no arms, even where a broad streak crosses."""
    deepest = float(depth.max())
    return near_depth(depth, _MIDDLE * deepest, (_MIDDLE - _HEART) * deepest)


def _parted(core: np.ndarray, depth: np.ndarray) -> list[np.ndarray]:
    """The light itself, and then the white things that only its clipped streak joins to it, such as a window."""
    deepest, (count, labels) = float(depth.max()), cv2.connectedComponents(core.view(np.uint8))
    if count <= 2:
        return [core]
    own = core & np.isin(labels, labels[near_depth(depth, _MIDDLE * deepest, _OWN * deepest)])
    return [part for part in (own, core & ~own) if part.any()]


def _distance_from(shape: np.ndarray, corner: tuple[int, int], window: Window) -> np.ndarray:
    """For each pixel of a window, from a shape whose left and top are `corner`."""
    outside = np.ones([part.stop - part.start for part in window], np.uint8)
    row, column = corner[1] - window[0].start, corner[0] - window[1].start
    outside[row : row + shape.shape[0], column : column + shape.shape[1]] -= shape
    return cv2.distanceTransform(outside, cv2.DIST_L2, 5)


def _lost(photo: Photo, estimate: FlareEstimate) -> np.ndarray:
    """How much of what makes each pixel stand out is flare.

    It goes by luminance and by contrast: under a streak, a blue sky is as bright in blue as the sun is,
    and a pale one nearly so in every channel.
    """
    before, after = (luminance_of(photo.shown(light)) for light in (estimate.scene, estimate.scene - estimate.flare))
    return (before - after) / (np.maximum(before - cv2.erode(after, np.ones((3, 3), np.uint8)), 0) + 0.25)


def _white_level(overview: np.ndarray, luminance: np.ndarray) -> int:
    """The 8-bit level at which the photo clips. A phone's HDR, or a matte edit, piles its lights up under 255."""
    colours, levels = overview[::3, ::3], luminance[::3, ::3]
    counts = np.bincount(levels.ravel(), minlength=256)
    top = 255 - int(np.searchsorted(counts[::-1].cumsum(), _PILE * counts.sum()))
    peak = max(_DIM_WHITES, key=counts.__getitem__)
    if top < 255 and counts[peak] > _PLATEAU * counts.sum() and counts[peak + 6 :].sum() < _OVERSHOOT * counts.sum():
        top = peak
    if top not in _DIM_WHITES or counts[top - 1 : top + 2].sum() <= 3 * counts[top - 8 : top - 5].sum():
        return 255
    return top if np.ptp(colours[levels >= top - 1].mean(0)) <= _TINT else 255


def _overview(photo: Photo, coarse: bool) -> np.ndarray:
    return photo.to_srgb(photo.halved(photo.halvings(_OVERVIEW / (1 + coarse) / max(photo.size))))


def white_of(photo: Photo) -> float:
    """The linear light at which the photo clips."""
    overview = _overview(photo, coarse=False)
    return float(srgb_to_linear(np.array(_white_level(overview, luminance_of(overview)) / 255)))


class LightFinder:
    """Holds what does not change as the user adjusts the lights of one photo."""

    def __init__(self, photo: Photo, estimate: FlareEstimate | None, coarse: bool = False) -> None:
        overview = _overview(photo, coarse)
        red, green, blue = cv2.split(overview)
        self.luminance = luminance_of(overview)
        self._white = _white_level(overview, self.luminance)
        self._brightest, self._dimmest = cv2.max(cv2.max(red, green), blue), cv2.min(cv2.min(red, green), blue)
        # In a shrunken copy, a light's true edge lies somewhere within the pixels next to it.
        self._solid = 0.5 if overview.shape == photo.pixels.shape else 1.5
        self._longest, self._most = max(self.luminance.shape), _MOST // 3 if coarse else _MOST
        lost = _lost(photo, estimate) if estimate and estimate.keeps_lights else np.zeros((1, 1), np.float32)
        self._lost = cv2.resize(lost, self.luminance.shape[::-1])
        self._kept = self._lost <= _KEPT
        self._at_level = Latest[tuple[list[Light], np.ndarray]]()

    def _is_sky(self, shape: np.ndarray) -> bool:
        return bool(np.count_nonzero(shape) > _SKY * self.luminance.size)

    def _light(self, window: Window, shape: np.ndarray) -> Light:
        area, plane = int(np.count_nonzero(shape)), shape.astype(np.uint8)
        size = min(math.sqrt(area / math.pi), _LARGEST * self._longest)
        if self._is_sky(shape):
            size = _SKY_SIZE * self._longest
        elif size > 2:  # a long tube is as small as it is thick
            size = min(size, 1.5 * float(depth_in(shape).max()))
        box = window[1].start, window[0].start, shape.shape[1], shape.shape[0]
        return Light(box, plane, max(size, 1.0), bloom=_SKY_REACH * self._longest * self._is_sky(shape))

    def _is_blaze(self, window: Window, shape: np.ndarray) -> bool:
        """Whether a clipped area has no edge of its own, and the model has taken the glow into which it faded."""
        near, far = (share * self._longest for share in _RIM)
        around = grown(window, math.ceil(far), self.luminance.shape)
        if self._lost[around].max() <= _GONE:
            return False
        away = _distance_from(shape, (window[1].start, window[0].start), around)
        rim = (away >= near) & (away <= far)
        fades = self.luminance[around][rim] > self._white - _RIM_LEVELS
        return bool(rim.any() and fades.mean() > 0.5 and np.quantile(self._lost[around][rim], 0.75) > _GONE)

    def _blaze(self, window: Window, core: np.ndarray, depth: float) -> Light:
        """It is rounded and given a wide bloom, or it would look cut out along the line where it clipped."""
        rounded = cv2.blur(core.astype(np.float32), (int(depth) | 1,) * 2, borderType=cv2.BORDER_CONSTANT) > 0.7
        light = self._light(window, core & rounded if (core & rounded).any() else core)
        return replace(
            light, size=max(light.size, 0.5 * depth), bloom=min(_BLOOM * depth, _BLAZE_REACH * self._longest)
        )

    def _lights_in(self, window: Window, shape: np.ndarray, is_main: bool) -> list[Light]:
        """A clipped area has none if it is a bead of a streak, or a detail that flare lifted to white."""
        if min(shape.shape) >= 2 * _BLAZE * self._longest and self._is_blaze(window, shape):
            depth = depth_in(shape)
            if depth.max() >= _BLAZE * self._longest:
                return [self._blaze(window, self._core(window, shape, depth), float(depth.max()))]
        if self._kept[window].all():
            return [self._light(window, shape)]
        depth, lost = depth_in(shape), self._lost[window]
        is_minor = not is_main and depth.max() < _THICK * self._longest
        if is_minor and lost[depth >= _MIDDLE * depth.max()].min() > _GONE:
            return []
        core = self._core(window, shape, depth)
        if is_minor or self._is_sky(core):
            return [self._light(window, core)]
        return [self._with_its_glow(window, part) for part in _parted(core, depth)]

    def _with_its_glow(self, window: Window, core: np.ndarray) -> Light:
        """If the model put a light out, it took its glow too. A wide feather keeps it from looking cut out."""
        light = self._light(window, core)
        if np.median(self._lost[window][core]) <= _KEPT:
            return light
        return replace(light, size=min(_PUT_OUT * light.size, _PUT_OUT * _THICK * self._longest))

    def _core(self, window: Window, shape: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """Flare clips too. Of a clipped area, the light is what the model left bright, and its thick heart."""
        is_streak = depth.max() <= _SPIKE * self._longest and self._kept[window][shape].any()  # through a light
        if self._is_sky(shape) and not is_streak:  # all of it but spikes
            reach = min(_SPIKE * self._longest, 0.5 * float(depth.max()))
            heart = near_depth(depth, reach, 1.5 * reach)
        else:
            heart = _heart(depth) if depth.max() >= _THICK * self._longest else np.zeros_like(shape)
        lost = self._lost[window]
        return shape & (heart | (lost <= max(_KEPT, float(lost[shape].min()) + 0.05)))

    def _is_coloured_lamp(self, window: Window, shape: np.ndarray, level: int) -> bool:
        """Strongly coloured and far brighter than its surroundings, as a red wall or a blue sky is not."""
        if (self.luminance[window][shape] >= level).any() or self._is_sky(shape):
            return False
        step = max(shape.shape) // 8 + 1
        around = self._brightest[grown(window, max(shape.shape) + 2, self.luminance.shape)][::step, ::step]
        stands_out = 2 * np.count_nonzero(around < 0.7 * level) > around.size
        return bool(stands_out and self._dimmest[window][shape].mean() < 0.8 * level)

    def _added(self, choice: LightChoice) -> Light:
        """What is about as bright as the place clicked, and joined to it."""
        rows, columns = self.luminance.shape
        row, column = min(int(choice.y * rows), rows - 1), min(int(choice.x * columns), columns - 1)
        reach = max(1, round(_ADDED_REACH * self._longest))
        window = grown((slice(row, row + 1), slice(column, column + 1)), reach, (rows, columns))
        row, column = row - window[0].start, column - window[1].start
        patch = self._brightest[window]
        down, across = np.indices(patch.shape)
        distance = np.hypot(down - row, across - column)
        alike = ((patch >= 0.88 * float(patch[row, column])) & (distance <= reach)) | (distance <= 0.08 * reach)
        _, labels = cv2.connectedComponents(alike.astype(np.uint8))
        shape = labels == labels[row, column]
        left, top, width, height = cv2.boundingRect(shape.astype(np.uint8))
        top_left = window[0].start + top, window[1].start + left
        window = slice(top_left[0], top_left[0] + height), slice(top_left[1], top_left[1] + width)
        return self._light(window, shape[top : top + height, left : left + width])

    def dimmed_in(self, erased: Photo, zone: np.ndarray) -> np.ndarray:
        """Where, within a zone, a smaller copy of the photo is clearly darker since it was erased."""
        size = self.luminance.shape[::-1]
        after = luminance_of(erased.to_srgb(cv2.resize(erased.pixels, size)))
        return (cv2.subtract(self.luminance, after) > _ERASED) & (cv2.resize(zone, size) > 0.5)

    def paper_mask(self, threshold: float, feather: float, gone: np.ndarray | None) -> np.ndarray:
        return paper_mask(self.luminance if gone is None else self.luminance * ~gone, threshold, feather)

    def _lamps(self, level: int) -> tuple[list[Light], np.ndarray]:
        """The lights that reach a level, and a mask of the specks that do."""
        white = (self.luminance >= level).view(np.uint8)
        areas = components(white, self._most)
        specks = white.view(bool) & self._kept
        for window, shape in areas:
            specks[window] &= ~shape
        coloured = components((self._brightest >= level).view(np.uint8), self._most)
        lamps = [self._lights_in(*area, is_main=index == 0) for index, area in enumerate(areas)]
        lamps += [self._lights_in(*area, is_main=False) for area in coloured if self._is_coloured_lamp(*area, level)]
        return list(chain.from_iterable(lamps)), specks

    def find(
        self, threshold: float, choices: tuple[LightChoice, ...], reach: float, gone: np.ndarray | None = None
    ) -> Lights:
        """Distances are measured out to `reach` light sizes; `reach_for` says how far a mask needs them.

        What is `gone` was erased. It is taken from the lights last, so that it changes none elsewhere.
        """
        level = min(self._white, math.ceil(threshold * self._white))
        lamps, specks = self._at_level.get(level, lambda: self._lamps(level))
        lights = list(lamps)
        if gone is not None:
            lights, specks = [light for lamp in lamps if (light := lamp.without(gone))], specks & ~gone
        for choice in choices:
            if light := _nearest(lights, choice.x, choice.y, specks.shape):
                lights[lights.index(light)] = replace(light, on=choice.on)
            elif choice.on:
                lights.append(self._added(choice))
        margin = np.ones((2 * int(self._solid) + 1,) * 2, np.uint8)
        distance = cv2.dilate(specks.view(np.uint8), margin) - np.uint8(1)  # 0 on a speck; elsewhere it wraps to 255
        for light in lights:
            if light.on:
                self._draw_distance(distance, light, level, reach)
        return Lights(tuple(lights), distance)

    def _draw_distance(self, distance: np.ndarray, light: Light, level: int, reach: float) -> None:
        left, top, width, height = light.box
        margin = int(reach * max(light.bloom, light.size)) + 3
        window = grown((slice(top, top + height), slice(left, left + width)), margin, distance.shape)
        pixels = np.maximum(_distance_from(light.shape, (left, top), window) - self._solid, 0)
        sizes = pixels / light.size
        if light.bloom:  # it follows brightness, so a soft edge stays soft and a roof gets none
            dimness = (level - self.luminance[window].astype(np.float32)) / _SKY_LEVELS
            sizes = cv2.min(sizes, cv2.max(pixels / light.bloom, dimness))
        steps = cv2.convertScaleAbs(cv2.sqrt(sizes), alpha=_STEPS / math.sqrt(_REACH))
        np.minimum(distance[window], steps, out=distance[window])
