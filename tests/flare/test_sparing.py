"""A ghost that is to stay does so, also where the remover sees it and would take it."""

from dataclasses import replace

import numpy as np
import pytest

from flareapp.edit.edit import Edit, Spot, Stroke
from flareapp.flare.estimate import estimate_flare, shown_of
from flareapp.flare.ghosts import Ghosts, with_found_ghosts
from flareapp.flare.outlines import mark_of_disc
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.erasing import distance_from, sky, with_ghost

SURE, DOUBTFUL, FRAME, SMALL = (0.6, 0.55), (0.25, 0.3), (600, 400), (192, 128)
FOUND = Ghosts(FRAME, *((mark_of_disc(*place, 0.08, FRAME),) for place in (SURE, DOUBTFUL)))
KEEPING = Stroke((SURE,), 0.15, 0)
HAZY = SRGB.encode(SRGB.decode(sky()) + np.float32(0.05), np.uint8)
PHOTO = Photo(with_ghost(with_ghost(HAZY, *SURE, 0.05), *DOUBTFUL, 0.05))


@pytest.fixture
def renderer(model):
    """Its remover is perfect."""
    clean = shown_of(PHOTO, SRGB.decode(Photo(sky()).resized(*SMALL)))
    estimate = estimate_flare(PHOTO, lambda shown: clean, SMALL)
    haze = np.minimum(0.05 / estimate.flare[..., 1], 1)
    return Renderer(PHOTO, replace(estimate, layers=np.dstack([haze, 0 * haze, 1 - haze])), model)


def share_left(result, place):
    """Of a ghost's contrast with the sky about it."""
    away = distance_from(result.shape, *place)
    inside, ring = away < 0.035, abs(away - 0.11) < 0.01
    greens = (SRGB.decode(pixels)[..., 1] for pixels in (result, PHOTO.pixels))
    after, before = (green[inside].mean() - green[ring].mean() for green in greens)
    return after / before


@pytest.mark.parametrize(
    ("edit", "left"),
    [
        (Edit(), (0, 0)),
        (Edit(kept_ghosts=(SURE,)), (1, 0)),
        (Edit(kept_ghosts=(DOUBTFUL,)), (0, 1)),
        (Edit(heal_ghosts=False), (1, 1)),
        (Edit(heal_ghosts=False, marks=FOUND.sure), (0, 1)),
        (Edit(marks=(replace(FOUND.sure[0], amount=0),)), (1, 0)),
        (Edit(marks=(replace(FOUND.doubtful[0], amount=0.5),)), (0, 0.5)),
        (Edit(heal_ghosts=False, spots=(Spot(*SURE, 0.005),)), (0, 1)),
        (Edit(strength=0.5), (0.5, 0.5)),
        (Edit(strokes=(KEEPING,)), (1, 0)),
        (Edit(strokes=(KEEPING,), marks=(mark_of_disc(*SURE, 0.07, FRAME),)), (0, 0)),
    ],
)
def test_as_much_of_a_ghost_stays_as_the_user_asks(renderer, edit, left):
    result = renderer.render(FOUND.healed_in(edit))
    assert [share_left(result, place) for place in (SURE, DOUBTFUL)] == pytest.approx(left, abs=0.12)


def test_a_feather_leaves_the_rim_of_a_ghost_at_any_amount(renderer):
    marks = (replace(FOUND.sure[0], amount=amount, feather=1) for amount in (1, 0.99))
    whole, nearly = (share_left(renderer.render(FOUND.healed_in(Edit(marks=(mark,)))), SURE) for mark in marks)
    assert whole == pytest.approx(nearly, abs=0.02)
    assert whole > 0.1


def test_the_haze_still_goes_from_a_ghost_that_stays(renderer):
    result = renderer.render(FOUND.healed_in(Edit(kept_ghosts=(SURE,))))
    about = distance_from(result.shape, *SURE) < 0.12
    assert np.abs(result.astype(int) - with_ghost(sky(), *SURE, 0.05))[about].mean() < 2


@pytest.mark.parametrize("heal_spots", [False, True])
@pytest.mark.parametrize("edit", [Edit(kept_ghosts=(SURE,)), Edit(strokes=(KEEPING,))])
def test_an_export_spares_a_ghost_that_was_kept(renderer, model, monkeypatch, edit, heal_spots):
    monkeypatch.setattr("flareapp.flare.ghosts.ghosts_in", lambda photo, model: FOUND)
    edit = with_found_ghosts(edit, PHOTO, model, heal_spots)
    assert share_left(renderer.render(edit), SURE) > 0.88
