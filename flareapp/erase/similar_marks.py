"""The many small, faint discs that dust or spray on the lens makes of a strong light.

Each is an image of the aperture, so they are of about one size and colour. They look just like bokeh, or like gaps in a
hedge, so the user points one out. Round places are then sought, and the eraser says which hold such light as that one.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.edit.edit import Mark
from flareapp.erase.passes import eraser_input
from flareapp.flare.outlines import bounds, mark_of_disc
from flareapp.imaging.channels import brightest_of, luminance_of
from flareapp.imaging.clipping import is_clipped
from flareapp.imaging.shapes import kept_apart
from flareapp.model.interface import Model
from flareapp.photo.colour import to_float
from flareapp.photo.photo import Photo

_RADIUS = 0.003, 0.04  # of the longer side: the least and the most
_WITHIN = 0.25, 0.31, 0.4, 0.5, 0.63, 0.8  # of a mark's radius: those that its disc may have
_ALIKE = 0.85, 1.05, 1.3, 1.65  # of that disc's radius. They grow towards the frame's edge.
_RING = 6  # pixels: the radius that a disc is given, to be sought
_TOE, _FLAT = 0.08, 3e-4  # added to pixel values before their logarithm, and to its slope before that is divided by
_ROUND = 0.7  # the share of the slope about a place that leads up to it
_MOST = 160  # places that are shown to the eraser
_FAINT = 0.012  # a pixel value: the least that it must take out
_UNEVEN = 0.33  # of that: how far it is from a flat disc
_STANDS_OUT = 0.5  # of that: how much brighter than its surroundings a disc is
_SAME_COLOUR = 0.85  # the cosine between two colours of light
_STRONGER = 4.0  # times the light of the disc that was pointed out
_SIDE, _SEEN_RADIUS = 96, 18  # pixels of what the eraser is shown of a disc
_MARGIN = 2.0  # a mark's radius, in the disc's


class _Disc(NamedTuple):
    roundness: float
    x: float  # this and the next two are in the picture's pixels
    y: float
    radius: float


@cache
def _inwards() -> tuple[np.ndarray, np.ndarray]:
    """Kernels for the mean slope towards a ring's middle, from the slopes across and down."""
    down, across = np.indices((2 * _RING + 5,) * 2, np.float32) - (_RING + 2)
    distance = np.hypot(across, down) + np.float32(1e-6)
    ring = np.exp(-np.square(distance - _RING))
    ring /= -ring.sum() * distance
    return ring * across, ring * down


def _roundness(plane: np.ndarray) -> np.ndarray:
    """From -1 to 1, whatever the contrast."""
    plane = plane - cv2.blur(plane, (4 * _RING + 1,) * 2)
    across, down = cv2.Sobel(plane, -1, 1, 0, scale=1 / 8), cv2.Sobel(plane, -1, 0, 1, scale=1 / 8)
    steepness = cv2.magnitude(across, down) + np.float32(_FLAT)
    return cv2.filter2D(across / steepness, -1, _inwards()[0]) + cv2.filter2D(down / steepness, -1, _inwards()[1])


def _round_places(picture: np.ndarray, radii: list[float]) -> list[_Disc]:
    """The roundest first. On grass or leaves, a disc shows best by its colour.

    `bright_blobs` goes by contrast, and so misses many of these on a textured ground.
    """
    found = []
    for radius in radii:
        if min(picture.shape[:2]) < 2 * radius:
            continue
        scale = _RING / radius
        small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        levels = cv2.log(cv2.GaussianBlur(to_float(small), (0, 0), 0.8) + np.float32(_TOE))
        score = np.maximum(_roundness(luminance_of(levels)), _roundness(levels[..., 0] - levels[..., 1]))
        rows, columns = np.nonzero((score > _ROUND) & (score == cv2.dilate(score, np.ones((_RING + 1,) * 2))))
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            found.append(_Disc(float(score[row, column]), (column + 0.5) / scale, (row + 0.5) / scale, radius))
    ranked = sorted(found, reverse=True)[: 4 * _MOST]
    return kept_apart(ranked, lambda a, b: math.dist(a[1:3], b[1:3]) > max(a.radius, b.radius))[:_MOST]


def _light_in(disc: _Disc, picture: np.ndarray, model: Model) -> np.ndarray | None:
    """The colour that the eraser takes from it, if it takes one evenly, and the disc stood out by that."""
    side = round(disc.radius * _SIDE / _SEEN_RADIUS)
    crop = cv2.getRectSubPix(picture, (side, side), (disc.x - 0.5, disc.y - 0.5))
    seen = to_float(cv2.resize(crop, (_SIDE, _SIDE)))
    distance = np.hypot(*np.indices((_SIDE, _SIDE), np.float32) - (_SIDE - 1) / 2) / _SEEN_RADIUS
    mask, inside, about = np.clip(6 * (_MARGIN - distance), 0, 1), distance < 0.75, abs(distance - 1.6) < 0.15
    cleaned = model.run("eraser", eraser_input(seen, seen, mask))[..., :3]
    taken, ground = brightest_of(seen - cleaned), np.median(seen[about], 0)
    amount, lift = np.median(taken[inside]), (np.median(seen[inside], 0) - ground).max()
    uneven = max(taken[inside].std(), 1.5 * math.sqrt(np.square(taken[about]).mean()))
    if amount < _FAINT or uneven > _UNEVEN * amount or lift < _STANDS_OUT * amount or is_clipped(ground).any():
        return None
    return np.median((np.square(seen + _TOE) - np.square(cleaned + _TOE))[inside], 0)


def discs_like(
    example: Mark, photo: Photo, model: Model, progress: Callable[[float], None] = lambda share: None
) -> tuple[Mark, ...] | None:
    """Marks for the other discs. None if the `example` holds no small disc of flare."""
    if (box := bounds(example.outlines, photo.size)) is None:
        return None
    reach = max(box[2:]) / 2 / max(photo.size)
    if not (shares := [share * reach for share in _WITHIN if _RADIUS[0] < share * reach < _RADIUS[1]]):
        return None
    picture = photo.thumbnail(round(1.5 * _RING / max(shares[0], 1.5 * _RADIUS[0])))
    (rows, columns), longest = picture.shape[:2], max(picture.shape[:2])
    x, y = (np.add(box[:2], np.divide(box[2:], 2)) * columns / photo.size[0]).tolist()
    half = math.ceil(2 * reach * longest)
    about = cv2.getRectSubPix(picture, (2 * half,) * 2, (x - 0.5, y - 0.5))
    places = _round_places(about, [share * longest for share in shares])
    own = next((disc for disc in places if math.dist(disc[1:3], (half, half)) < half / 3), None)
    if own is None or (wanted := _light_in(own, about, model)) is None:
        return None

    def is_alike(disc: _Disc) -> bool:
        if math.dist(disc[1:3], (x + own.x - half, y + own.y - half)) < own.radius:
            return False
        if (light := _light_in(disc, picture, model)) is None:
            return False
        strength, usual = np.linalg.norm(light), np.linalg.norm(wanted)
        return bool(strength < _STRONGER * usual and light @ wanted > _SAME_COLOUR * strength * usual)

    places, marks = _round_places(picture, [share * own.radius for share in _ALIKE]), []
    for index, disc in enumerate(places):
        progress(index / len(places))
        if is_alike(disc):
            marks.append(mark_of_disc(disc.x / columns, disc.y / rows, _MARGIN * disc.radius / longest, photo.size))
    return tuple(marks)
