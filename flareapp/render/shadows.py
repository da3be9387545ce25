"""The stage that gives light back to the shadows where haze was taken.

A pixel is multiplied, so its hue stays, by a gain that follows only its own luminance and the smooth haze, so there is
no halo. It never gets more light than the haze had given it.
"""

import cv2
import numpy as np

from flareapp.edit.edit import Edit
from flareapp.flare.layers import haze_in
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.upsampling import Enlarged, Grid
from flareapp.render.findings import Findings
from flareapp.render.removal import RemoveFlare
from flareapp.render.stage import Stage, Strip, Upstream

_MOST = 3.0  # what the darkest pixels gain, as a multiple of their own light
_FAINT = 1e-4  # linear light


class _Lifting:
    def __init__(self, haze: np.ndarray, amount: float, grid: Grid) -> None:
        self._haze, self._amount = Enlarged(haze, grid), amount
        self.touches = self._haze.reach_of(haze > 0)

    def apply(self, strip: Strip) -> None:
        haze = self._haze.strip(strip.top, strip.bottom, strip.columns)
        gain = 1 + self._amount * haze / (luminance_of(strip.light) + haze / _MOST + _FAINT)
        strip.light = strip.light * cv2.merge([gain] * 3)


class LiftShadows(Stage[tuple[np.ndarray, float]]):
    reads = *RemoveFlare.reads, "shadows"
    exposes = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._removal = RemoveFlare(findings)

    def acts(self, edit: Edit) -> bool:
        return bool(edit.shadows) and self._removal.acts(edit)

    def _plan(self, edit: Edit) -> tuple[np.ndarray, float]:
        return haze_in(luminance_of(self._removal.taken(edit))), edit.shadows

    def start(self, plan: tuple[np.ndarray, float], grid: Grid, upstream: Upstream) -> _Lifting:
        return _Lifting(*plan, grid)
