"""The stage that takes the estimated flare out, and the veil that the user asks for."""

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit, veil_strokes_at
from flareapp.flare.brush import BrushedSlider, Brushwork
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.framing import seamless
from flareapp.flare.layers import LAYERS
from flareapp.imaging.channels import brightest_of
from flareapp.imaging.upsampling import Enlarged, Grid
from flareapp.render.findings import Findings
from flareapp.render.stage import Stage, Strip, Upstream
from flareapp.render.subtraction import Removal, knee_of, plan_removal, subtract


class _Subtracting:
    def __init__(self, removal: Removal, grid: Grid) -> None:
        self._gain = Enlarged(removal.gain, grid)
        self._knee = self._gain.of(knee_of(removal.veil))
        changed, filled = (removal.gain < 1) | (removal.veil > 0), removal.veil < 0
        self._changed, self._filled = (
            self._gain.reach_of(brightest_of(each.view(np.uint8))) for each in (changed, filled)
        )

    def touches(self, top: int, bottom: int) -> range:
        return self._changed(top, bottom)

    def apply(self, strip: Strip) -> None:
        light, top, bottom = strip.light, strip.top, strip.bottom
        if not self.touches(top, bottom):
            return
        gained = self._gain.strip(top, bottom, strip.columns)
        cv2.multiply(light, gained, gained)
        cleaned = subtract(gained, self._knee.strip(top, bottom, strip.columns))
        if filled := strip.part_of(self._filled(top, bottom)):
            own = strip.slice_of(filled)
            np.minimum(cleaned[:, own], light[:, own], out=cleaned[:, own])
        strip.flared, strip.light = light, cleaned


class RemoveFlare(Stage[Removal]):
    reads = "strength", *LAYERS, "insist", "strokes", "veil", "veil_strokes", "marks", "shaded"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._shares, self._brushwork = Latest[np.ndarray](), Brushwork(findings.photo.size)
        self._hazy, self._veil_slider = Latest[np.ndarray](), BrushedSlider(findings.photo.size)

    def acts(self, edit: Edit) -> bool:
        return self.findings.removes_flare(edit)

    def _flare(self, edit: Edit, estimate: FlareEstimate) -> np.ndarray:
        amounts = self.findings.amounts(edit)
        strength: float | np.ndarray = max(amounts)
        if min(amounts) < max(amounts):
            shares = self._shares.get(estimate, lambda: estimate.shares(self.findings.photo))
            strength = cv2.transform(shares, np.array([amounts] * 3))
        if edit.strokes:
            strength = strength * cv2.merge([self._brushwork.painted(edit.strokes, estimate.flare.shape[:2])] * 3)
        flare = estimate.flare * np.minimum(strength, 1, dtype=np.float32)
        if np.max(strength) > 1:  # more than all of it: dim what is left by the same ratio again
            left = 1 - flare / (estimate.scene + 1e-8)
            flare = estimate.scene * (1 - np.maximum(left, 0) ** np.maximum(strength, 1, dtype=np.float32))
        return flare

    def _haze(self, edit: Edit, estimate: FlareEstimate, trust: float) -> np.ndarray:
        """What a `veil` of 1 takes out, as a share of the light that the flare leaves."""
        both = self.findings.veil_after(edit.marks) + estimate.flare * np.float32(estimate.certainty)
        both, flare = np.minimum(both, estimate.scene), estimate.flare * np.float32(trust)
        return np.maximum(both - flare, 0) / (estimate.scene - flare + np.float32(1e-8))

    def taken(self, edit: Edit) -> np.ndarray:
        """The light that goes, at the estimate's size."""
        estimate, trust = self.findings.estimate_for(edit), self.findings.trust(edit)
        flare = self._flare(edit, estimate)
        if self.findings.lifts_veil(edit):
            veil: float | np.ndarray = edit.veil
            at_0, at_1 = veil_strokes_at(edit, 0.0), veil_strokes_at(edit, 1.0)
            if at_0:
                veil = cv2.merge([self._veil_slider.values(edit.veil, at_0, at_1, flare.shape[:2])] * 3)
            share = self._hazy.get((estimate, trust), lambda: self._haze(edit, estimate, trust))
            flare = flare + (estimate.scene - flare) * share * veil
        return flare

    def _plan(self, edit: Edit) -> Removal:
        fields = plan_removal(self.findings.estimate_for(edit), self.taken(edit))
        return Removal(*(seamless(field, self.findings.photo) for field in fields))

    def start(self, plan: Removal, grid: Grid, upstream: Upstream) -> _Subtracting:
        return _Subtracting(plan, grid)
