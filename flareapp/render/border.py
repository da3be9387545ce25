"""The stage that leaves a photo's border as it was."""

import numpy as np

from flareapp.edit.edit import Edit
from flareapp.flare.framing import has_border, picture_region
from flareapp.imaging.upsampling import Grid, Region
from flareapp.render.stage import NO_COLUMNS, Stage, Strip, Upstream


class _Restoring:
    def __init__(self, picture: Region, grid: Grid) -> None:
        self._across, self._down = (
            np.abs(grid.centres(axis) - picture[axis] - picture[2 + axis] / 2) > picture[2 + axis] / 2
            for axis in (0, 1)
        )

    def touches(self, top: int, bottom: int) -> range:
        return NO_COLUMNS

    def apply(self, strip: Strip) -> None:
        outside = self._down[strip.top : strip.bottom, None] | self._across[strip.columns.start : strip.columns.stop]
        strip.light = np.where(outside[..., None], strip.original, strip.light)


class KeepBorder(Stage[Region]):
    reads = ()
    follows = True

    def acts(self, edit: Edit) -> bool:
        return has_border(self.findings.photo)

    def _plan(self, edit: Edit) -> Region:
        return picture_region(self.findings.photo)

    def start(self, plan: Region, grid: Grid, upstream: Upstream) -> _Restoring:
        return _Restoring(plan, grid)
