"""The stage that adds a simulated star to a light, and perhaps that lens's ghosts.

A star is simulated once for each lens. Its amount, length and rotation only change how that picture is laid on.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit, Place
from flareapp.flare.dominant_lights import ShownLight, colour_around, main_light, shown_lights
from flareapp.imaging.upsampling import Enlarged, Grid
from flareapp.optics.presets import preset_from_text
from flareapp.optics.simulation import Preset
from flareapp.optics.sunstar import CLEAN_STAR, ghosts_of, star_pyramid, with_blades
from flareapp.photo.colour import SRGB
from flareapp.render.findings import Findings
from flareapp.render.stage import ALL_COLUMNS, NO_COLUMNS, Stage, Strip, Upstream

_LEAST_SPAN, _SPAN_PER_RADIUS, _MOST_SPAN = 0.4, 10.0, 1.4  # a star's width at length 1, in longer sides of the photo
_GAIN = 14.0  # of the simulated star at amount 1, so that its spikes show against a day sky
_FAINT = 1e-6  # linear light
_GREY = np.full((1, 1, 3), 0.3, np.float32)


class _Source(NamedTuple):
    place: Place
    span: float
    colour: np.ndarray  # 3 x 3: from the simulator's light to the photo's


class _Plan(NamedTuple):
    pyramid: tuple[np.ndarray, ...]
    angle: float
    sources: list[_Source]
    ghosts: np.ndarray | None


class _Star:
    def __init__(self, plan: _Plan, source: _Source, grid: Grid) -> None:
        span = source.span * max(grid.frame)
        shown = span * grid.size[0] / grid.region[2]
        level = next((each for each in reversed(plan.pyramid) if len(each) >= shown), plan.pyramid[0])
        self._level, self._colour, self._middle = level, source.colour * _GAIN, np.float32((len(level) - 1) / 2)
        self._across, self._down = (
            ((grid.centres(axis) - source.place[axis] * grid.frame[axis]) * len(level) / span).astype(np.float32)
            for axis in (0, 1)
        )
        self._cos, self._sin = math.cos(plan.angle), math.sin(plan.angle)

    def touches(self, top: int, bottom: int) -> range:
        room = float(self._middle**2 - np.square(self._down[top:bottom]).min())
        return range(*self._across.searchsorted([-math.sqrt(room), math.sqrt(room)])) if room > 0 else NO_COLUMNS

    def add(self, strip: Strip, added: np.ndarray) -> None:
        if columns := strip.part_of(self.touches(strip.top, strip.bottom)):
            across, down = self._across[columns.start : columns.stop], self._down[strip.top : strip.bottom, None]
            x, y = (
                across * self._cos + (down * self._sin + self._middle),
                (down * self._cos + self._middle) - across * self._sin,
            )
            star = cv2.transform(cv2.remap(self._level, x, y, cv2.INTER_LINEAR), self._colour)
            added[:, strip.slice_of(columns)] += star


class _Adding:
    def __init__(self, plan: _Plan, grid: Grid) -> None:
        self._stars = [_Star(plan, source, grid) for source in plan.sources]
        self._ghosts = None if plan.ghosts is None else Enlarged(plan.ghosts, grid)

    def touches(self, top: int, bottom: int) -> range:
        return ALL_COLUMNS if self._ghosts or any(star.touches(top, bottom) for star in self._stars) else NO_COLUMNS

    def apply(self, strip: Strip) -> None:
        if not self.touches(strip.top, strip.bottom):
            return
        light, rows = strip.light, (strip.top, strip.bottom)
        added = self._ghosts.strip(*rows, strip.columns) if self._ghosts else np.zeros_like(light)
        for star in self._stars:
            star.add(strip, added)
        room = np.maximum(1 - light, _FAINT)  # the sum bends towards white, as a camera's tone curve does
        strip.light = light + added * room / np.sqrt(room * room + added * added)


@lru_cache(maxsize=2)
def _preset(lens: str, blades: int) -> Preset:
    return with_blades(preset_from_text(lens) if lens else CLEAN_STAR, blades)


class AddSunstar(Stage[_Plan]):
    reads = "sunstar", "star", "threshold", "lights", "marks", "spots"
    exposes = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._shown = Latest[list[ShownLight]]()

    def acts(self, edit: Edit) -> bool:
        return bool(edit.sunstar)

    def _lights(self, edit: Edit) -> list[tuple[Place, float]]:
        """Each one's place and radius."""
        lights, photo, estimate = self.findings.lights(edit), self.findings.photo, self.findings.estimate
        shown = self._shown.get((lights, edit.spots), lambda: shown_lights(lights, photo, estimate, edit.spots))
        if not edit.star.places:
            return [((main.x, main.y), main.radius)] if (main := main_light(shown)) else []
        snapped: dict[object, tuple[Place, float]] = {each.light: ((each.x, each.y), each.radius) for each in shown}
        return [snapped.get(lights.at(*place), (place, 0.0)) for place in edit.star.places]

    def _plan(self, edit: Edit) -> _Plan:
        photo, star, draft = self.findings.photo, edit.star, self.findings.coarse
        preset = _preset(star.lens, star.blades)
        exposure = float((photo.tone.undo(_GREY) / _GREY).mean()) if photo.tone else 1.0
        sources = []
        for place, radius in dict(self._lights(edit)).items():
            span = star.length * min(_LEAST_SPAN + _SPAN_PER_RADIUS * radius, _MOST_SPAN)
            colour = SRGB.matrix_to(photo.space) * colour_around(photo, place, radius)
            sources.append(_Source(place, span, edit.sunstar * exposure * colour))
        ghosts = None
        if star.with_ghosts and sources:
            each = [
                cv2.transform(ghosts_of(preset, one.place, photo.size, star.rotation, draft), one.colour)
                for one in sources
            ]
            ghosts = np.add.reduce(each)
        return _Plan(star_pyramid(preset, draft), math.radians(star.rotation), sources, ghosts)

    def start(self, plan: _Plan, grid: Grid, upstream: Upstream) -> _Adding:
        return _Adding(plan, grid)
