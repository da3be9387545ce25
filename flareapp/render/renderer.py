"""The one renderer. The preview, the 100% view and the export differ only in region and scale."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from flareapp.core.latest import Latest
from flareapp.core.parallel import Progress, in_strips
from flareapp.edit.edit import Edit, spared_in
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.layers import LAYERS
from flareapp.flare.lights import Lights
from flareapp.imaging.upsampling import Enlarged, Grid, Region
from flareapp.model.interface import Model
from flareapp.photo.colour import SRGB, ColourSpace, change_depth, quantise
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve
from flareapp.photo.views import grid_of, pixels_of
from flareapp.render.blending import KeepLights
from flareapp.render.border import KeepBorder
from flareapp.render.brightness import SetBrightness, without_brightness
from flareapp.render.erasing import EraseMarks
from flareapp.render.findings import Findings
from flareapp.render.merges import Merges
from flareapp.render.merging import MergeFrames
from flareapp.render.metering import MeterAgain
from flareapp.render.monochrome import KeepMonochrome
from flareapp.render.output import Layer, Output, tone_of
from flareapp.render.removal import RemoveFlare
from flareapp.render.retouching import RetouchMarks
from flareapp.render.shadows import LiftShadows
from flareapp.render.stage import Pass, Stage, Strip
from flareapp.render.sunstar import AddSunstar

STAGES: tuple[type[Stage[Any]], ...] = (
    EraseMarks,
    RemoveFlare,
    MergeFrames,
    LiftShadows,
    KeepLights,
    RetouchMarks,
    MeterAgain,
    AddSunstar,
    KeepMonochrome,
    KeepBorder,
    SetBrightness,
)


def _touched(passes: Sequence[Pass], top: int, bottom: int) -> slice | None:
    spans = [span for each in passes if (span := each.touches(top, bottom))]
    return slice(min(span.start for span in spans), max(span.stop for span in spans)) if spans else None


def _through(passes: Sequence[Pass], light: np.ndarray, top: int, left: int, signed: bool) -> np.ndarray:
    """Floats may be negative, and stay so."""
    rows, columns = light.shape[:2]
    positive = np.maximum(light, 0) if signed else light
    strip = Strip(top, top + rows, range(left, left + columns), positive, positive)
    for each in passes:
        each.apply(strip)
    return strip.light + np.minimum(light, 0) if signed else strip.light


def _alone(layer: str, edit: Edit) -> Edit:
    """The edit as far as it takes out one layer. The veil counts as haze, and whatever is marked as ghosts."""
    others: dict[str, Any] = {other: 0.0 for other in LAYERS if other != layer}
    if layer != "haze":
        others |= {"veil": 0.0, "veil_strokes": ()}
    if layer != "ghosts":
        others |= {"marks": spared_in(edit.marks), "spots": ()}
    return replace(edit, **others)


class Renderer:
    """Renders one photo. The `model` is asked when a mark is new; with none, marks are passed over."""

    def __init__(self, photo: Photo, estimate: FlareEstimate | None, model: Model | None = None) -> None:
        self.photo, self.estimate = photo, estimate
        self._begin(Findings(photo, estimate, model))

    def _begin(self, findings: Findings) -> None:
        self._findings, self._stages = findings, {kind: kind(findings) for kind in STAGES}
        self._sources = Latest[np.ndarray](3)  # a view, its draft, the overview

    @cached_property
    def for_drafts(self) -> "Renderer":
        """A twin that seeks lights at half the resolution, as suits a draft."""
        twin = copy(self)
        twin._begin(self._findings.coarser())
        return twin

    @property
    def merges(self) -> Merges | None:
        """With no estimate, a second frame is passed over."""
        return self._findings.merges

    def lights(self, edit: Edit) -> Lights:
        return self._findings.lights(edit)

    def tone(self, edit: Edit) -> ToneCurve | None:
        return tone_of(self.photo, edit)

    def grid(self, region: Region | None = None, scale: float = 1.0) -> Grid:
        """What `render` covers."""
        return grid_of(self.photo, region, scale)

    def _acting(self, edit: Edit) -> list[Stage[Any]]:
        acting: list[Stage[Any]] = []
        for stage in self._stages.values():
            if (acting or not stage.follows) and stage.acts(edit):
                acting.append(stage)
        return acting

    def may_change(self, edit: Edit) -> bool:
        """Whether any stage has work to do, or a RAW photo is developed differently."""
        return bool(self._acting(edit)) or self.tone(edit) != self.tone(Edit())

    def prepare(self, edit: Edit) -> None:
        """Do the low-resolution work of `render` ahead of it."""
        for stage in self._acting(edit):
            stage.plan(edit)

    def _passes(self, stages: list[Stage[Any]], edit: Edit, grid: Grid, once: bool = False) -> list[Pass]:
        return [
            (stage.start_once if once else stage.start)(
                stage.plan(edit), grid, partial(self._light, stages[:index], edit)
            )
            for index, stage in enumerate(stages)
        ]

    def _light(self, stages: list[Stage[Any]], edit: Edit, grid: Grid) -> np.ndarray:
        """A small part of the photo, or of a pyramid level, after some of the stages."""
        light = self.photo.space.decode(pixels_of(self.photo, grid, grid.scale))
        return _through(self._passes(stages, edit, grid, once=True), np.maximum(light, 0), 0, 0, signed=False)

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
        if layer in LAYERS:
            edit, layer = _alone(layer, edit), "flare"
        if layer == "flare":  # a retouch builds on the lifted shadows, so its plan must know that they are left out
            edit = replace(without_brightness(edit), shadows=0.0)
        grid = self.grid(region, scale)
        source = self._sources.get(grid, lambda: pixels_of(self.photo, grid, scale))
        stages = [stage for stage in self._acting(edit) if not (stage.exposes and layer == "flare")]
        passes = self._passes(stages, edit, grid)
        output, result = Output(self.photo, edit, space, dtype, layer, boost), np.empty(source.shape, dtype)

        def work(top: int, bottom: int) -> None:
            pixels, touched = source[top:bottom], _touched(passes, top, bottom)
            columns = (touched or slice(0, 0)) if output.keeps_values else slice(0, grid.size[0])
            for kept in (slice(columns.start), slice(columns.stop, None)):
                result[top:bottom, kept] = change_depth(pixels[:, kept], dtype)
            if columns.stop:
                light = self.photo.space.decode(pixels[:, columns])
                cleaned = _through(passes, light, top, columns.start, pixels.dtype.kind == "f") if touched else light
                result[top:bottom, columns] = output.pixels(light, cleaned)

        in_strips(source.shape, work, progress)
        return result

    def light_mask(
        self, edit: Edit, region: Region | None = None, scale: float = 1.0, dtype: DTypeLike = np.uint8
    ) -> np.ndarray:
        """(rows, columns): white where the original is blended back."""
        grid = self.grid(region, scale)
        mask, result = Enlarged(self._stages[KeepLights].plan(edit), grid), np.empty(grid.size[::-1], dtype)

        def work(top: int, bottom: int) -> None:
            result[top:bottom] = quantise(mask.strip(top, bottom), dtype)

        in_strips(result.shape, work)
        return result
