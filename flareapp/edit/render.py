"""The one renderer. The preview, the 100% view and the export differ only in region and scale."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, TypeVar

import cv2
import numpy as np
from numpy.typing import DTypeLike

from flareapp.edit import healing
from flareapp.edit.brush import paint
from flareapp.edit.edit import Edit, Spot, Stroke
from flareapp.edit.enlarging import Enlarged, Grid, Region
from flareapp.edit.estimate import FlareEstimate
from flareapp.edit.lights import LightFinder, Lights, paper_mask
from flareapp.edit.subtraction import Removal, plan_removal, subtract, without_rings
from flareapp.parallel import Progress, in_strips
from flareapp.photo.colour import SRGB, ColourSpace, change_depth, look_up, quantise
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve

T = TypeVar("T")
Layer = Literal["result", "flare", "sensor"]  # "sensor" is the result of a RAW photo before its tone curve
Size = tuple[int, int]


class Renderer:
    """Renders one photo. It remembers its last intermediate results, so a slider redoes only its own."""

    def __init__(self, photo: Photo, estimate: FlareEstimate | None) -> None:
        self.photo, self.estimate = photo, estimate
        self._remembered: dict[str, tuple[Hashable, Any]] = {}
        self._sources: dict[Grid, np.ndarray] = {}

    def _remember(self, name: str, key: Hashable, compute: Callable[[], T]) -> T:
        entry = self._remembered.get(name)
        if entry is None or entry[0] != key:
            entry = self._remembered[name] = key, compute()
        return entry[1]

    @cached_property
    def _finder(self) -> LightFinder:
        return LightFinder(self.photo, self.estimate)

    def lights(self, edit: Edit) -> Lights:
        key = edit.threshold, edit.lights
        return self._remember("lights", key, lambda: self._finder.find(*key))

    def _mask(self, edit: Edit) -> np.ndarray:
        def compute() -> np.ndarray:
            if edit.blend == "paper":
                return paper_mask(self._finder.luminance, edit.threshold, edit.feather)
            return self.lights(edit).mask(edit.feather, edit.glow)

        return self._remember("mask", (edit.blend, edit.threshold, edit.lights, edit.feather, edit.glow), compute)

    def _brushed(self, strokes: tuple[Stroke, ...], shape: tuple[int, ...]) -> np.ndarray:
        def earlier() -> np.ndarray:
            painted = np.ones(shape, np.float32)
            for stroke in strokes[:-1]:
                painted = paint(painted, stroke, self.photo.size)
            return painted

        return paint(self._remember("strokes", strokes[:-1], earlier), strokes[-1], self.photo.size)

    def _removal(self, edit: Edit) -> Removal | None:
        """None if no flare is to be taken out."""
        estimate = self.estimate
        if estimate is None or not edit.strength or not (estimate.found or edit.insist):
            return None

        def compute() -> Removal:
            flare = self._remember("flare", None, lambda: without_rings(estimate))
            strength: Any = edit.strength
            if edit.strokes:
                strength = strength * cv2.merge([self._brushed(edit.strokes, flare.shape[:2])] * 3)
            flare = flare * np.minimum(strength, 1, dtype=np.float32)
            if np.max(strength) > 1:  # more than all of it: dim what is left by the same ratio again
                left = 1 - flare / (estimate.scene + 1e-8)
                flare = estimate.scene * (1 - np.maximum(left, 0) ** np.maximum(strength, 1, dtype=np.float32))
            return plan_removal(estimate, flare)

        return self._remember("removal", (edit.strength, edit.strokes), compute)

    def prepare(self, edit: Edit) -> None:
        """Do the low-resolution work of `render` ahead of it."""
        if self._removal(edit):
            self._mask(edit)

    def tone(self, edit: Edit) -> ToneCurve | None:
        return self.photo.tone and self.photo.tone.adjusted(edit.exposure, edit.warmth, edit.tint)

    def grid(self, region: Region | None = None, scale: float = 1.0) -> Grid:
        """What `render` covers. Below full size the region grows a little, to whole pixels of a halving."""
        frame = self.photo.size
        left, top, width, height = region or (0, 0, *frame)
        if min(left, top) < 0 or min(width, height) < 1 or left + width > frame[0] or top + height > frame[1]:
            raise ValueError(f"the region {region} is not within the photo's {frame[0]} x {frame[1]} pixels")
        step = 2 ** self.photo.halvings(scale)
        right, bottom = (
            min(-(-end // step) * step, side) for end, side in zip((left + width, top + height), frame, strict=True)
        )
        left, top = (
            min(start // step, side // step - 1) * step for start, side in zip((left, top), frame, strict=True)
        )
        width, height = right - left, bottom - top
        size = max(1, round(width * min(scale, 1))), max(1, round(height * min(scale, 1)))
        return Grid(frame, (left, top, width, height), size)

    def _source(self, grid: Grid, scale: float) -> np.ndarray:
        times = self.photo.halvings(scale)
        left, top, width, height = grid.region
        crop = self.photo.halved(times)[top >> times : (top + height) >> times, left >> times : (left + width) >> times]
        if crop.shape[1::-1] == grid.size:
            return crop
        if grid not in self._sources:
            method = cv2.INTER_AREA if crop.shape[1] > 1.3 * grid.size[0] else cv2.INTER_LINEAR
            resized = cv2.resize(crop, grid.size, interpolation=method)
            self._sources = dict([*self._sources.items()][-2:]) | {grid: resized}  # a view, its draft, the overview
        return self._sources[grid]

    def render(
        self,
        edit: Edit,
        region: Region | None = None,
        scale: float = 1.0,
        *,
        space: ColourSpace = SRGB,
        dtype: DTypeLike = np.uint8,
        layer: Layer = "result",
        boost: float = 1.0,
        progress: Progress | None = None,
    ) -> np.ndarray:
        """(rows, columns, 3) pixels of `grid(region, scale)`. `boost` brightens the flare layer."""
        grid = self.grid(region, scale)
        source = self._source(grid, scale)
        tone = None if layer == "sensor" else self.tone(edit)
        removal = self._removal(edit)
        clean = _Cleaner(removal, self._mask(edit), grid) if removal else None
        own, result = self.photo.space, np.empty(source.shape, dtype)

        table = None  # for the usual export of a RAW photo, which is then much quicker
        if tone and layer == "result" and result.dtype == np.uint16 and len(set(tone.balance)) == 1:
            table = tone.table(space, dtype) if np.array_equal(own.to_srgb, space.to_srgb) else None

        def finish(light: np.ndarray) -> np.ndarray:
            return own.convert(tone.apply(light) if tone else light, space)

        def work(top: int, bottom: int) -> None:
            pixels = source[top:bottom]
            touched = clean is not None and clean.touches(top, bottom)
            if not touched and not tone and layer != "flare" and own.same_as(space):
                result[top:bottom] = change_depth(pixels, dtype)
                return
            light = own.decode(pixels)
            cleaned = light
            if clean and touched and pixels.dtype.kind == "f":  # floats may be negative, and stay so
                cleaned = clean.strip(np.maximum(light, 0), top, bottom) + np.minimum(light, 0)
            elif clean and touched:
                cleaned = clean.strip(light, top, bottom)
            if table is not None:
                result[top:bottom] = look_up(cleaned, table)
                return
            cleaned = finish(cleaned)
            if layer == "flare":
                cleaned = np.maximum(finish(light) - cleaned, 0) * np.float32(boost)
            if pixels.dtype.kind == "f" and result.dtype.kind != "f":
                cleaned = np.clip(cleaned, 0, 1)
            result[top:bottom] = space.encode(cleaned, dtype)

        in_strips(source.shape, work, progress)
        if edit.spots and layer != "flare":
            unhealed = replace(edit, spots=())
            self._heal(
                result,
                grid,
                edit.spots,
                lambda part: self.render(unhealed, part, space=space, dtype=dtype, layer=layer),
            )
        return result

    def _heal(
        self, result: np.ndarray, grid: Grid, spots: tuple[Spot, ...], render: Callable[[Region], np.ndarray]
    ) -> None:
        """Each spot is healed at full size, whatever is being rendered, and then laid into `result`."""
        for spot in spots:
            radius = max(spot.radius * max(grid.frame), 1.0)
            x, y = spot.x * grid.frame[0], spot.y * grid.frame[1]
            left, top, width, height = grid.region
            if not (left - radius < x < left + width + radius and top - radius < y < top + height + radius):
                continue
            around = _square(x, y, healing.REACH * radius + 2, grid.frame)
            patch, inside = healing.heal(render(around), (x - 0.5 - around[0], y - 0.5 - around[1]), radius)
            _lay_in(result, grid, patch, inside, around)

    def light_mask(
        self, edit: Edit, region: Region | None = None, scale: float = 1.0, dtype: DTypeLike = np.uint8
    ) -> np.ndarray:
        """(rows, columns): white where the original is blended back."""
        grid = self.grid(region, scale)
        mask, result = Enlarged(self._mask(edit), grid), np.empty(grid.size[::-1], dtype)

        def work(top: int, bottom: int) -> None:
            result[top:bottom] = quantise(mask.strip(top, bottom), dtype)

        in_strips(result.shape, work)
        return result


class _Cleaner:
    """Subtracts the flare from strips of linear light, and blends the lights back."""

    def __init__(self, removal: Removal, mask: np.ndarray, grid: Grid) -> None:
        self._gain, self._veil = Enlarged(removal.gain, grid), Enlarged(removal.veil, grid)
        self._dimmed = removal.gain.reshape(len(removal.gain), -1).min(1) < 1
        self._veiled = removal.veil.reshape(len(removal.veil), -1).max(1) > 0
        self._mask, self._mask_field = Enlarged(mask, grid), mask
        self._mask_column = grid.taps(0, mask.shape[1])[0]

    def touches(self, top: int, bottom: int) -> bool:
        rows = self._veil.source_rows(top, bottom)
        return bool(self._veiled[rows].any() or self._dimmed[rows].any())

    def strip(self, light: np.ndarray, top: int, bottom: int) -> np.ndarray:
        gained = self._gain.strip(top, bottom)
        cleaned = subtract(cv2.multiply(light, gained, gained), self._veil.strip(top, bottom))
        lit = np.flatnonzero(self._mask_field[self._mask.source_rows(top, bottom)].max(0))
        if lit.size:
            start, stop = np.searchsorted(self._mask_column, (lit[0] - 1, lit[-1] + 1))
            if start < stop:
                columns = slice(start, stop)
                weight = cv2.merge([self._mask.strip(top, bottom, columns)] * 3)
                cleaned[:, columns] += weight * (light[:, columns] - cleaned[:, columns])
        return cleaned


def _square(x: float, y: float, reach: float, frame: Size) -> Region:
    left, top = max(0, math.floor(x - reach)), max(0, math.floor(y - reach))
    return left, top, min(frame[0], math.ceil(x + reach)) - left, min(frame[1], math.ceil(y + reach)) - top


def _lay_in(result: np.ndarray, grid: Grid, patch: np.ndarray, inside: np.ndarray, where: Region) -> None:
    """Copy the `inside` of a full-size `patch` into `result`, at that one's scale."""
    taps = []
    for axis in (0, 1):
        step = grid.region[2 + axis] / grid.size[axis]
        index = np.floor(grid.region[axis] + (np.arange(grid.size[axis]) + 0.5) * step).astype(int) - where[axis]
        within = np.flatnonzero((index >= 0) & (index < where[2 + axis]))
        taps.append((within, index[within]))
    (columns, patch_columns), (rows, patch_rows) = taps
    if (shrink := round(grid.region[2] / grid.size[0])) > 1:
        patch = cv2.blur(patch, (shrink, shrink))
    target, source = np.ix_(rows, columns), np.ix_(patch_rows, patch_columns)
    result[target] = np.where(inside[source][..., None], patch[source], result[target])
