"""What the renderer makes of marks, against a stand-in model whose answers are known."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flareapp.edit.edit import Edit, Mark, Spot
from flareapp.erase.sketches import sketched
from flareapp.flare.estimate import estimate_with
from flareapp.flare.outlines import mark_of_stroke
from flareapp.photo.colour import P3, REC2020, SRGB, standard_space
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, box, distance_from, sky, with_ghost
from tests.support import difference, flared_pixels, texture

MARK, BESIDE, OVER = box(0.4, 0.4, 0.6, 0.7), box(0.1, 0.1, 0.2, 0.25), box(0.5, 0.5, 0.75, 0.8)
ONLY = Edit(strength=0, marks=(MARK,))
STREAK = mark_of_stroke([(0.05, 0.9), (0.95, 0.1)], 0.015, (600, 400))


def renderer_of(photo, model=None):
    model, photo = model or StandIn(), photo if isinstance(photo, Photo) else Photo(photo)
    return Renderer(photo, estimate_with(model, photo), model)


def gamma2(renderer, edit):
    return np.sqrt(SRGB.decode(renderer.render(edit, dtype=np.uint16)))


@pytest.mark.parametrize(
    "photo",
    [
        Photo(texture(400, 600)),
        Photo(texture(400, 600, dtype=np.uint16), standard_space(P3)),
        Photo(texture(400, 600, dtype=np.float32) * 2 - 0.35, standard_space(REC2020, 1.0)),
        Photo(texture(400, 600, dtype=np.uint16) // 3, standard_space(REC2020, 1.0), tone=ToneCurve()),
    ],
)
@pytest.mark.parametrize("strength", [0, 1])
def test_nothing_changes_beyond_the_soft_edge(photo, strength):
    renderer, edit = renderer_of(photo), Edit(strength=strength, insist=True)
    plain, erased = (
        renderer.render(each, space=photo.space, dtype=photo.pixels.dtype)
        for each in (edit, replace(edit, marks=(MARK,)))
    )
    rows, columns = np.nonzero((plain != erased).any(2))
    # The stand-in's estimate has pixels 5 wide, and a mark's effect on it fades over a few of them.
    beyond = max(240 - columns.min(), columns.max() - 360, 160 - rows.min(), rows.max() - 280)
    assert 0 <= beyond <= (45 if strength else 7)
    assert (erased[200:240, 280:320] < plain[200:240, 280:320]).mean() > 0.9


@pytest.mark.parametrize("amount", [0, 0.4, 1])
def test_a_mark_takes_its_amount(amount):
    renderer = renderer_of(sky())
    taken = gamma2(renderer, Edit(strength=0)) - gamma2(
        renderer, Edit(strength=0, marks=(replace(MARK, amount=amount),))
    )
    assert taken[180:260, 260:340].mean() == pytest.approx(0.1 * amount, abs=0.002)


@pytest.mark.parametrize("retouch", [False, True])
def test_a_feathered_mark_fades_towards_its_outline(retouch):
    pixels = with_ghost(sky(), 0.5, 0.55, 0.09)
    renderer, mark = renderer_of(pixels), replace(MARK, retouch=retouch)
    plain, hard, soft = (
        cv2.blur(gamma2(renderer, Edit(strength=0, marks=marks)).mean(2), (3, 9))[220]
        for marks in ((), (mark,), (replace(mark, feather=1),))
    )
    share = (plain - soft)[255:301:15] / (plain - hard)[255:301:15]
    assert share[0] < 0.3
    assert (np.diff(share) > 0).all()
    assert share[-1] > 0.95


def test_a_mark_of_no_amount_leaves_the_removal_as_it_was():
    renderer = renderer_of(flared_pixels())
    assert np.array_equal(renderer.render(Edit()), renderer.render(Edit(marks=(replace(MARK, amount=0),))))


def test_fine_detail_gets_the_gain_and_keeps_its_depth():
    renderer = renderer_of(sky(1600, 2400, np.uint16), StandIn(gain=2))
    before, after = (gamma2(renderer, edit)[800:900, 1100:1300, 1] for edit in (Edit(strength=0), ONLY))
    assert np.diff(after).std() == pytest.approx(2 * np.diff(before).std(), rel=0.05)
    assert len(np.unique(after)) > 3000


def test_tiles_leave_no_seam():
    renderer, along = renderer_of(sky()), np.linspace(0.07, 0.93, 200)
    taken = gamma2(renderer, Edit(strength=0)) - gamma2(renderer, Edit(strength=0, marks=(STREAK,)))
    assert cv2.blur(taken.mean(2), (3, 3))[
        ((0.9 - (along - 0.05) * 8 / 9) * 400).astype(int), (along * 600).astype(int)
    ] == pytest.approx(0.1, abs=0.006)


@settings(max_examples=10)
@given(st.integers(0, 500), st.integers(0, 300), st.integers(1, 100), st.integers(1, 100))
def test_any_region_equals_the_export(left, top, width, height):
    pixels = with_ghost(texture(400, 600), 0.5, 0.55, 0.03, (2, 2, 2))  # it clips, and so borrows texture
    renderer, edit = renderer_of(pixels, StandIn(gain=1.3)), Edit(insist=True, marks=(STREAK, MARK))
    part = renderer.render(edit, (left, top, width, height))
    assert np.array_equal(part, renderer.render(edit)[top : top + height, left : left + width])


def test_the_preview_and_another_resolution_agree():
    small, large = (renderer_of(sky(400 * scale, 600 * scale)) for scale in (1, 4))
    assert difference(small.render(ONLY), large.render(ONLY, scale=0.25)).mean() < 2.5
    assert difference(large.render(ONLY, scale=0.25), large.render(Edit(strength=0), scale=0.25)).max() > 20


def test_only_a_changed_mark_is_looked_at_again_and_no_slider_runs_a_network():
    model = StandIn()
    renderer = renderer_of(texture(400, 600), model)

    def asked(*marks, **sliders):
        model.asked.clear()
        for each in (renderer, renderer.for_drafts):
            each.render(Edit(insist=True, marks=marks, **sliders), scale=0.5)
        return model.asked

    assert asked(MARK, BESIDE) == ["eraser", "eraser"]
    assert asked(MARK, BESIDE, OVER) == ["eraser"]
    assert asked(replace(MARK, amount=0.2, feather=0.5), BESIDE, OVER, strength=0.5, threshold=0.8, feather=3) == []
    assert asked(MARK, OVER) == []
    assert asked(OVER) == ["eraser"]  # it no longer builds on the first


def test_a_mark_sees_what_the_one_under_it_left():
    seen = []

    class Watching(StandIn):
        def run(self, role, pictures):
            if role == "eraser" and not pictures[..., 4:].any():
                seen.append(pictures[..., 1][pictures[..., 3] == 1].mean())
            return super().run(role, pictures)

    renderer_of(sky(), Watching()).render(Edit(strength=0, marks=(MARK, box(0.45, 0.45, 0.55, 0.65))))
    assert seen[0] - seen[1] == pytest.approx(0.1, abs=0.005)


def test_heals_that_overlap_build_on_each_other():
    pixels = with_ghost(sky(), 0.5, 0.5, 0.02, (0.6, 0.6, 0.3))
    # The second spot's rim crosses the blemish, which it would smear inwards if it read the unhealed photo.
    healed = Renderer(Photo(pixels), None).render(Edit(spots=(Spot(0.5, 0.5, 0.025), Spot(0.525, 0.5, 0.025))))
    assert difference(healed, sky()).max() < 20


@pytest.mark.parametrize("shape", [(1, 1), (2, 700), (50, 3), (33, 70)])
@pytest.mark.parametrize("mark", [box(-1, -1, 2, 2), box(0.5, 0.5, 0.5, 0.5), box(1.2, 0, 1.5, 1), Mark(), Mark(((),))])
def test_any_mark_on_any_photo(shape, mark):
    pixels = texture(*shape)
    erased = renderer_of(pixels).render(Edit(insist=True, marks=(mark,)))
    assert erased.shape == pixels.shape
    assert (erased <= pixels).all()


def test_a_sketch_takes_one_pass_and_the_full_result_is_as_without_it():
    class Counting(StandIn):
        def run(self, role, pictures):
            self.runs = [*getattr(self, "runs", ()), role]
            return super().run(role, pictures)

    model, pixels = Counting(), with_ghost(texture(400, 600), 0.6, 0.65, 0.03, (2, 2, 2))
    renderer, shown = renderer_of(pixels, model), Edit(insist=True, marks=(BESIDE, MARK))
    before, edit = renderer.render(shown), replace(shown, marks=(BESIDE, MARK, OVER))
    model.runs = []
    sketch = renderer.render(sketched(edit, shown))
    assert model.runs == ["eraser"]
    full = renderer.render(edit)
    assert model.runs == ["eraser"] * 3
    assert np.array_equal(full, renderer_of(pixels).render(edit))
    assert np.array_equal(sketch[:, :180], before[:, :180])
    assert difference(sketch, full).mean() < difference(before, full).mean() / 3  # it lacks the borrowed texture
    assert sketched(edit, edit) is None


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from([0, 0.3, 1]), st.booleans()), min_size=1, max_size=4))
def test_a_preview_does_not_depend_on_the_changes_that_led_to_it(changes):
    pixels, marks = texture(120, 180), [MARK, BESIDE, OVER, box(0.7, 0.7, 0.9, 0.9)]
    renderer, shown = renderer_of(pixels), Edit(insist=True)
    for index, amount, sketch in changes:
        marks[index] = replace(marks[index], amount=amount)
        edit = replace(shown, marks=tuple(marks[: max(index + 1, len(shown.marks))]))
        renderer.render((sketch and sketched(edit, shown)) or edit, scale=0.5)
        preview, shown = renderer.render(edit, scale=0.5), edit
    assert np.array_equal(preview, renderer_of(pixels).render(shown, scale=0.5))


def test_a_mark_brings_back_no_glare_that_lies_all_within_it():
    class SeesGlare(StandIn):
        def run(self, role, pictures):
            if role != "remover":
                return super().run(role, pictures)
            glare = 0.3 * np.exp(-np.square(distance_from(pictures.shape, 0.5, 0.5) / 0.2))
            return pictures - glare[..., None].astype(np.float32)

    renderer = renderer_of(sky(), SeesGlare(lift=0.02))
    plain, marked = (renderer.render(Edit(marks=marks)) for marks in ((), (box(0.2, 0.1, 0.8, 0.9),)))
    middle = np.s_[180:220, 280:320]
    assert plain[middle].mean() < sky()[middle].mean() - 50
    assert marked[middle].mean() < plain[middle].mean() + 10


@pytest.mark.parametrize("mark", [MARK, STREAK, box(-1, -1, 2, 2), box(0.5, 0.5, 0.501, 0.501)])
def test_matching_colour_only_darkens_and_only_where_the_mark_acts(mark):
    renderer = renderer_of(with_ghost(texture(400, 600), 0.5, 0.5, 0.04))
    plain, erased, matched = (
        renderer.render(Edit(strength=0, marks=marks), dtype=np.uint16).astype(int)
        for marks in ((), (mark,), (replace(mark, match_colour=True),))
    )
    assert cv2.blur((matched - erased).astype(np.float32), (9, 9)).max() <= 5 * 257  # borrowed detail differs
    assert np.abs(matched - plain)[(erased == plain).all(2)].max(initial=0) <= 1  # rounding, where its edge fades out
