"""Retouching marks, through the renderer. They ask no network."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flareapp.edit.edit import Edit, held_source
from flareapp.erase.sketches import sketched
from flareapp.flare.estimate import estimate_with
from flareapp.flare.outlines import mark_of_stroke
from flareapp.heal import retouches
from flareapp.photo.colour import P3, REC2020, standard_space
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, box, distance_from, sky, with_ghost
from tests.support import difference, texture

MARK = replace(box(0.42, 0.3, 0.78, 0.8), retouch=True)
BORROWING = replace(MARK, source=(-0.38, 0.0))
FAINT = 0.02, 0.02, 0.015


def renderer_of(photo):
    model, photo = StandIn(), photo if isinstance(photo, Photo) else Photo(photo)
    return Renderer(photo, estimate_with(model, photo), model)


def retouched(pixels, *marks):
    return renderer_of(pixels).render(Edit(strength=0, marks=marks)).astype(np.float32)


def broad(picture):
    return cv2.blur(picture.astype(np.float32), (9, 9))


def grain(picture):
    rows, columns = picture.shape[:2]
    return (picture - broad(picture))[int(0.5 * rows) : int(0.6 * rows), int(0.56 * columns) : int(0.64 * columns)]


@pytest.fixture
def solved(monkeypatch):
    calls, healed = [], retouches.healed
    monkeypatch.setattr(retouches, "healed", lambda *values, **named: calls.append(1) or healed(*values, **named))
    return calls


@pytest.mark.parametrize("mark", [MARK, BORROWING])
@pytest.mark.parametrize("rows", [400, 1600])
def test_a_blotch_goes_and_the_sky_keeps_its_grain(mark, rows):
    clean = sky(rows, rows * 3 // 2)
    result = retouched(with_ghost(clean), mark)
    assert np.percentile(np.abs(broad(result) - broad(clean)), 99.5) < 4
    assert grain(result).std() == pytest.approx(grain(clean).std(), rel=0.2)


def test_a_ridge_stays_sharp_and_each_side_keeps_its_level():
    clean = sky()
    clean[220:] //= 4
    flared = (clean + np.exp(-np.square(distance_from(clean.shape, 0.6, 0.55) / 0.06))[..., None] * 14).astype(np.uint8)
    error = retouched(flared, MARK) - clean
    above, below = np.split(np.abs(error[:, 340:380].mean(1)), [220])
    assert below.max() < 5
    assert above.max() < 9  # the sky's own gradient is lost towards the ridge


def test_a_source_lends_its_texture_at_full_size():
    pixels = sky(1600, 2400)
    pixels[:, :1000:2] -= 20  # finer than the look at so large a mark
    contrast = [np.diff(retouched(pixels, mark)[800:900, 1400:1403, 1].mean(0)) for mark in (MARK, BORROWING)]
    assert np.abs(contrast) == pytest.approx(np.array([[0, 0], [20, 20]]), abs=4)


def test_a_source_lends_no_thing_that_stands_out_from_it():
    pixels = sky()
    pixels[210:230, 120:145] = 20
    assert difference(broad(retouched(pixels, BORROWING)), broad(sky()))[:, 250:].max() < 6


def test_a_light_that_reaches_into_a_mark_stays():
    pixels = sky()
    pixels[sun := distance_from(pixels.shape, 0.78, 0.5) < 0.08] = 255
    assert retouched(pixels, MARK)[sun].min() == 255


@pytest.mark.parametrize(
    "photo",
    [
        Photo(texture(400, 600, dtype=np.uint16), standard_space(P3)),
        Photo(texture(400, 600, dtype=np.float32) * 2 - 0.35, standard_space(REC2020, 1.0)),
        Photo(texture(400, 600, dtype=np.uint16) // 3, standard_space(REC2020, 1.0), tone=ToneCurve()),
    ],
)
def test_nothing_changes_beyond_the_soft_edge(photo):
    renderer, edit = renderer_of(photo), Edit(insist=True)
    plain, marked = (
        renderer.render(each, space=photo.space, dtype=photo.pixels.dtype)
        for each in (edit, replace(edit, marks=(BORROWING,)))
    )
    rows, columns = np.nonzero((plain != marked).any(2))
    assert 0 <= max(252 - columns.min(), columns.max() - 468, 120 - rows.min(), rows.max() - 320) <= 7


def test_it_works_on_what_erasing_and_the_removal_leave():
    renderer, edit = renderer_of(sky()), Edit(insist=True)
    stain = box(0.55, 0.5, 0.65, 0.6)  # which the stand-in darkens
    plain, result = (broad(renderer.render(replace(edit, marks=marks))) for marks in ((), (MARK, stain)))
    assert difference(broad(renderer.render(replace(edit, marks=(stain,)))), plain).max() > 15
    assert difference(result, plain).max() < 5


def test_a_mark_takes_its_amount():
    flared = with_ghost(sky())
    none, part, whole = (retouched(flared, replace(MARK, amount=a))[210:230, 350:370].mean() for a in (0, 0.4, 1))
    assert none == pytest.approx(flared[210:230, 350:370].mean())
    assert part == pytest.approx(none + 0.4 * (whole - none), abs=1)


def test_a_part_at_100_percent_equals_the_export():
    renderer, edit = renderer_of(with_ghost(sky(1600, 2400))), Edit(insist=True, marks=(BORROWING,))
    assert np.array_equal(renderer.render(edit, (901, 401, 500, 300)), renderer.render(edit)[401:701, 901:1401])


def test_a_mark_is_solved_again_only_for_a_sharp_frame_of_other_pixels(solved):
    renderer, edit = renderer_of(with_ghost(sky(), light=FAINT)), Edit(insist=True, marks=(MARK,))
    renderer.render(edit)
    elsewhere = replace(edit, marks=(replace(MARK, amount=0.5), box(0.05, 0.05, 0.1, 0.1)))
    renderer.render(sketched(elsewhere, edit))
    renderer.render(replace(edit, marks=elsewhere.marks[:1], brightness=0.3))
    draft = renderer.for_drafts.render(weaker := replace(edit, strength=0.5))
    assert len(solved) == 1
    assert difference(draft, renderer.render(weaker)).max() <= 3
    assert len(solved) == 2


def test_every_mark_in_use_is_kept_and_few_others(solved):
    renderer = renderer_of(sky())
    marks = tuple(replace(box(x / 10, 0.1, x / 10 + 0.03, 0.15), retouch=True) for x in range(1, 9))
    for count in (7, 8):
        renderer.render(Edit(strength=0, marks=marks[:count]))
    assert len(solved) == 8
    for step in (*range(1, 21), 19, 1):  # as a pin is dragged; then back a little, and a long way
        renderer.render(Edit(strength=0, marks=(replace(marks[0], source=(0.0, step / 25)),)))
    assert len(solved) == 8 + 20 + 1


places = st.tuples(st.floats(-0.3, 1.3), st.floats(-0.3, 1.3))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from([(1, 1), (2, 37), (41, 3), (67, 91)]),
    st.lists(places, min_size=1, max_size=4),
    st.floats(0.003, 1),
    st.sampled_from([(0.0, 0.0), (1.0, -1.0), (-0.2, 0.1)]),
    st.integers(0, 255),
)
def test_any_mark_leaves_an_even_photo_as_it_is(shape, points, radius, source, level):
    pixels = np.full((*shape, 3), level, np.uint8)
    mark = replace(mark_of_stroke(points, radius, shape[::-1]), retouch=True, source=source)
    assert difference(retouched(pixels, mark), pixels).max() <= 1


def test_a_source_is_held_within_the_frame():
    assert held_source(replace(MARK, source=(1.0, -0.1))) == pytest.approx((0.22, -0.1))


def test_a_look_at_the_flare_layer_does_not_change_the_result():
    pixels, edit = with_ghost(sky(200, 300)), Edit(shadows=1, marks=(MARK,))
    (renderer := renderer_of(pixels)).render(edit, layer="flare")
    assert np.array_equal(renderer.render(edit), renderer_of(pixels).render(edit))
