import numpy as np
import pytest

from flareapp.edit.edit import Edit
from flareapp.flare import guard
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


def test_where_the_guard_sees_no_flare_the_photo_stays():
    where = np.where(np.arange(80) < 40, 5.0, -9.0)
    cleaned = renderer_with(YES, where).render(Edit())
    assert np.array_equal(cleaned[:, 56:], PHOTO.pixels[:, 56:])
    assert (cleaned[:, :40] < PHOTO.pixels[:, :40]).all()
