"""Erasing a photo's marks in order, and remembering each result."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from flareapp.core.latest import Latest
from flareapp.edit.edit import Mark
from flareapp.erase.correction import Correction, overlap
from flareapp.erase.erased import ErasedPhoto
from flareapp.erase.pipeline import erase_mark
from flareapp.erase.sketches import Sketch, in_full
from flareapp.flare.ghost_prior import Source, strong_lights
from flareapp.flare.outlines import bounds, share_covered
from flareapp.model.interface import Model
from flareapp.photo.photo import Photo

_KEPT = 32  # corrections besides those in use, so that undo runs no network

_bounds = lru_cache(maxsize=256)(bounds)  # each mark is held against every other


@dataclass(frozen=True, eq=False)
class _Step:
    """A mark, and the earlier ones that it builds on."""

    mark: Mark
    under: tuple["_Step", ...]
    correction: Correction
    is_sketch: bool


class MarkEraser:
    """For one photo. A mark is erased again only if it, or one under it, has changed."""

    def __init__(self, photo: Photo, model: Model) -> None:
        self._photo, self._model = photo, model
        self._known: dict[tuple[Mark, tuple[_Step, ...]], _Step] = {}
        self._erased, self._lock = Latest[ErasedPhoto](4), threading.Lock()

    @cached_property
    def _lights(self) -> list[Source]:
        return strong_lights(self._photo)

    def _meet(self, first: Mark, second: Mark) -> bool:
        frame = self._photo.size
        one, other = _bounds(first.outlines, frame), _bounds(second.outlines, frame)
        if not (one and other and overlap(one, other)):
            return False
        smaller, larger = (first, second) if one[2] * one[3] < other[2] * other[3] else (second, first)
        return share_covered(smaller, [larger], frame) > 0

    def _step(self, mark: Mark, under: tuple[_Step, ...], sketch: bool) -> _Step:
        step = self._known.pop((mark, under), None)
        if step is None or (step.is_sketch and not sketch):
            earlier = [each.correction for each in under]
            correction = erase_mark(self._model, self._photo, mark, earlier, self._lights, sketch)
            step = _Step(mark, under, correction, sketch)
        self._known[mark, under] = step
        return step

    def _erase(self, wanted: Sequence[tuple[Mark, bool]]) -> ErasedPhoto:
        steps: list[_Step] = []
        for mark, sketch in wanted:
            met = [step for step in steps if step.correction and self._meet(mark, step.mark)]
            under = {each for step in met for each in (*step.under, step)}
            steps.append(self._step(mark, tuple(step for step in steps if step in under), sketch))
        self._known = dict([*self._known.items()][-len(steps) - _KEPT :])
        return ErasedPhoto(self._photo, [step.mark for step in steps], [step.correction for step in steps])

    def erase(self, marks: Sequence[Mark]) -> ErasedPhoto:
        wanted = tuple((in_full(mark), isinstance(mark, Sketch)) for mark in marks)
        with self._lock:
            return self._erased.get(wanted, lambda: self._erase(wanted))
