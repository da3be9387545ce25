"""Finding ghosts: all of a photo's, or the one that the user points at.

The sure ones are erased unasked. Those are called *healed*, after the stored field `Edit.heal_ghosts`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.edit.edit import Edit, Mark, Outline, Spared, middle_of
from flareapp.flare.brush import strength_at
from flareapp.flare.finder_view import FinderView
from flareapp.flare.ghost_prior import Source, strong_lights
from flareapp.flare.ghost_spots import find_spots
from flareapp.flare.outlines import area, contains, mark_of_disc, share_covered
from flareapp.imaging.shapes import components, depth_in
from flareapp.model.interface import Model
from flareapp.photo.photo import Photo

_POSSIBLE, _SURE = 0.3, 0.6  # chances: from the first a ghost is outlined and offered, and from the second it is healed
_MOST = 12
# Shares of a ghost that marks cover: to show that the user wants it gone, to stand for it, and to leave nothing of it.
_TOUCHED, _SAME, _WHOLE = 1e-6, 0.7, 0.95
_NIGHT = 0.43  # of white: on a darker ground, a dot may be the mirror image of a mere lamp
_MANY_DOTS = 3  # so many sure dots show that the lens mirrors lamps, and the fainter ones are then offered too
_CLICKED = 0.012  # of the longer side: the radius that a click marks if no ghost is seen there
_SAME_SIZE = 3.0  # outlines whose areas differ by less than this factor are of one ghost, and the first zoom is best
_CLICK_ZOOMS, _DOT_ZOOMS, _OTHER_ZOOMS = (1.0, 0.6, 2.0), (1.25, 1.8), (0.75, 1.3)


@lru_cache(maxsize=128)  # the window asks again at each step of a mark's sliders, which move no outline
def _covered(ghost: Mark, outlines: tuple[tuple[Outline, ...], ...], frame: tuple[int, int]) -> float:
    return share_covered(ghost, [Mark(each) for each in outlines], frame)


def _uncovered(
    ghosts: Iterable[Mark], marks: Sequence[Mark], frame: tuple[int, int], share: float = _SAME
) -> tuple[Mark, ...]:
    return tuple(ghost for ghost in ghosts if _covered(ghost, tuple(mark.outlines for mark in marks), frame) < share)


def unmarked_in(edit: Edit, ghosts: Sequence[Mark], frame: tuple[int, int], share: float = _SAME) -> tuple[Mark, ...]:
    """Those that neither a mark nor a healed spot deals with."""
    spots = tuple(mark_of_disc(spot.x, spot.y, 2 * spot.radius, frame) for spot in edit.spots)
    return _uncovered(ghosts, edit.marks + spots, frame, share)


@dataclass(frozen=True)
class Ghosts:
    """What the finder outlined in a photo of `frame` pixels. No method runs a network."""

    frame: tuple[int, int] = (1, 1)
    sure: tuple[Mark, ...] = ()
    doubtful: tuple[Mark, ...] = ()

    def kept(self, edit: Edit) -> tuple[Mark, ...]:
        """Those that the user brought back. Each of `edit.kept_ghosts` means the smallest ghost about it."""
        about = ([ghost for ghost in self.sure + self.doubtful if contains(ghost, *at)] for at in edit.kept_ghosts)
        return tuple(min(ghosts, key=area) for ghosts in about if ghosts)

    def brushed(self, ghosts: Sequence[Mark], edit: Edit, amount: float) -> tuple[Mark, ...]:
        """Each with the `amount`, times the brush's at its middle."""
        amounts = (amount * strength_at(edit.strokes, middle_of(ghost), self.frame) for ghost in ghosts)
        return tuple(replace(ghost, amount=min(own, 1.0)) for ghost, own in zip(ghosts, amounts, strict=True))

    def healed(self, edit: Edit) -> tuple[Mark, ...]:
        """Those that go with no mark of the user's, each with the amount that the sliders and the brush give it."""
        kept, erasing = self.kept(edit), [mark for mark in edit.marks if not mark.retouch]  # a retouch builds on them
        going = (ghost for ghost in self.sure if edit.heal_ghosts and ghost not in kept)
        return self.brushed(_uncovered(going, erasing, self.frame, _WHOLE), edit, edit.ghosts * edit.strength)

    def offered(self, edit: Edit) -> tuple[Mark, ...]:
        """Those that wait for the user's word."""
        settled = self.kept(edit) + self.sure * edit.heal_ghosts
        return unmarked_in(edit, [ghost for ghost in self.sure + self.doubtful if ghost not in settled], self.frame)

    def marked_in(self, edit: Edit, going: tuple[Mark, ...]) -> Edit:
        """The edit to render, which is never stored. The marks of the ghosts that are `going` lie under the user's own.

        The remover must spare what those marks leave of a sure ghost, and any ghost that the user keeps.
        """
        marks = *(ghost for ghost in going if ghost.amount), *edit.marks  # a mark builds even on one of no amount
        theirs = self.sure if edit.heal_ghosts else unmarked_in(edit, self.sure + self.doubtful, self.frame, _TOUCHED)
        in_full = [mark for mark in marks if mark.amount == 1 and not (mark.retouch or mark.feather)]
        spared = _uncovered(dict.fromkeys(theirs + self.kept(edit)), in_full, self.frame, _WHOLE)
        return replace(edit, marks=(*(Spared(ghost.outlines) for ghost in spared), *marks))

    def healed_in(self, edit: Edit) -> Edit:
        """With the sliders down, an export does not seek ghosts. So none is marked or spared."""
        return self.marked_in(edit, self.healed(edit)) if edit.ghosts and edit.strength else edit


class _Candidate(NamedTuple):
    mark: Mark
    chance: float  # the least at any scale: what only looks like a ghost seldom does so at all of them


def _least(views: Iterable[FinderView], lights: Sequence[Source], place: np.ndarray, chance: float = 1) -> float:
    for view in views:
        if (chance := min(chance, view.chance_at(lights, place))) < _POSSIBLE:
            break
    return chance


def _outlined(photo: Photo, model: Model, view: FinderView, lights: Sequence[Source]) -> Iterator[_Candidate]:
    chances = view.chances(lights)
    for window, shape in components((chances > _POSSIBLE).view(np.uint8), _MOST):
        whole = np.zeros(chances.shape, bool)
        whole[window] = shape
        first = float(chances[whole].max())
        if first >= _SURE and not any(whole[view.pixel(light[:2])] for light in lights):  # no light is its own ghost
            middle = view.place(*cv2.minMaxLoc(depth_in(whole))[3][::-1])
            others = (FinderView(photo, model, zoom, middle, 160) for zoom in _OTHER_ZOOMS)
            yield _Candidate(view.mark(whole), _least(others, lights, middle, first))


def _dots(photo: Photo, model: Model, view: FinderView, lights: Sequence[Source]) -> Iterator[_Candidate]:
    """`find_spots` sees dots that are too small for the whole frame's scale. The finder then looks closely at each."""
    ground = cv2.blur(view.shown[..., 1], (15, 15))
    for spot in find_spots(photo):
        place = np.multiply(photo.size, (spot.x, spot.y))
        if lights or ground[view.pixel(place)] < _NIGHT:
            lamp = Source(photo.size[0] - place[0], photo.size[1] - place[1], 0)
            views = (FinderView(photo, model, zoom, place, 96) for zoom in _DOT_ZOOMS)
            yield _Candidate(mark_of_disc(spot.x, spot.y, 1.2 * spot.radius, photo.size), _least(views, [lamp], place))


def ghosts_in(photo: Photo, model: Model) -> Ghosts:
    frame = photo.size
    if min(frame) < 64:
        return Ghosts(frame)
    view, lights = FinderView(photo, model), strong_lights(photo)
    shapes = [each for each in _outlined(photo, model, view, lights) if each.chance >= _POSSIBLE] if lights else []
    dots = list(_dots(photo, model, view, lights))
    sure_dots = [dot.mark for dot in dots if dot.chance >= _SURE]
    mirrors_lamps = len(sure_dots) >= _MANY_DOTS
    if not (lights or mirrors_lamps):  # a lone dot may be a lit window, or a logo
        sure_dots = []
    # A sure dot vouches for the ghost about it.
    sure = tuple(
        each.mark
        for each in shapes
        if each.chance >= _SURE or any(share_covered(dot, [each.mark], frame) >= _SAME for dot in sure_dots)
    )
    doubtful = tuple(each.mark for each in shapes if each.mark not in sure)
    sure += _uncovered(sure_dots, sure, frame)
    other_dots = [dot.mark for dot in dots if dot.chance >= _POSSIBLE or mirrors_lamps]
    return Ghosts(frame, sure, doubtful + _uncovered(other_dots, sure + doubtful, frame))


def with_found_ghosts(edit: Edit, photo: Photo, model: Model, doubtful: bool = False) -> Edit:
    """The edit to render once. With `doubtful`, every ghost is marked, whatever `strength` and `heal_ghosts` say."""
    if not (edit.ghosts and (doubtful or edit.strength)):
        return edit
    ghosts = ghosts_in(photo, model)
    if not doubtful:
        return ghosts.healed_in(edit)
    found = ghosts.healed(edit) + ghosts.offered(edit)
    return ghosts.marked_in(edit, ghosts.brushed(found, edit, edit.ghosts))


def ghost_at(photo: Photo, model: Model, x: float, y: float) -> Mark:
    """The mark that a click means: round the smallest ghost under it, or a small disc."""
    place, seen = np.multiply(photo.size, (x, y)), []
    for zoom in _CLICK_ZOOMS:
        view = FinderView(photo, model, zoom, place, 224)
        chances, pixel = view.chances(pointer=place), view.pixel(place)
        if chances[pixel] > 0.5:
            labels = cv2.connectedComponents((chances > _POSSIBLE).view(np.uint8))[1]
            seen.append(view.mark(labels == labels[pixel]))
    if not seen:
        return mark_of_disc(x, y, _CLICKED, photo.size)
    return next(mark for mark in seen if area(mark) <= _SAME_SIZE * min(map(area, seen)))
