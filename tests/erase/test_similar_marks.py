import numpy as np
import pytest

from flareapp.erase.similar_marks import discs_like
from flareapp.flare.outlines import contains, mark_of_disc
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from tests.erasing import DUST, box, dusty, sky, with_ghost

FRAME = 600, 400


def test_discs_of_the_same_size_and_colour_are_found_and_nothing_else(model):
    pixels = with_ghost(dusty(), 0.8, 0.8, 0.015, (0, 0.03, 0.25))  # of another colour
    pixels = with_ghost(pixels, 0.5, 0.2, 0.06, (0.14, 0.07, 0.02))  # far larger
    pixels = with_ghost(pixels, 0.1, 0.15, 0.015, (1, 1, 0.8))  # the moon
    marks = discs_like(mark_of_disc(*DUST[0], 0.03, FRAME), Photo(pixels, SRGB), model)
    held = [[place for place in DUST if contains(mark, *place)] for mark in marks]
    assert sorted(held) == sorted([place] for place in DUST[1:])


@pytest.mark.parametrize(
    "mark", [mark_of_disc(0.5, 0.5, 0.03, FRAME), box(0, 0, 1, 1), box(2, 2, 2.1, 2.1), box(0, 0, 0.001, 0.001)]
)
def test_a_mark_that_holds_no_disc_is_no_example(model, mark):
    assert discs_like(mark, Photo(sky(), SRGB), model) is None


@pytest.mark.parametrize("shape", [(1, 1), (3, 900), (20, 20)])
def test_a_tiny_photo_has_no_discs(model, shape):
    photo = Photo(np.full((*shape, 3), 90, np.uint8), SRGB)
    assert not discs_like(mark_of_disc(0.5, 0.5, 0.03, photo.size), photo, model)
