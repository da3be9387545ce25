"""The stage that erases the flare under marks."""

import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit, erases
from flareapp.erase.correction import Amounts
from flareapp.imaging.upsampling import Grid
from flareapp.render.findings import Findings
from flareapp.render.stage import ALL_COLUMNS, NO_COLUMNS, Stage, Strip, Upstream


class CorrectionPass:
    """Say if the grid will be wanted `again`. In the first stage, whose strips depend on nothing else, a preview
    can also `keep` what is made of them."""

    def __init__(self, amounts: Amounts, grid: Grid, again: bool, keep: bool = False) -> None:
        self._overlays = [(correction.on(grid, again), amount) for correction, amount in amounts if amount]
        self._keep, self._kept = keep, dict[tuple[int, int], np.ndarray]()

    def touches(self, top: int, bottom: int) -> range:
        return ALL_COLUMNS if any(overlay.touches(top, bottom) for overlay, _ in self._overlays) else NO_COLUMNS

    def apply(self, strip: Strip) -> None:
        rows = strip.top, strip.bottom
        if rows in self._kept:
            strip.light = self._kept[rows]
        elif self.touches(*rows):
            strip.light = strip.light.copy()
            for overlay, amount in self._overlays:
                overlay.apply(strip.light, strip.top, amount)
            if self._keep:
                self._kept[rows] = strip.light


class EraseMarks(Stage[Amounts]):
    reads = ("marks",)

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._previews = Latest[CorrectionPass](3)  # a view, its draft, the overview

    def acts(self, edit: Edit) -> bool:
        return any(map(erases, edit.marks))

    def _plan(self, edit: Edit) -> Amounts:
        return self.findings.corrections(edit.marks)

    def start(self, plan: Amounts, grid: Grid, upstream: Upstream) -> CorrectionPass:
        if grid.size == grid.region[2:]:
            return self.start_once(plan, grid, upstream)
        return self._previews.get((grid, plan), lambda: CorrectionPass(plan, grid, again=True, keep=True))

    def start_once(self, plan: Amounts, grid: Grid, upstream: Upstream) -> CorrectionPass:
        return CorrectionPass(plan, grid, again=False)
