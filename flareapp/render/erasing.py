"""The stage that erases the flare under marks."""

from typing import NamedTuple

import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit
from flareapp.erase.correction import Amounts, Correction
from flareapp.imaging.upsampling import Grid
from flareapp.render.findings import Findings
from flareapp.render.stage import ALL_COLUMNS, NO_COLUMNS, Stage, Strip, Upstream


class _Plan(NamedTuple):
    """The corrections that the last change left alone, and those that are applied after them."""

    still: Amounts
    changed: Amounts


class CorrectionPass:
    """Say if the grid will be wanted `again`. In the first stage, whose strips depend on nothing else, a preview
    can also `keep` what is made of them."""

    def __init__(
        self, amounts: Amounts, grid: Grid, again: bool, keep: bool, before: "CorrectionPass | None" = None
    ) -> None:
        self._overlays = [(correction.on(grid, again), amount) for correction, amount in amounts]
        self._keep, self._before = keep, before
        self._kept: dict[tuple[int, int], np.ndarray] = {}

    def _changes(self, top: int, bottom: int) -> bool:
        return (top, bottom) in self._kept or any(overlay.touches(top, bottom) for overlay, _ in self._overlays)

    def touches(self, top: int, bottom: int) -> range:
        met = (self._before and self._before.touches(top, bottom)) or self._changes(top, bottom)
        return ALL_COLUMNS if met else NO_COLUMNS

    def apply(self, strip: Strip) -> None:
        rows = strip.top, strip.bottom
        if rows in self._kept:
            strip.light = self._kept[rows]
            return
        if self._before:
            self._before.apply(strip)
        if self._changes(*rows):
            strip.light = strip.light.copy()
            for overlay, amount in self._overlays:
                overlay.apply(strip.light, strip.top, amount)
            if self._keep:
                self._kept[rows] = strip.light


class EraseMarks(Stage[_Plan]):
    reads = ("marks",)

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._last = _Plan((), ())
        self._still, self._previews = Latest[CorrectionPass](3), Latest[CorrectionPass](3)

    def acts(self, edit: Edit) -> bool:
        return any(not mark.retouch for mark in edit.marks)

    def _plan(self, edit: Edit) -> _Plan:
        earlier = {*self._last.still, *self._last.changed}
        still, changed = list[tuple[Correction, float]](), list[tuple[Correction, float]]()
        for correction, amount in self.findings.corrections(edit.marks):
            if amount:
                stays = (correction, amount) in earlier and not any(correction.meets(other) for other, _ in changed)
                (still if stays else changed).append((correction, amount))
        if tuple(still) != self._last.still:
            self._still = Latest(3)
        self._last, self._previews = _Plan(tuple(still), tuple(changed)), Latest(3)
        return self._last

    def start(self, plan: _Plan, grid: Grid, upstream: Upstream) -> CorrectionPass:
        if grid.size == grid.region[2:]:
            return self.start_once(plan, grid, upstream)
        before = self._still.get((grid, plan.still), lambda: CorrectionPass(plan.still, grid, again=True, keep=True))
        return self._previews.get(
            (grid, plan), lambda: CorrectionPass(plan.changed, grid, again=True, keep=True, before=before)
        )

    def start_once(self, plan: _Plan, grid: Grid, upstream: Upstream) -> CorrectionPass:
        return CorrectionPass(plan.still + plan.changed, grid, again=False, keep=False)
