"""Looking closely at a mark, to find the flare in it and what lies behind."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.edit.edit import Mark
from flareapp.erase.casts import without_cast
from flareapp.erase.colour_matching import without_stains
from flareapp.erase.correction import Correction, Look, Patch, patch_on
from flareapp.erase.dots import without_dots
from flareapp.erase.highlights import with_outer_whites_kept
from flareapp.erase.rotation import closeness_for, erased_along
from flareapp.erase.streaks import Streak, streak_in, without_strands
from flareapp.erase.texture_synthesis import grafts_for
from flareapp.erase.tile_view import LEAST_SIZE, Tile, gamma2_on
from flareapp.erase.tiles import tiles_for
from flareapp.flare.estimate import working_shape
from flareapp.imaging.channels import brightest_of
from flareapp.imaging.shapes import window_of
from flareapp.imaging.upsampling import Grid
from flareapp.model.interface import Model
from flareapp.photo.photo import Photo

_CLOSE = 1.3  # of the working size: a tile's pixels
_FIRST_LOOK = 0.56  # of those. From further away, the network judges a ghost's extent and colour better.
_ROUGH = 0.43  # of the working size: a tile's pixels in the sketch of a long mark, which has several
_FINER = 2.25  # times a tile's pixels: those in which the strands of a streak are sought
_EMPTY = 0.2  # of the middle channel's root
_UNSEEN = 0.006, 0.014  # of the root: a mark that changes less than the first changes nothing


def _answer(model: Model, told: np.ndarray, share: float) -> np.ndarray:
    """The eraser's, perhaps from a smaller mirror image. It is enlarged as it will be for the photo."""
    size, stride = (told.shape[1], told.shape[0]), model.describe("eraser").stride
    smaller = working_shape(size, round(share * math.sqrt(size[0] * size[1])), stride)
    if share == 1 or smaller[0] * smaller[1] < LEAST_SIZE**2:
        return model.run("eraser", told)
    parts = [cv2.resize(part, smaller, interpolation=cv2.INTER_AREA) for part in (told[..., :4], told[..., 4:])]
    small = np.dstack(parts)
    answer = model.run("eraser", small[::-1, ::-1])[::-1, ::-1]
    change, gain, broad = (
        cv2.resize(each, size) for each in (answer[..., :3] - small[..., :3], answer[..., 3:] - 1, small[..., :3])
    )
    picture, marked = told[..., :3], told[..., 3:4] > 0
    return np.dstack([picture + marked * (change + gain * (picture - broad)), 1 + marked * gain])


def _empty_channel(flared: np.ndarray, cover: np.ndarray) -> tuple[int, int] | None:
    """Where a colour is too pure for its space, as at sunset: the channel that is cut off at black, and the next."""
    marked = flared[cover > 0.5][::7]
    if not marked.size:
        return None
    levels = np.percentile(marked, 75, axis=0)
    weakest, middle, _ = np.argsort(levels).tolist()
    return (weakest, middle) if levels[weakest] < _EMPTY * levels[middle] else None


class _Seen(NamedTuple):
    cleaned: np.ndarray  # the picture without its flare
    gain: np.ndarray  # for finer detail
    dots: np.ndarray  # from 0 to 1, where one was


def _settled(flared: np.ndarray, cover: np.ndarray, seen: _Seen) -> _Seen:
    """Beside the flare, the network smooths more than it need."""
    near = cv2.dilate(brightest_of(cv2.blur(flared - seen.cleaned, (3, 3))), np.ones((3, 3), np.uint8))
    gain = 1 + (seen.gain - 1) * cv2.merge([np.clip(near / _UNSEEN[1], 0, 1)] * 3)
    filled_in = np.minimum(1.5 * cv2.blur(seen.dots.astype(np.float32), (3, 3)), 1) * cover
    cleaned = with_outer_whites_kept(flared, without_cast(flared, seen.cleaned, cover), cover)
    return _Seen(cleaned, gain * cv2.merge([1 - filled_in] * 3), filled_in)


def _erase(model: Model, flared: np.ndarray, cover: np.ndarray, first_look: float, bold: bool) -> Iterator[_Seen]:
    """After the first look, and after the second."""
    if empty := _empty_channel(flared, cover):  # the network would take its blackness for proof that no light was added
        weakest, middle = empty
        stand_in = flared.copy()
        stand_in[..., weakest] = flared[..., middle]
        for seen in _erase(model, stand_in, cover, first_look, bold):
            cleaned = seen.cleaned.copy()
            share = np.minimum(cleaned[..., weakest] / np.maximum(stand_in[..., weakest], 1e-3), 1)
            cleaned[..., weakest] = np.where(cover > 0, share, 1) * flared[..., weakest]
            yield seen._replace(cleaned=cleaned)
        return
    cleaned, gain, dots = flared, np.ones_like(flared), np.zeros(cover.shape, bool)
    for share in (first_look, 1):  # the second look sees the rim or the cast that the first left
        answer = _answer(model, np.dstack([cleaned, cover, flared - cleaned, np.full_like(cover, bold)]), share)
        cleaned, more = without_dots(flared, np.clip(answer[..., :3], 0, 1), cover)
        gain, dots = gain * np.maximum(answer[..., 3:], 0), dots | more
        yield _settled(flared, cover, _Seen(cleaned, gain, dots))


def _looks(model: Model, tile: Tile, closeness: float, first_look: float) -> Iterator[Look]:
    """The first and the second."""
    look = tile.unerased(model.describe("eraser"), closeness)
    for seen in _erase(model, look.flared, look.cover, first_look, tile.mark.match_colour):
        yield replace(look, **seen._asdict())


def _along_its_streak(model: Model, tile: Tile, look: Look) -> tuple[Look, Streak | None]:
    """If the eraser's `look` shows that the tile holds a streak, the streak eraser's takes its place."""
    if (streak := streak_in(look)) is None or (closer := closeness_for(look)) is None:
        return look, streak
    look = erased_along(model, tile.unerased(model.describe("eraser"), _CLOSE * closer), streak.direction)
    return look, streak_in(look)


def _concluded(look: Look, mark: Mark) -> Look | None:
    """None if there was nothing to erase."""
    cleaned = without_stains(look.cleaned, look.cover) if mark.match_colour else look.cleaned
    say = np.float32(np.interp(np.abs(cv2.blur(cleaned - look.flared, (5, 5))).max(), _UNSEEN, (0, 1)))
    return replace(look, cleaned=cleaned, share=look.share * say) if say else None


def _patch(look: Look) -> Patch:
    """The small copy becomes `cleaned`, and all finer detail is multiplied by the gain."""
    share = cv2.merge([look.share] * 3)
    offset, slope = share * (look.cleaned - look.gain * look.flared), share * (look.gain - 1)
    changed = cv2.dilate(brightest_of(((offset != 0) | (slope != 0)).view(np.uint8)), np.ones((3, 3), np.uint8))
    window = window_of(changed)
    return patch_on(look.grid, window, offset[window], slope[window])


def _combed(photo: Photo, look: Look, streak: Streak, corrections: Sequence[Correction]) -> Patch | None:
    """What takes out the strands that the corrections have left of a streak."""
    (columns, rows), region = look.grid.size, look.grid.region
    finer = max(1, min(_FINER, region[2] / columns))
    grid = Grid(photo.size, region, (round(columns * finer), round(rows * finer)))
    return without_strands(look, streak, grid, gamma2_on(photo, grid, 1, corrections))


class CloseLook:
    """At a mark, on the photo as the corrections `under` it have left it. It is sketched once, if at all, and then
    finished once."""

    def __init__(self, model: Model, photo: Photo, mark: Mark, under: Sequence[Correction] = ()) -> None:
        regions = tiles_for(mark.outlines, photo.size)
        self._model, self._photo, self._mark, self._under = model, photo, mark, under
        self._tiles = [Tile(photo, mark, under, region, regions) for region in regions]
        self._close = [_looks(model, tile, _CLOSE, _FIRST_LOOK) for tile in self._tiles]
        self._rough = [_looks(model, tile, _ROUGH, 1) for tile in self._tiles] if len(regions) > 1 else self._close

    def sketch(self) -> Correction:
        looks = (_concluded(next(looks), self._mark) for looks in self._rough)
        return Correction(self._photo, [_patch(look) for look in looks if look])

    def finish(self) -> Correction:
        photo, patches, streaks = self._photo, list[Patch](), []
        for tile, (*_, second) in zip(self._tiles, self._close, strict=True):
            last, streak = _along_its_streak(self._model, tile, second)
            if look := _concluded(last, self._mark):
                patches += [_patch(look), *grafts_for(look)]
                if streak:
                    streaks.append((look, streak))
        so_far = [*self._under, Correction(photo, patches)]
        return Correction(photo, [*patches, *filter(None, (_combed(photo, *each, so_far) for each in streaks))])


def erase_mark(model: Model, photo: Photo, mark: Mark, under: Sequence[Correction], sketch: bool) -> Correction:
    look = CloseLook(model, photo, mark, under)
    return look.sketch() if sketch else look.finish()
