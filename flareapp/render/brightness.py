"""The stage that sets brightness and white balance, and leaves white as it is.

Shadows and middle tones are multiplied, as another exposure would have done. Towards white the gain gives way.
A RAW photo's tone curve does all this by itself, so there the same settings go into that curve.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from flareapp.edit.edit import Edit
from flareapp.flare.white_level import white_of
from flareapp.imaging.channels import brightest_of
from flareapp.imaging.upsampling import Grid
from flareapp.photo.colour import SRGB
from flareapp.photo.tone import balance_of
from flareapp.render.stage import ALL_COLUMNS, Stage, Strip, Upstream

_SHOULDER = 0.5  # linear light: brightening is exact until it has brought a pixel this far
_MIDDLE = 0.2  # linear light: up to here, darkening is exact
_NEARLY = 0.93  # of the photo's white: from here on, nothing is darkened or tinted


def without_brightness(edit: Edit) -> Edit:
    """And without the white balance that goes with it."""
    return replace(edit, brightness=0.0, temperature=0.0, magenta=0.0)


def _darkened(light: np.ndarray, gains: np.ndarray, white: float) -> np.ndarray:
    """`gains` are at most 1, one for each channel. They fade to 1 as a pixel nears `white`."""
    below = np.clip((white - cv2.transform(light, np.full((1, 3), 1 / 3))) / np.float32(white - _MIDDLE), 0, 1)
    weight = below * below * (3 - 2 * below)
    return light * cv2.exp(cv2.merge([weight * float(exponent) for exponent in np.log(gains)]))


def _shouldered(values: np.ndarray, gain: float) -> np.ndarray:
    """`gain * values` at first, and from there a smooth curve that reaches 1 at 1. Values beyond it stay."""
    start = _SHOULDER / gain
    along, slope = np.clip((values - start) / (1 - start), 0, 1), gain * (1 - start) / (1 - _SHOULDER)
    bent = (1 - _SHOULDER) * slope * along / (1 + (slope - 1) * along)
    return np.maximum(np.minimum(gain * values, _SHOULDER) + bent, values)


def brightened(light: np.ndarray, gain: float) -> np.ndarray:
    """The middle channel keeps its place between the other two, and so the hue stays."""
    channels = cv2.split(light)
    least, most = np.minimum.reduce(channels), brightest_of(light)
    floor = _shouldered(least, gain)
    stretch = (_shouldered(most, gain) - floor) / np.maximum(most - least, 1e-12)
    return cv2.merge([floor + (channel - least) * stretch for channel in channels])


@dataclass(frozen=True, eq=False)
class _Gains:
    gains: np.ndarray  # for each channel
    white: float

    def touches(self, top: int, bottom: int) -> range:
        return ALL_COLUMNS

    def apply(self, strip: Strip) -> None:
        peak = max(1.0, float(self.gains.max()))
        if self.gains.min() < peak:
            strip.light = _darkened(strip.light, self.gains / peak, self.white)
        if peak > 1:
            strip.light = brightened(strip.light, peak)


class SetBrightness(Stage[_Gains]):
    reads = "brightness", "temperature", "magenta"
    exposes = True

    @cached_property
    def _white(self) -> float:
        return _NEARLY * white_of(self.findings.photo)

    def acts(self, edit: Edit) -> bool:
        return self.findings.photo.tone is None and any(getattr(edit, name) for name in self.reads)

    def _plan(self, edit: Edit) -> _Gains:
        to_own = SRGB.matrix_to(self.findings.photo.space)  # so that a grey takes the same tint in every space
        balance = to_own @ balance_of(edit.temperature, edit.magenta) / (to_own @ np.ones(3))
        return _Gains(2**edit.brightness * np.maximum(balance, 0.1), self._white)

    def start(self, plan: _Gains, grid: Grid, upstream: Upstream) -> _Gains:
        return plan
