"""The stage that puts the second frame's own pixels in, wherever it shows the same scene as the first.

The removal has taken out the broad flare by then. The second frame also lacks the thin rays, and has the detail that
the flare had drowned. What the sliders keep of the flare is added to it.
"""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.edit.edit import Edit
from flareapp.flare.second_frame.frames import Pair
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.upsampling import Enlarged, Grid
from flareapp.photo.views import pixels_of
from flareapp.render.findings import Findings
from flareapp.render.removal import RemoveFlare
from flareapp.render.stage import ALL_COLUMNS, Stage, Strip, Upstream

_FAINT = 1e-4  # linear light


class _Plan(NamedTuple):
    pair: Pair
    share: np.ndarray  # of the second frame's pixels in the result
    excess: np.ndarray  # light that the first frame's pixels get, so that the two meet with no seam
    kept: np.ndarray | None  # and that the second's get: the flare that is to stay, if any


class _Merging:
    def __init__(self, plan: _Plan, grid: Grid) -> None:
        self._pair, self._pixels = plan.pair, pixels_of(plan.pair.second, grid, grid.size[0] / grid.region[2])
        self._share, self._excess = Enlarged(plan.share, grid), Enlarged(plan.excess, grid)
        self._kept = None if plan.kept is None else self._excess.of(plan.kept)

    def touches(self, top: int, bottom: int) -> range:
        return ALL_COLUMNS

    def apply(self, strip: Strip) -> None:
        place = strip.top, strip.bottom, strip.columns
        first = strip.light + self._excess.strip(*place)
        pixels = self._pixels[strip.top : strip.bottom, strip.columns.start : strip.columns.stop]
        if self._kept:
            kept = self._kept.strip(*place)
            second = np.maximum(self._pair.second_light(pixels, first - kept) + kept, 0)
        else:
            second = self._pair.second_light(pixels, first)
        share = self._share.strip(*place)
        strip.light = cv2.blendLinear(second, first, share, 1 - share)


class MergeFrames(Stage[_Plan]):
    reads = RemoveFlare.reads

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._removal = RemoveFlare(findings)

    def acts(self, edit: Edit) -> bool:
        return bool(edit.shaded) and self.findings.removes_flare(edit)

    def _plan(self, edit: Edit) -> _Plan:
        merges = self.findings.merges
        assert merges is not None and edit.shaded is not None
        pair = merges.of(edit.shaded).pair
        _, excess, share = merges.measured(edit, self.findings.estimate_after(edit.marks))
        fully = Edit(marks=edit.marks, shaded=edit.shaded)
        if edit == replace(fully, insist=edit.insist):
            return _Plan(pair, share, excess, None)
        # Where rays or ghosts are to stay, so must the first frame's pixels, which alone have them sharp.
        taken, whole = (luminance_of(self._removal.taken(replace(each, haze=0))) for each in (edit, fully))
        amount = np.minimum((taken + _FAINT * edit.strength * min(edit.rays, edit.ghosts)) / (whole + _FAINT), 1)
        given = excess * (amount * edit.haze)[..., None]
        kept = self._removal.taken(fully) - self._removal.taken(edit) + given - excess
        return _Plan(pair, share * cv2.resize(amount, share.shape[::-1]), given, kept)

    def start(self, plan: _Plan, grid: Grid, upstream: Upstream) -> _Merging:
        return _Merging(plan, grid)
