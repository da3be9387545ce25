"""The stage that gives back the light which goes with the veil.

A camera meters the veil along with the scene, and so exposes the scene less than it would through a clean lens.
"""

from dataclasses import dataclass

import numpy as np

from flareapp.edit.edit import Edit
from flareapp.imaging.upsampling import Grid
from flareapp.render.brightness import brightened
from flareapp.render.stage import ALL_COLUMNS, NO_COLUMNS, Stage, Strip, Upstream

_NIGHT = 0.02  # mean linear light: a camera leaves a darker scene dark
_MOST = 2.0  # a gain


@dataclass(frozen=True)
class _Gain:
    gain: float

    def touches(self, top: int, bottom: int) -> range:
        return ALL_COLUMNS if self.gain > 1 else NO_COLUMNS

    def apply(self, strip: Strip) -> None:
        if self.gain > 1:
            strip.light = brightened(strip.light, self.gain)


class MeterAgain(Stage[_Gain]):
    """It goes by the slider alone, so that a stroke or a mark changes nothing outside itself."""

    reads = "veil", "strength", "haze"
    exposes = True

    def acts(self, edit: Edit) -> bool:
        return bool(edit.veil) and self.findings.lifts_veil(edit)

    def _plan(self, edit: Edit) -> _Gain:
        estimate = self.findings.estimate
        assert estimate is not None
        gone = self.findings.veil_after(()) + estimate.flare * np.float32(
            estimate.certainty * min(edit.strength * edit.haze, 1)
        )
        shown, scene = self.findings.photo.tone, estimate.scene[::2, ::2]
        before, after = (
            float(np.minimum(shown.apply(light) if shown else light, 1).mean()) + _NIGHT
            for light in (scene.copy(), np.maximum(scene - gone[::2, ::2], 0))
        )
        return _Gain(min(before / after, _MOST) ** edit.veil)

    def start(self, plan: _Gain, grid: Grid, upstream: Upstream) -> _Gain:
        return plan
