"""All that is known of one photo. Each thing is sought when it is first asked for."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit, Mark, erases, has_veil, spared_in
from flareapp.erase.correction import Amounts
from flareapp.erase.erased import ErasedPhoto, blended
from flareapp.erase.mark_eraser import MarkEraser
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.feathering import Feathering
from flareapp.flare.lights import LightFinder, Lights
from flareapp.flare.sparing import sparing
from flareapp.flare.veil import estimate_veil
from flareapp.heal.retouches import Retoucher
from flareapp.model.interface import Model
from flareapp.photo.photo import Photo
from flareapp.render.merges import Merges

_PUT_OUT = 0.5  # the amount from which a mark's clipped spots are no longer lights


def _erasing(marks: tuple[Mark, ...]) -> tuple[Mark, ...]:
    return tuple(filter(erases, marks))


class Findings:
    """With no `model`, erasing marks and the veil are passed over."""

    def __init__(self, photo: Photo, estimate: FlareEstimate | None, model: Model | None = None) -> None:
        self.photo, self.estimate = photo, estimate
        self._eraser = model and MarkEraser(photo, model)
        self.retoucher = Retoucher(photo)
        self.merges = Merges(photo, estimate) if estimate else None
        self._model, self.coarse = model, False
        self._veil, self._erased_veil = Latest[np.ndarray](), Latest[np.ndarray]()
        self._estimates, self._gone, self._lights = Latest[FlareEstimate](), Latest[np.ndarray](), Latest[Lights]()
        self._mask, self._spared = Latest[np.ndarray](), Latest[FlareEstimate]()

    def coarser(self) -> "Findings":
        """A twin that shares the corrections, and seeks lights at half the resolution."""
        twin = Findings(self.photo, self.estimate)
        twin._eraser, twin.retoucher, twin.coarse, twin._estimates = self._eraser, self.retoucher, True, self._estimates
        twin._model, twin._veil, twin._erased_veil = self._model, self._veil, self._erased_veil
        twin.merges, twin._spared = self.merges, self._spared
        return twin

    def trust(self, edit: Edit) -> float:
        """The share of the estimated flare that is removed at full strength."""
        return max(self.estimate.certainty, float(edit.insist or bool(edit.shaded))) if self.estimate else 0.0

    def amounts(self, edit: Edit) -> tuple[float, float, float]:
        """Of haze, rays and ghosts: how much of each is removed, before the brush."""
        trust, of_ghosts = self.trust(edit), self.estimate.ghost_certainty if self.estimate else 0.0
        of_all = edit.strength * trust
        return edit.haze * of_all, edit.rays * of_all, edit.ghosts * edit.strength * max(trust, of_ghosts)

    def lifts_veil(self, edit: Edit) -> bool:
        return bool(self.estimate and self._model and has_veil(edit))

    def removes_flare(self, edit: Edit) -> bool:
        return any(self.amounts(edit)) or self.lifts_veil(edit)

    def _erased(self, marks: tuple[Mark, ...]) -> ErasedPhoto | None:
        """None if the marks change nothing."""
        erased = self._eraser.erase(marks) if self._eraser and marks else None
        return erased if erased and any(erased.corrections) else None

    def corrections(self, marks: tuple[Mark, ...]) -> Amounts:
        """Each with its amount, in order."""
        erased = self._erased(marks := _erasing(marks))
        pairs = zip(erased.corrections, marks, strict=True) if erased else ()
        return tuple((correction.feathered(mark), mark.amount) for correction, mark in pairs)

    def estimate_after(self, marks: tuple[Mark, ...]) -> FlareEstimate:
        """Of the flare that the marks leave, so that none is taken out twice, and without the ghosts that stay."""
        whole, spared = self.estimate, spared_in(marks)
        assert whole is not None
        estimate = self._spared.get(spared, lambda: sparing(whole, spared, self.photo.size)) if spared else whole
        if erased := self._erased(marks := _erasing(marks)):
            return self._estimates.get((estimate, marks), lambda: erased.left_of(estimate, marks))
        return estimate

    def estimate_for(self, edit: Edit) -> FlareEstimate:
        """The same, as the edit's second frame corrects it."""
        estimate = self.estimate_after(edit.marks)
        return self.merges.measured(edit, estimate).estimate if self.merges and edit.shaded else estimate

    def veil_after(self, marks: tuple[Mark, ...]) -> np.ndarray:
        """Like the flare of `estimate_after`, and besides what is certain of that."""
        photo, estimate, model = self.photo, self.estimate, self._model
        assert estimate is not None and model is not None
        first = self._veil.get(estimate, lambda: estimate_veil(model, photo, estimate))
        if not (erased := self._erased(marks := _erasing(marks))):
            return first
        across = self._erased_veil.get(erased, lambda: erased.from_rim(first))
        return blended(first, across, erased.zone(marks, first.shape))

    @cached_property
    def _finder(self) -> LightFinder:
        return LightFinder(self.photo, self.estimate, self.coarse)

    @cached_property
    def _feathering(self) -> Feathering:
        return Feathering(self.photo, self.estimate, self._finder)

    def _put_out(self, marks: tuple[Mark, ...]) -> tuple[object, np.ndarray | None]:
        """Where erasing has dimmed the photo, after a key that changes only when that does."""
        marks = _erasing(marks)
        if not (self.estimate and (erased := self._erased(marks))):
            return None, None
        marks = tuple(replace(mark, amount=float(mark.amount >= _PUT_OUT)) for mark in marks)
        shape = self.estimate.scene.shape
        return marks, self._gone.get(marks, lambda: self._finder.dimmed_in(erased.small, erased.zone(marks, shape)))

    def lights(self, edit: Edit) -> Lights:
        choices = edit.threshold, edit.lights
        erased, gone = self._put_out(edit.marks)
        return self._lights.get((choices, erased), lambda: self._finder.find(*choices, gone))

    def light_mask(self, edit: Edit) -> np.ndarray:
        """Float32 over the whole frame, at low resolution: 1 where a light is to be kept."""
        if edit.blend == "paper":
            return self._finder.paper_mask(edit.threshold, edit.feather, self._put_out(edit.marks)[1])
        settings = self.lights(edit), edit.feather, edit.glow
        return self._mask.get(settings, lambda: self._feathering.mask(*settings))
