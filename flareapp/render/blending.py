"""The stage that blends the lights back, which the removal dimmed along with their flare."""

import cv2
import numpy as np

from flareapp.edit.edit import Edit
from flareapp.enlarging import Enlarged, Grid
from flareapp.render.stage import NO_COLUMNS, Stage, Strip, Upstream


class _Blending:
    def __init__(self, mask: np.ndarray, grid: Grid) -> None:
        self._mask, self._lit = Enlarged(mask, grid), mask > 0

    def touches(self, top: int, bottom: int) -> range:
        return NO_COLUMNS  # it only undoes a part of the removal

    def apply(self, strip: Strip) -> None:
        if strip.flared is None:
            return
        lit, held = self._mask.columns_of(self._lit, strip.top, strip.bottom), strip.columns
        if columns := range(max(lit.start, held.start), min(lit.stop, held.stop)):
            weight = cv2.merge([self._mask.strip(strip.top, strip.bottom, columns)] * 3)
            own = slice(columns.start - held.start, columns.stop - held.start)
            strip.light[:, own] += weight * (strip.flared[:, own] - strip.light[:, own])


class KeepLights(Stage[np.ndarray]):
    reads = "blend", "threshold", "lights", "feather", "glow", "marks"

    def acts(self, edit: Edit) -> bool:
        return self.findings.removes_flare(edit)

    def _plan(self, edit: Edit) -> np.ndarray:
        return self.findings.light_mask(edit)

    def start(self, plan: np.ndarray, grid: Grid, upstream: Upstream) -> _Blending:
        return _Blending(plan, grid)
