import numpy as np
import pytest

from flareapp.edit.edit import Edit
from flareapp.flare import guard
from flareapp.flare.estimate import estimate_flare
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.support import fake_estimate, texture

PHOTO = Photo(texture(64, 96))
NO, UNSURE, YES = guard._WHETHER[0] - 1, np.mean(guard._WHETHER), guard._WHETHER[1] + 1


def renderer_with(whether, where=None, kept=0.7):
    where = np.mean(whether) if where is None else where

    def predict(shown):
        planes = (np.full(shown.shape[:2], odds, np.float32) for odds in (where, *np.atleast_1d(whether)))
        return np.dstack([shown * kept, *planes])

    return Renderer(PHOTO, fake_estimate(PHOTO, predict))


def removed(renderer, **settings):
    return (SRGB.decode(PHOTO.pixels) - SRGB.decode(renderer.render(Edit(**settings)))).mean()


def test_the_guard_decides_and_not_the_size_of_the_change():
    assert np.array_equal(renderer_with(NO, kept=0.5).render(Edit()), PHOTO.pixels)
    assert removed(renderer_with(YES, kept=0.98)) > 0.003


def test_in_doubt_a_part_is_removed_and_insisting_removes_all():
    whole = removed(renderer_with(YES))
    assert removed(renderer_with(UNSURE)) == pytest.approx(whole / 2, rel=0.03)
    assert [removed(renderer_with(odds), insist=True) for odds in (UNSURE, YES)] == [whole] * 2
    assert removed(renderer_with(NO, where=-9), insist=True) == whole


def test_two_opinions_count_alike():
    half = removed(renderer_with(UNSURE))
    assert [removed(renderer_with(odds)) for odds in ((YES, NO), (NO, YES))] == pytest.approx([half] * 2, rel=0.01)


def test_one_sure_place_counts_as_much_as_a_whole_frame_of_them():
    lamp = np.where(np.arange(80) < 10, YES + 1, -9.0)
    certainties = [renderer_with(NO, where).estimate.certainty for where in (lamp, YES + 1, np.minimum(lamp, NO))]
    assert certainties[0] == certainties[1] > 0.5
    assert certainties[2] == 0


def layered(of_haze, of_ghosts):
    """The left half's flare is a ghost, and the right half's a haze."""

    def predict(shown):
        ghost = np.broadcast_to(np.arange(shown.shape[1]) < shown.shape[1] // 2, shown.shape[:2])
        odds = (np.full(ghost.shape, each) for each in (of_haze, of_haze, of_ghosts))
        return np.dstack([shown * 0.7, *odds, ~ghost, 0 * ghost, ghost]).astype(np.float32)

    return Renderer(PHOTO, estimate_flare(PHOTO, predict, (96, 64), has_layers=True))


def test_a_ghost_is_no_proof_of_a_veil():
    whole, lone = layered(YES, NO).render(Edit()), layered(NO, YES)
    assert (whole < PHOTO.pixels).all()
    assert lone.estimate.found
    assert np.array_equal(lone.render(Edit())[:, :44], whole[:, :44])
    assert np.array_equal(lone.render(Edit())[:, 52:], PHOTO.pixels[:, 52:])
    assert np.array_equal(lone.render(Edit(insist=True)), whole)
    assert not lone.may_change(Edit(ghosts=0))
    assert not layered(NO, NO).estimate.found
