"""The stage that blends the lights back, which the removal dimmed along with their flare."""

import cv2
import numpy as np

from flareapp.edit.edit import Edit
from flareapp.flare.framing import seamless
from flareapp.imaging.upsampling import Enlarged, Grid
from flareapp.render.stage import NO_COLUMNS, Stage, Strip, Upstream


class _Blending:
    def __init__(self, mask: np.ndarray, grid: Grid) -> None:
        self._mask = Enlarged(mask, grid)
        self._lit = self._mask.reach_of(mask > 0)

    def touches(self, top: int, bottom: int) -> range:
        return NO_COLUMNS  # it only undoes a part of the removal

    def apply(self, strip: Strip) -> None:
        if strip.flared is None:
            return
        if columns := strip.part_of(self._lit(strip.top, strip.bottom)):
            weight = cv2.merge([self._mask.strip(strip.top, strip.bottom, columns)] * 3)
            own = strip.slice_of(columns)
            strip.light[:, own] += weight * (strip.flared[:, own] - strip.light[:, own])


class KeepLights(Stage[np.ndarray]):
    reads = "blend", "threshold", "lights", "feather", "glow", "marks", "shaded"

    def acts(self, edit: Edit) -> bool:
        return self.findings.removes_flare(edit)

    def _plan(self, edit: Edit) -> np.ndarray:
        mask, merges = self.findings.light_mask(edit), self.findings.merges
        if merges and edit.shaded:  # which shows how much glow is real, and that a clipped ghost is no light
            mask = mask * (edit.glow + (1 - edit.glow) * cv2.resize(merges.glow(edit.shaded), mask.shape[::-1]))
        return seamless(mask, self.findings.photo)

    def start(self, plan: np.ndarray, grid: Grid, upstream: Upstream) -> _Blending:
        return _Blending(plan, grid)
