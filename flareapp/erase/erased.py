"""One photo with its marks erased: each mark's erasure, and what the rest of the render must know of them."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.core.parallel import in_strips
from flareapp.edit.edit import Mark
from flareapp.erase.close_look import CloseLook
from flareapp.erase.patch import Erasure, overlap
from flareapp.erase.sketches import Sketch, in_full
from flareapp.flare.estimate import FlareEstimate, detail_halvings, estimate_flare, no_flare
from flareapp.flare.outlines import bounds, filled, share_covered
from flareapp.imaging.channels import dimmest_of, luminance_of, ramp
from flareapp.imaging.inpainting import flow_inwards
from flareapp.imaging.shapes import Window, grown, window_of
from flareapp.imaging.upsampling import Grid
from flareapp.model.interface import Model
from flareapp.photo.photo import Photo

_Wanted = tuple[tuple[Mark, bool], ...]  # each at its full amount, with whether a sketch will do

_KEPT = 32  # erasures besides those in use, so that undo runs no network
_SEAM = 3  # pixels of the estimate: over so many, outside a mark, the new estimate fades into the old
_GLARE = 4  # pixels of the estimate: what is broader is glare
# Of the root. What is still white after erasing, and hardly dimmed by the model then, is a light or a gap of sky.
_WHITE, _DIMMED = (0.86, 1.0), (0.1, 0.2)

_bounds = lru_cache(maxsize=256)(bounds)  # each mark is held against every other


@dataclass(frozen=True, eq=False)
class _Step:
    """A mark, and the earlier ones that it builds on."""

    mark: Mark
    under: tuple["_Step", ...]
    erasure: Erasure
    unfinished: CloseLook | None = None  # of a sketch


def _blended(first: FlareEstimate, second: FlareEstimate, share: np.ndarray) -> FlareEstimate:
    """`share` says for each pixel how far to go towards the second."""
    zone = cv2.merge([share] * 3)

    def blend(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        between = end - start
        between *= zone
        return np.add(between, start, out=between)

    scene, flare, darkest = (
        blend(getattr(first, name), getattr(second, name)) for name in ("scene", "flare", "darkest")
    )
    return replace(first, scene=scene, flare=cv2.min(flare, scene, flare), darkest=cv2.min(darkest, scene, darkest))


def _no_brighter(root: np.ndarray, unmarked: np.ndarray) -> np.ndarray:
    """With its streaks and ghosts erased, a model may miss the glare about them. A mark must not bring that back."""
    ours, theirs = (cv2.GaussianBlur(luminance_of(each), (0, 0), _GLARE) + 1e-3 for each in (root, unmarked))
    return root * cv2.merge([np.minimum(theirs / ours, 1)] * 3)


class Erased:
    """Some marks, all at their full amounts. Whatever needs a network is found once.

    `earlier` is the same without the sketches among them, where that has marks too.
    """

    def __init__(
        self,
        photo: Photo,
        estimate: FlareEstimate | None,
        model: Model,
        steps: Sequence[_Step],
        earlier: "Erased | None" = None,
    ) -> None:
        self._photo, self._estimate, self._model, self._steps, self._earlier = photo, estimate, model, steps, earlier
        self.erasures = [step.erasure for step in steps]

    @cached_property
    def small(self) -> Photo:
        """The erased photo, as large as the estimate needs it."""
        photo, times = self._photo, detail_halvings(self._photo)
        pixels = (self._earlier.small.pixels if self._earlier else photo.halved(times)).copy()
        rows, columns = pixels.shape[:2]
        grid = Grid(photo.size, (0, 0, columns << times, rows << times), (columns, rows))
        erasings = [step.erasure.on(grid, again=True) for step in self._steps if step.unfinished or not self._earlier]

        def work(top: int, bottom: int) -> None:
            if any(erasing.touches(top, bottom) for erasing in erasings):
                light = photo.space.decode(pixels[top:bottom])
                for erasing in erasings:
                    erasing.apply(light, top)
                pixels[top:bottom] = photo.space.encode(light, pixels.dtype)

        in_strips(pixels.shape, work)
        return replace(photo, pixels=pixels, alpha=None)

    def _zone_of(self, mark: Mark) -> tuple[Window, np.ndarray]:
        """On the estimate's pixels, where a mark has a say."""
        assert self._estimate is not None
        frame, (rows, columns) = self._photo.size, self._estimate.scene.shape[:2]
        inside = filled(mark.outlines, Grid(frame, (0, 0, *frame), (columns, rows)))
        window = grown(window_of(inside), _SEAM + 2, inside.shape)
        away = cv2.distanceTransform(1 - inside[window], cv2.DIST_L2, 3)
        return window, np.clip((_SEAM + 1 - away) / _SEAM, 0, 1)

    @cached_property
    def _zones(self) -> list[tuple[Window, np.ndarray] | None]:
        return [self._zone_of(step.mark) if step.erasure else None for step in self._steps]

    def zone(self, amounts: Sequence[float]) -> np.ndarray:
        """From 0 to 1 on the estimate's pixels: how far each is erased."""
        assert self._estimate is not None
        whole = np.zeros(self._estimate.scene.shape[:2], np.float32)
        for zone, amount in zip(self._zones, amounts, strict=True):
            if zone:
                window, say = zone
                np.maximum(whole[window], say * amount, out=whole[window])
        return whole

    @cached_property
    def _again(self) -> FlareEstimate:
        """The estimate of the erased photo. A model may now see more or less veil everywhere, so it is levelled
        with the first estimate at the marks' rims. That also does what a second look would.

        A sketch asks no network, and so gets the flare of its rim."""
        first, sketches = self._estimate, [step.unfinished is not None for step in self._steps]
        assert first is not None
        size = first.scene.shape[1], first.scene.shape[0]
        predict = partial(self._model.run, "remover")
        again = no_flare(self.small, size) if any(sketches) else estimate_flare(self.small, predict, size)
        unmarked, erased = cv2.sqrt(first.scene - first.flare), cv2.sqrt(again.scene)
        before, after = cv2.sqrt(first.scene) - unmarked, erased - cv2.sqrt(again.scene - again.flare)
        outside = self.zone([1] * len(self._steps)) < 0.5
        white = ramp(dimmest_of(erased), _WHITE) * (1 - ramp(luminance_of(after), _DIMMED))
        if outside.any():
            after = np.maximum(after - flow_inwards(after - before, outside), 0)
        left = np.square(_no_brighter(np.maximum(erased - after, 0), unmarked))
        again = replace(again, flare=np.maximum(again.scene - left, 0) * cv2.merge([1 - white] * 3))
        if self._earlier:
            return _blended(self._earlier._again, again, self.zone(sketches))
        return again

    def estimate(self, amounts: Sequence[float]) -> FlareEstimate:
        """Within the marks, of what they have left. Elsewhere it is the first, so that nothing changes there."""
        assert self._estimate is not None
        return _blended(self._estimate, self._again, self.zone(amounts))


class Eraser:
    """Erases marks from one photo. A mark is looked at again only if it, or one under it, has changed."""

    def __init__(self, photo: Photo, estimate: FlareEstimate | None, model: Model) -> None:
        self._photo, self._estimate, self._model = photo, estimate, model
        self._known: dict[tuple[Mark, tuple[_Step, ...]], _Step] = {}
        self._erased, self._lock = Latest[Erased](4), threading.Lock()

    def _meet(self, first: Mark, second: Mark) -> bool:
        frame = self._photo.size
        one, other = _bounds(first.outlines, frame), _bounds(second.outlines, frame)
        if not (one and other and overlap(one, other)):
            return False
        smaller, larger = (first, second) if one[2] * one[3] < other[2] * other[3] else (second, first)
        return share_covered(smaller, [larger], frame) > 0

    def _step(self, mark: Mark, under: tuple[_Step, ...], sketch: bool) -> _Step:
        known = self._known.pop((mark, under), None)
        if known and (sketch or not known.unfinished):
            return known
        look = known and known.unfinished
        look = look or CloseLook(self._model, self._photo, mark, [step.erasure for step in under])
        return _Step(mark, under, look.sketch(), look) if sketch else _Step(mark, under, look.finish())

    def _erase(self, wanted: _Wanted) -> Erased:
        steps: list[_Step] = []
        for mark, sketch in wanted:
            met = {
                each for step in steps if step.erasure and self._meet(mark, step.mark) for each in (*step.under, step)
            }
            under = tuple(step for step in steps if step in met)
            self._known[mark, under] = self._step(mark, under, sketch)
            steps.append(self._known[mark, under])
        self._known = dict([*self._known.items()][-len(steps) - _KEPT :])
        whole = [step for step in steps if not step.unfinished]
        earlier = None
        if len(whole) < len(steps) and any(step.erasure for step in whole):
            earlier = self._cached(tuple((step.mark, False) for step in whole))
        return Erased(self._photo, self._estimate, self._model, steps, earlier)

    def _cached(self, wanted: _Wanted) -> Erased:
        return self._erased.get(wanted, lambda: self._erase(wanted))

    def erase(self, marks: Sequence[Mark]) -> Erased:
        with self._lock:
            return self._cached(tuple((in_full(mark), isinstance(mark, Sketch)) for mark in marks))
