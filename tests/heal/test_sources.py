import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.edit.edit import Edit, Spot, held_source
from flareapp.flare.outlines import mark_of_disc, mark_of_stroke
from flareapp.heal.sources import with_source
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.erasing import sky, with_ghost
from tests.support import difference, texture

FRAME = 600, 400


@pytest.mark.parametrize("radius", [0.01, 0.06])
def test_a_mark_on_a_horizon_takes_its_source_from_further_along_it(radius):
    pixels = sky()
    pixels[200:] //= 3
    mark = with_source(mark_of_disc(0.5, 0.5, radius, FRAME), Photo(with_ghost(pixels, 0.5, 0.5, 0.7 * radius)))
    assert mark.retouch
    assert abs(mark.source[0]) >= 2 * radius
    assert mark.source[1] == pytest.approx(0, abs=0.1 * radius)


def test_a_mark_on_a_plain_place_passes_over_the_busy_one_beside_it():
    pixels = sky()
    pixels[:, 335:] += np.random.default_rng(0).integers(0, 2, (400, 265, 1), np.uint8) * 30 - np.uint8(15)
    assert with_source(mark_of_disc(0.5, 0.5, 0.03, FRAME), Photo(pixels)).source[0] < 0.03


def test_a_long_stroke_takes_its_source_from_beside_it():
    right, down = with_source(mark_of_stroke([(0.3, 0.3), (0.7, 0.7)], 0.01, FRAME), Photo(sky())).source
    assert abs(right - down) > 0.03


def test_a_spot_goes_though_its_outline_touches_one_of_the_scene():
    clean = sky()
    clean[:198, 299:301] = 20
    healed = Renderer(Photo(with_ghost(clean, 0.5, 0.5, 0.012, (0.5, 0.5, 0.4))), None).render(
        Edit(spots=(Spot(0.5, 0.5, 0.02),))
    )
    assert difference(healed, clean)[201:206, 296:304].mean() < 12


@given(
    st.sampled_from([(1, 1), (2, 37), (9, 9), (41, 13), (67, 91)]),
    st.lists(st.tuples(st.floats(-0.3, 1.3), st.floats(-0.3, 1.3)), min_size=1, max_size=3),
    st.floats(0.003, 0.6),
)
def test_any_marks_source_lies_within_the_frame(shape, points, radius):
    mark = with_source(mark_of_stroke(points, radius, shape[::-1]), Photo(texture(*shape)))
    assert held_source(mark) == pytest.approx(mark.source, abs=2 / min(shape))
