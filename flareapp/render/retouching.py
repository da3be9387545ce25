"""The stage of Heal: it mends what erasing and the removal have left under retouching marks and spots."""

from typing import NamedTuple

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit
from flareapp.erase.correction import Amounts
from flareapp.erase.sketches import Sketch
from flareapp.imaging.upsampling import Grid
from flareapp.render.blending import KeepLights
from flareapp.render.erasing import CorrectionPass
from flareapp.render.shadows import LiftShadows
from flareapp.render.stage import Stage, Upstream


class _Plan(NamedTuple):
    """What the marks change is found from the earlier stages' light, and so only once a render starts."""

    edit: Edit
    found: Latest[Amounts]


class RetouchMarks(Stage[_Plan]):
    reads = tuple(dict.fromkeys((*LiftShadows.reads, *KeepLights.reads, "spots")))

    def acts(self, edit: Edit) -> bool:
        return bool(edit.spots) or any(mark.retouch for mark in edit.marks)

    def _plan(self, edit: Edit) -> _Plan:
        return _Plan(edit, Latest())

    def start(self, plan: _Plan, grid: Grid, upstream: Upstream) -> CorrectionPass:
        retoucher, marks = self.findings.retoucher, [mark for mark in plan.edit.marks if mark.retouch]
        marks += map(retoucher.mark_of, plan.edit.spots)
        hurried = self.findings.coarse or any(isinstance(mark, Sketch) for mark in plan.edit.marks)
        amounts = plan.found.get(None, lambda: retoucher.retouch(marks, upstream, roughly=hurried))
        return CorrectionPass(amounts, grid, again=grid.size != grid.region[2:])
