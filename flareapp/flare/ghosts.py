"""Outlining ghosts: all of a photo's, or the one that the user points at."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np
from numpy.typing import ArrayLike

from flareapp.edit.edit import Edit, Mark, Spot
from flareapp.flare.estimate import working_shape
from flareapp.flare.ghost_prior import Source, ghost_hints, strong_lights
from flareapp.flare.ghost_spots import find_spots
from flareapp.flare.outlines import mark_of_disc, share_covered, traced
from flareapp.imaging.shapes import components
from flareapp.imaging.upsampling import Grid
from flareapp.model.interface import Model
from flareapp.photo.colour import to_float
from flareapp.photo.photo import Photo
from flareapp.photo.views import grid_of, pixels_of

_EDGE, _LIKELY = 0.3, 0.6  # chances: at an outline, and for a ghost to be looked at again
_SURE, _SURE_OPPOSITE, _SURE_DOT = 0.9, 0.8, 0.85  # to be offered: anywhere, opposite a light, and as a dot
_OPPOSITE = 0.07  # of the longer side, from a light's mirror image
_MARGIN = 2.5, 0.25  # how much too wide a mark is: in the finder's pixels, plus a share of the ghost's size
_MOST = 12
_SAME = 0.7  # the share of a ghost that other marks cover, for it to need none of its own
_NIGHT = 0.43  # of white: on a darker ground, a dot may be the twin of a mere lamp
_TWINS = 3  # so many sure dots show that the lens mirrors lamps, and the fainter ones are then believed too
_CLICKED = 0.012  # of the longer side: the radius that a click marks if no ghost is seen there
# Zooms, where 1 is the finder's own scale.
_CLICK_ZOOMS, _DOT_ZOOMS, _SECOND_ZOOM = (1.0, 0.6, 2.0), (1.25, 1.8), 0.75


class _View:
    """The photo as the finder sees it. Places are in the photo's pixels."""

    def __init__(
        self, photo: Photo, model: Model, zoom: float = 1, about: ArrayLike | None = None, side: int = 0
    ) -> None:
        """All of the photo, or `side` pixels about a place."""
        network, frame = model.describe("finder"), np.array(photo.size)
        scale = zoom * network.working_size / math.sqrt(frame.prod())
        read_at, region = min(2 * scale, 1), None
        if about is not None:
            sides = np.minimum(math.ceil(side / scale), frame)
            left, top = np.clip(np.rint(about - sides / 2), 0, frame - sides).astype(int).tolist()
            region = left, top, *sides.tolist()
        region = grid_of(photo, region, read_at).region
        size = working_shape(region[2:], round(scale * math.sqrt(region[2] * region[3])), network.stride)
        self.grid, self._model = Grid(photo.size, region, size), model
        self.step = np.divide(region[2:], size)
        self.shown = to_float(photo.to_srgb(pixels_of(photo, self.grid, read_at)))

    def _position(self, place: ArrayLike) -> tuple[float, float]:
        column, row = (np.subtract(place, self.grid.region[:2]) / self.step - 0.5).tolist()
        return column, row

    def pixel(self, place: ArrayLike) -> tuple[int, int]:
        """The nearest (row, column)."""
        column, row = np.clip(np.rint(self._position(place)), 0, np.subtract(self.grid.size, 1)).astype(int).tolist()
        return row, column

    def place(self, row: float, column: float) -> np.ndarray:
        return self.grid.region[:2] + self.step * (column + 0.5, row + 0.5)

    def chances(self, lights: Sequence[Source] = (), pointer: ArrayLike | None = None) -> np.ndarray:
        frame, step = self.grid.frame, float(self.step.mean())
        lights = [Source(*self._position(light[:2]), light.radius / step) for light in lights]
        centre, at = self._position(np.divide(frame, 2)), None if pointer is None else self._position(pointer)
        told = np.dstack([self.shown, ghost_hints(self.shown.shape, lights, centre, max(frame) / step, at)])
        return self._model.run("finder", told)[..., 0]

    def mark(self, shape: np.ndarray) -> Mark:
        """Loosely round a mask."""
        margin, finer = _MARGIN[0] + _MARGIN[1] * math.sqrt(np.count_nonzero(shape)), 3
        left, top, width, height = cv2.boundingRect(shape.view(np.uint8))
        room = math.ceil(margin) + 2
        part = np.pad(shape[top : top + height, left : left + width], room).astype(np.float32)
        outside = cv2.resize(part, None, fx=finer, fy=finer) < 0.4
        loose = cv2.distanceTransform(outside.view(np.uint8), cv2.DIST_L2, 5) <= finer * margin
        corner = self.place(top - room - 0.5, left - room - 0.5)
        return traced(loose.view(np.uint8), corner / self.grid.frame, self.step / finer / self.grid.frame)


def _chance_at(view: _View, lights: Sequence[Source], place: ArrayLike) -> float:
    row, column = view.pixel(place)
    return float(view.chances(lights)[max(0, row - 3) : row + 4, max(0, column - 3) : column + 4].max())


def _outlined(photo: Photo, model: Model, view: _View, lights: Sequence[Source]) -> Iterator[Mark]:
    """What only looks like a ghost seldom does so at another scale too."""
    chances = view.chances(lights)
    for window, shape in components((chances > _EDGE).view(np.uint8), _MOST):
        whole = np.zeros(chances.shape, bool)
        whole[window] = shape
        _, first, _, (column, row) = cv2.minMaxLoc(chances, whole.view(np.uint8))
        if first < _LIKELY or any(whole[view.pixel(light[:2])] for light in lights):  # a light is not its own ghost
            continue
        place = view.place(row, column)
        miss = min(math.dist(photo.size - place, light[:2]) for light in lights) / max(photo.size)
        second = _chance_at(_View(photo, model, _SECOND_ZOOM, place, 160), lights, place)
        if (first + second) / 2 >= (_SURE_OPPOSITE if miss < _OPPOSITE else _SURE):
            yield view.mark(whole)


def _dots(photo: Photo, model: Model, view: _View, lights: Sequence[Source]) -> tuple[Mark, ...]:
    """`find_spots` sees dots that are too small for the whole frame's scale. The finder then looks closely at each."""
    ground, spots = cv2.blur(view.shown[..., 1], (15, 15)), find_spots(photo)

    def is_ghost(spot: Spot) -> bool:
        place = np.multiply(photo.size, (spot.x, spot.y))
        column, row = (photo.size - place).tolist()
        closer = (_View(photo, model, zoom, place, 96) for zoom in _DOT_ZOOMS)
        has_cause = bool(lights) or ground[view.pixel(place)] < _NIGHT
        return has_cause and all(_chance_at(each, [Source(column, row, 0)], place) >= _SURE_DOT for each in closer)

    sure = list(islice(filter(is_ghost, spots), _TWINS))
    chosen = spots if len(sure) == _TWINS else sure
    return tuple(mark_of_disc(spot.x, spot.y, 1.2 * spot.radius, photo.size) for spot in chosen)


def _unmarked(ghosts: tuple[Mark, ...], marks: tuple[Mark, ...], frame: tuple[int, int]) -> tuple[Mark, ...]:
    return tuple(ghost for ghost in ghosts if share_covered(ghost, marks, frame) < _SAME)


def find_ghosts(photo: Photo, model: Model) -> tuple[Mark, ...]:
    if min(photo.size) < 64:
        return ()
    view = _View(photo, model)
    found = [(view.place(light.row, light.column), light.radius) for light in strong_lights(view.shown)]
    lights = [Source(place[0], place[1], radius * float(view.step.mean())) for place, radius in found]
    outlined = tuple(_outlined(photo, model, view, lights)) if lights else ()
    return outlined + _unmarked(_dots(photo, model, view, lights), outlined, photo.size)


def unmarked_in(edit: Edit, ghosts: tuple[Mark, ...], frame: tuple[int, int]) -> tuple[Mark, ...]:
    """Those that neither a mark nor a healed spot deals with."""
    healed = tuple(mark_of_disc(spot.x, spot.y, 2 * spot.radius, frame) for spot in edit.spots)
    return _unmarked(ghosts, edit.marks + healed, frame)


def with_found_ghosts(edit: Edit, photo: Photo, model: Model) -> Edit:
    return replace(edit, marks=edit.marks + unmarked_in(edit, find_ghosts(photo, model), photo.size))


def ghost_at(photo: Photo, model: Model, x: float, y: float) -> Mark:
    """The mark that a click means: round the ghost under it, or a small one."""
    place = np.multiply(photo.size, (x, y))
    for zoom in _CLICK_ZOOMS:
        view = _View(photo, model, zoom, place, 224)
        chances, pixel = view.chances(pointer=place), view.pixel(place)
        if chances[pixel] > 0.5:
            labels = cv2.connectedComponents((chances > _EDGE).view(np.uint8))[1]
            return view.mark(labels == labels[pixel])
    return mark_of_disc(x, y, _CLICKED, photo.size)
