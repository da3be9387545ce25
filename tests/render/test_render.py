import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.edit.edit import Edit, Spot, Stroke
from flareapp.photo import colour
from flareapp.photo.colour import SRGB, linear_to_srgb, srgb_to_linear
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve
from flareapp.render.renderer import Renderer
from flareapp.render.subtraction import knee_of, plan_removal
from tests.support import difference, fake_estimate, flared_pixels, texture

STROKE = Stroke(((0.2, 0.5), (0.4, 0.5)), 0.1, 0.3)
NO_FADE = Edit(insist=True, threshold=1, feather=0)  # so that what is nearly white is cleaned too


def less(veil):
    """A perfect model for an even veil."""
    return lambda shown: linear_to_srgb(np.maximum(srgb_to_linear(shown) - np.float32(veil), 0))


def renderer_of(pixels, *arguments, **options):
    photo = Photo(pixels)
    return Renderer(photo, fake_estimate(photo, *arguments, **options))


@given(st.integers(1, 300), st.integers(1, 30), st.booleans(), st.sampled_from([np.uint8, np.uint16, np.float32]))
def test_any_size_comes_back_whole_and_strength_zero_exactly(long, short, upright, dtype):
    pixels = texture(*((long, short) if upright else (short, long)), dtype=dtype)
    renderer = renderer_of(pixels)
    cleaned = renderer.render(Edit(insist=True, spots=(Spot(),), strokes=(STROKE,)), dtype=dtype)
    assert (cleaned.shape, cleaned.dtype) == (pixels.shape, dtype)
    assert cleaned.mean() < pixels.mean()
    assert np.array_equal(renderer.render(Edit(strength=0), dtype=dtype), pixels)
    assert renderer.render(Edit(), scale=0.3).shape[:2] == (
        max(1, round(0.3 * len(pixels))),
        max(1, round(0.3 * pixels.shape[1])),
    )


@given(st.integers(0, 560), st.integers(0, 360), st.integers(1, 40), st.integers(1, 40))
def test_a_region_equals_that_part_of_the_whole(left, top, width, height):
    renderer = renderer_of(flared_pixels())
    edit = Edit(feather=3, glow=0.3, strokes=(STROKE,), spots=(Spot((left + 5) / 600, (top + 5) / 400, 0.02),))
    part = renderer.render(edit, (left, top, width, height))
    assert np.array_equal(part, renderer.render(edit)[top : top + height, left : left + width])


def test_the_preview_is_the_export_shrunk():
    renderer, edit = renderer_of(flared_pixels(1200)), Edit(spots=(Spot(0.5, 0.5, 0.03),))
    shrunk = cv2.resize(renderer.render(edit), (360, 240), interpolation=cv2.INTER_AREA)
    assert difference(renderer.render(edit, scale=0.3), shrunk).mean() < 0.8


@pytest.mark.parametrize("space", [SRGB, colour.adobe_rgb()], ids=["sRGB", "Adobe RGB"])
def test_the_fast_path_equals_the_plain_computation(space):
    photo = Photo(flared_pixels(), space)
    estimate, edit = fake_estimate(photo, less(0.03)), Edit(feather=3, glow=0.2)
    renderer = Renderer(photo, estimate)
    gain, veil = (cv2.resize(field.astype(float), photo.size) for field in plan_removal(estimate, estimate.flare))
    mask = renderer.light_mask(edit, dtype=np.float32).astype(float)[..., None]
    power = 563 / 256
    light = srgb_to_linear(photo.pixels / 255) if space is SRGB else (photo.pixels / 255) ** power
    dimmed = light * gain
    share, exact = veil / np.maximum(dimmed, 1e-20), 1 / knee_of(np.ones(1))
    cleaned = np.where(share <= exact, dimmed - veil, dimmed * (1 - exact) * (exact / np.maximum(share, exact)) ** 3)
    cleaned = np.minimum(cleaned, light)
    blended = light * mask + cleaned * (1 - mask)
    plain = linear_to_srgb(blended) if space is SRGB else blended ** (1 / power)
    assert difference(renderer.render(edit, space=space), np.rint(255 * plain)).max() <= 1


def test_a_veil_is_subtracted_in_linear_light_and_the_fine_detail_returns():
    scene = texture(600, 900)
    cleaned = renderer_of(SRGB.encode(SRGB.decode(scene) + 0.05, np.uint8), less(0.05)).render(Edit())
    assert difference(cleaned, scene).mean() < 1


def test_strength_scales_the_flare():
    renderer = renderer_of(np.full((40, 40, 3), 30_000, np.uint16), less(0.06))
    light = [
        SRGB.decode(renderer.render(Edit(strength=s, insist=True), dtype=np.uint16))[20, 20, 0] for s in (0, 0.5, 1, 2)
    ]
    assert light[0] - np.array(light[1:3]) == pytest.approx([0.03, 0.06], abs=1e-3)
    assert 0 < light[3] < light[2] - 0.03


def test_a_flare_brighter_than_a_dark_detail_leaves_no_black_patch_halo_or_hue_shift():
    pixels = np.full((600, 900, 3), 180, np.uint8)
    pixels[:, 300:303] = pixels[:, 600:] = (60, 45, 30)  # a twig, and a wall
    cleaned = renderer_of(pixels, lambda shown: shown - 0.12 * shown**2).render(Edit())[300].astype(float)
    assert cleaned[301].min() > 20
    assert cleaned[301] / cleaned[301].sum() == pytest.approx(np.array([60, 45, 30]) / 135, abs=0.03)
    assert cleaned[450].max() - 1 <= cleaned[540:600].min() <= cleaned[540:600].max() < 175
    assert difference(cleaned[600:660], cleaned[800]).max() <= 5


def streaked(scene, colour, width):
    """A sharp streak, and a perfect model for it."""
    pixels = cv2.line(scene.copy(), (0, 250), (900, 350), colour, width, cv2.LINE_AA)
    return renderer_of(
        pixels, lambda shown: cv2.resize(scene, shown.shape[1::-1], interpolation=cv2.INTER_AREA) / np.float32(255)
    )


@pytest.mark.parametrize("width", [5, 14])
@pytest.mark.parametrize(("sky", "colour"), [((40, 30, 30), (230, 170, 90)), ((90, 140, 200), (190, 220, 240))])
def test_a_sharp_streak_leaves_neither_its_core_nor_dark_edges(sky, colour, width):
    scene = np.full((600, 900, 3), sky, np.uint8)
    assert difference(streaked(scene, colour, width).render(Edit()), scene).max() <= 4


def test_filling_a_streak_brightens_nothing_and_leaves_black_black():
    scene = np.full((600, 900, 3), 60, np.uint8)
    scene[:, 400:402] = 0
    renderer = streaked(scene, (230, 200, 170), 8)
    with np.errstate(all="raise"):
        cleaned = renderer.render(Edit(), dtype=np.float32)
    assert (cleaned <= renderer.photo.pixels / 255 + 1e-3).all()


def test_too_little_flare_is_left_alone_unless_the_user_insists():
    pixels = texture(60, 60)
    renderer = renderer_of(pixels, lambda shown: shown - 0.008)
    assert not renderer.estimate.found
    assert np.array_equal(renderer.render(Edit()), pixels)
    assert difference(renderer.render(Edit(insist=True)), pixels).mean() == pytest.approx(2, abs=0.5)


def test_the_brush_reduces_or_increases_removal_where_it_went():
    pixels = texture(200, 400)
    renderer = renderer_of(pixels)
    plain, kept, more = (
        renderer.render(Edit(strokes=strokes)) for strokes in ((), (STROKE,), (Stroke(STROKE.points, 0.1, 0.3, 1.8),))
    )
    assert difference(kept, pixels)[85:115, 80:160].max() <= 1
    assert (more[100, 120] < plain[100, 120]).all()
    assert np.array_equal(kept[:, 260:], plain[:, 260:])
    assert difference(kept, plain)[:50].max() <= 1  # the brush is round in a frame that is not square


@given(st.lists(st.lists(st.integers(0, 3), max_size=4), max_size=5))
def test_what_was_rendered_before_makes_no_difference(sequence):
    pixels, strokes = texture(40, 60), [Stroke(((0.2 * n, 0.5),), 0.2, 0.5, 0.6 * n) for n in range(4)]
    used = renderer_of(pixels)
    for chosen in sequence:
        edit = Edit(strokes=tuple(strokes[n] for n in chosen))
        assert np.array_equal(used.render(edit), renderer_of(pixels).render(edit))


def test_the_flare_layer_and_the_result_add_up_to_the_photo():
    pixels = flared_pixels()
    renderer = renderer_of(pixels)
    parts = [SRGB.decode(renderer.render(Edit(), dtype=np.uint16, layer=layer)) for layer in ("result", "flare")]
    assert np.allclose(sum(parts), SRGB.decode(pixels), atol=1e-3)


def test_floats_beyond_black_and_white_stay_finite_and_unclipped():
    pixels = texture(40, 40, dtype=np.float32)
    pixels[0, 0], pixels[20, 20] = -0.5, 9
    cleaned = renderer_of(pixels).render(Edit(), dtype=np.float32)
    assert np.isfinite(cleaned).all()
    assert (cleaned[0, 0, 0], cleaned[20, 20, 0]) == pytest.approx((-0.5, 9), abs=0.01)


@pytest.mark.parametrize("wrong", [{"strength": -1}, {"feather": float("nan")}, {"blend": "all"}])
def test_an_edit_checks_its_values(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Edit(**wrong)


def test_a_raw_photos_one_table_equals_its_curve_and_encoding():
    space, linear = colour.standard_space(colour.REC2020), colour.standard_space(colour.REC2020, 1.0)
    photo = Photo(np.arange(65536, dtype=np.uint16).reshape(256, 256, 1).repeat(3, 2), linear, tone=ToneCurve())
    light = photo.pixels / 65535
    odds = (2 ** (1.5 + 0.5) * light / (1 - light + 1e-12)) ** 1.25
    rendered = Renderer(photo, None).render(Edit(exposure=0.5), space=space, dtype=np.uint16)
    assert difference(rendered / 65535, linear_to_srgb(odds / (1 + odds))).max() < 0.05 / 255
