import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.edit.edit import Edit
from flareapp.photo import colour
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve
from flareapp.render.renderer import Renderer
from tests.support import convert, difference, fake_estimate, flared_pixels, save, texture, write_bayer_dng

EDITS = st.builds(Edit, brightness=st.floats(-2, 2), temperature=st.floats(-1, 1), magenta=st.floats(-1, 1))
LINEAR = colour.standard_space(colour.REC709, 1.0)
GREYS = np.linspace(0, 1, 256, dtype=np.float32)[None, :, None].repeat(3, 2)


def lit(light, edit):
    return Renderer(Photo(np.float32(light), LINEAR), None).render(edit, space=LINEAR, dtype=np.float32)


@pytest.mark.parametrize("stops", [-2, -0.5, 1, 2])
def test_brightness_is_in_stops_of_linear_light(stops):
    light = np.array([[[0.12, 0.05, 0.01]]])
    assert lit(light, Edit(brightness=stops)) == pytest.approx(light * 2**stops, rel=1e-4)


@given(EDITS, st.sampled_from([np.uint8, np.uint16, np.float32]), st.booleans())
def test_white_and_black_stay_in_any_photo(edit, dtype, raw):
    pixels = colour.quantise(GREYS, dtype)
    result = Renderer(Photo(pixels, LINEAR, tone=ToneCurve()) if raw else Photo(pixels), None).render(edit)
    assert result[0, [0, -1]].tolist() == [[0] * 3, [255] * 3]


@given(EDITS)
def test_a_ramp_keeps_rising_with_no_clip_and_no_step(edit):
    steps = np.diff(lit(GREYS, edit)[0], axis=0) * 255
    assert 0.02 < steps.min() <= steps.max() < 8


@given(st.floats(-2, 2))
def test_brightness_shifts_no_hue(stops):
    light = np.random.default_rng(0).random((20, 20, 3), np.float32)
    before, after = (
        cv2.cvtColor(each, cv2.COLOR_RGB2HSV)[..., 0] for each in (light, lit(light, Edit(brightness=stops)))
    )
    assert np.abs((after - before + 180) % 360 - 180).max() < 0.1


@pytest.mark.parametrize("sun", [(255, 255, 255), (255, 253, 247), (243, 243, 243)])
def test_a_sun_is_neither_greyed_nor_tinted_whatever_level_it_clips_at(sun):
    pixels = cv2.circle(texture(120, 160), (80, 60), 20, sun, -1)
    result = Renderer(Photo(pixels), None).render(Edit(brightness=-2, temperature=-1, magenta=1))
    assert tuple(result[60, 80]) == sun
    assert result[:30].mean() < 0.7 * pixels[:30].mean()


def tinted_grey(edit, space=SRGB):
    return Renderer(Photo(np.full((2, 2, 3), 100, np.uint8), space), None).render(edit)[0, 0].tolist()


def test_a_grey_turns_amber_or_magenta():
    red, green, blue = tinted_grey(Edit(temperature=0.5))
    assert red - 5 > green > blue + 5
    assert green == pytest.approx(100, abs=2)
    red, green, blue = tinted_grey(Edit(magenta=1))
    assert red == pytest.approx(blue, abs=1)
    assert red > 100 > green + 5


@pytest.mark.parametrize("edit", [Edit(temperature=0.5), Edit(magenta=1)])
def test_a_grey_is_tinted_alike_in_every_space(edit):
    assert tinted_grey(edit, colour.standard_space(colour.REC2020)) == pytest.approx(tinted_grey(edit), abs=1)


@given(EDITS)
def test_floats_beyond_black_and_white_stay(edit):
    light = np.array([[[-0.5] * 3, [9] * 3]])
    assert lit(light, edit) == pytest.approx(light, abs=1e-4)


@pytest.mark.parametrize("tone", [None, ToneCurve()], ids=["JPEG", "RAW"])
def test_it_counts_as_a_change_but_not_as_flare(tone):
    photo, edit = Photo(flared_pixels(120), tone=tone), Edit(brightness=-1, temperature=0.4)
    assert Renderer(photo, None).may_change(edit)
    assert not Renderer(photo, None).may_change(Edit())
    renderer = Renderer(photo, fake_estimate(photo))
    assert np.array_equal(renderer.render(edit, layer="flare"), renderer.render(Edit(), layer="flare"))
    assert np.array_equal(renderer.render(edit, (30, 20, 9, 9)), renderer.render(edit)[20:29, 30:39])


def test_the_raw_settings_still_do_nothing_to_a_jpeg(tmp_path):
    source = save(tmp_path / "in.jpg", texture(48, 64))
    plain, raw_only, brighter = (
        convert(source, tmp_path / f"{index}.jpg", edit)[0].pixels
        for index, edit in enumerate((Edit(), Edit(exposure=2, warmth=1, tint=-1), Edit(brightness=1)))
    )
    assert np.array_equal(raw_only, plain)
    assert brighter.mean() > plain.mean() + 25


@pytest.mark.parametrize("suffix", ["tif", "dng"])
def test_on_a_raw_they_add_to_exposure_warmth_and_tint(tmp_path, suffix):
    source = write_bayer_dng(tmp_path / "in.dng", 0.3 * SRGB.decode(texture(64, 96)))
    edits = (
        Edit(),
        Edit(exposure=1, warmth=0.5, tint=0.2),
        Edit(exposure=0.25, brightness=0.75, temperature=0.5, magenta=0.2),
    )
    plain, old, new = (
        convert(source, tmp_path / f"{index}.{suffix}", edit)[0].thumbnail(96) for index, edit in enumerate(edits)
    )
    assert np.array_equal(new, old)
    assert difference(new, plain).mean() > 8
