from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.edit.edit import Edit, Spot, Star, with_star_of
from flareapp.edit.saved import save_edit
from flareapp.optics.presets import load_preset, preset_text
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, box
from tests.support import difference, fake_estimate, load_edit, save

ROWS, COLUMNS = np.indices((400, 600))
AWAY = np.hypot(COLUMNS - 200, ROWS - 180)
STAR = Edit(strength=0, sunstar=1)


def lamps():
    """An amber lamp, and a smaller white one."""
    light = 0.01 + np.exp(-AWAY / 8)[..., None] * (3, 1.5, 0.5) + (AWAY < 7)[..., None]
    return cv2.circle(SRGB.encode(np.minimum(light, 1).astype(np.float32), np.uint8), (480, 300), 4, (255,) * 3, -1)


@pytest.fixture(scope="module")
def renderer():
    return Renderer(Photo(lamps()), None)


def added(renderer, edit=STAR, **star):
    edit = replace(edit, star=replace(edit.star, **star))
    return SRGB.decode(renderer.render(edit, dtype=np.float32)) - SRGB.decode(renderer.photo.pixels)


def spikes(light):
    """How many there are round the larger lamp, and the angle in degrees of the first."""
    ring = cv2.warpPolar(light.sum(2), (60, 360), (200, 180), 60, cv2.INTER_LINEAR)[:, 35:].mean(1)
    waves = np.fft.rfft(ring)
    count = 1 + int(np.argmax(np.abs(waves[1:]) > 0.6 * np.abs(waves[1:]).max()))
    return count, -np.degrees(np.angle(waves[count])) % 360 / count


def test_it_lies_on_the_main_light_in_that_lights_colour(renderer):
    light = added(renderer)
    assert spikes(light)[0] == 8
    red, green, blue = light[(AWAY > 30) & (AWAY < 60)].mean(0)
    assert red > 1.3 * green > 2 * blue
    assert np.abs(light[280:320, 460:500]).max() < 1e-4


def test_amount_length_blades_and_rotation(renderer):
    drafts, far = renderer.for_drafts, (AWAY > 50) & (AWAY < 90)
    usual = added(drafts)
    assert added(drafts, replace(STAR, sunstar=2))[far].sum() == pytest.approx(2 * usual[far].sum(), rel=0.05)
    assert added(drafts, length=2)[far].sum() > 2 * usual[far].sum()
    assert [spikes(added(drafts, blades=blades))[0] for blades in (5, 6)] == [10, 6]
    assert (spikes(added(drafts, rotation=15))[1] - spikes(usual)[1]) % 45 == pytest.approx(15, abs=2)


def test_a_click_snaps_to_its_light(renderer):
    near, on = (added(renderer.for_drafts, places=(place,)) for place in ((0.808, 0.755), (0.8, 0.75)))
    assert np.array_equal(near, on)
    assert on[280:320, 460:500].mean() > 0.01
    assert np.abs(on[AWAY < 60]).max() < 1e-4


def test_a_photo_with_no_light_gets_none():
    pixels = np.full((60, 90, 3), 90, np.uint8)
    assert np.array_equal(Renderer(Photo(pixels), None).for_drafts.render(STAR), pixels)


def test_ghosts_come_only_if_wanted(renderer):
    beyond = COLUMNS > 380
    assert np.abs(added(renderer.for_drafts)[beyond]).max() < 1e-4
    assert added(renderer.for_drafts, with_ghosts=True)[beyond].max() > 2e-3


@given(st.integers(100, 300), st.integers(100, 260), st.integers(1, 70), st.integers(1, 40))
def test_a_region_equals_that_part_of_the_whole(renderer, left, top, width, height):
    edit = replace(STAR, star=Star(rotation=20))
    part = renderer.render(edit, (left, top, width, height))
    assert np.array_equal(part, renderer.render(edit)[top : top + height, left : left + width])


def test_the_preview_is_the_export_shrunk(renderer):
    shrunk = cv2.resize(renderer.render(STAR), (300, 200), interpolation=cv2.INTER_AREA)
    assert difference(renderer.render(STAR, scale=0.5), shrunk).mean() < 0.5


def test_a_lens_is_stored_whole_in_the_edit(renderer, tmp_path):
    edit = with_star_of(Edit(strength=0), preset_text(load_preset("six-blade-sunstar")))
    save_edit(photo := save(tmp_path / "a.png", lamps()), edit)
    assert spikes(added(renderer.for_drafts, load_edit(photo)))[0] == 6


@pytest.mark.parametrize("gone", [{"marks": (box(0.25, 0.33, 0.42, 0.57),)}, {"spots": (Spot(1 / 3, 0.45, 0.06),)}])
def test_a_light_that_was_erased_or_healed_is_not_the_main_one(gone):
    photo, edit = Photo(lamps()), replace(STAR, **gone)
    drafts = Renderer(photo, fake_estimate(photo, lambda shown: shown), StandIn(lift=0.5)).for_drafts
    star = difference(drafts.render(edit), drafts.render(replace(edit, sunstar=0)))
    assert star[AWAY < 60].max() == 0
    assert star[280:320, 460:500].mean() > 5
