import cv2
import numpy as np
import pytest

from flareapp.edit.edit import Edit, Spot
from flareapp.flare.dominant_lights import shown_lights
from flareapp.flare.estimate import estimate_with
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo
from flareapp.render.renderer import Renderer
from tests.support import fake_estimate


def shown_in(photo, estimate, healed=()):
    return shown_lights(Renderer(photo, estimate).lights(Edit()), photo, estimate, healed)


def dominant(lights):
    return [(each.x, each.y) for each in lights if each.flares]


@pytest.fixture
def scene():
    """A lamp with a glow, a glint in that glow, one far from it, and a window that is larger than all."""
    clean = np.full((300, 400, 3), 60, np.uint8)
    for centre, radius in (((100, 150), 10), ((135, 150), 2), ((200, 40), 3), ((320, 200), 35)):
        cv2.circle(clean, centre, radius, (255, 255, 255), -1)
    rows, columns = np.indices((300, 400))
    glow = 150 * np.exp(-np.hypot(columns - 100, rows - 150) / 30)[..., None]
    photo = Photo(np.minimum(clean + glow, 255).astype(np.uint8))
    return photo, fake_estimate(photo, lambda shown: cv2.resize(clean, shown.shape[1::-1]) / np.float32(255), 340)


def test_only_the_light_in_the_flare_stands_out(scene):
    lights = shown_in(*scene)
    assert (len(lights), dominant(lights)) == (4, [pytest.approx((0.25, 0.5), abs=0.01)])
    assert dominant(shown_in(scene[0], fake_estimate(scene[0], lambda shown: shown))) == []


def test_a_healed_dot_is_no_light_but_a_lamp_with_a_healed_speck_still_is(scene):
    lights = shown_in(*scene, (Spot(0.5, 40 / 300, 0.015), Spot(0.25, 0.5, 0.01)))
    assert sorted(round(400 * each.x - 0.5) for each in lights) == pytest.approx([100, 135, 320], abs=1)


@pytest.mark.parametrize(
    ("name", "sun"),
    [("sky-ghosts/IMG_0697.jpg", (0.48, 0.61)), ("unpaired/clipped-streaks/IMG_0604.jpg", (0.61, 0.48))],
)
def test_the_sun_stands_out_in_real_photos(photos, model, name, sun):
    photo = Photo(read_photo(photos / name).thumbnail(1500))
    found = dominant(shown_in(photo, estimate_with(model, photo)))
    assert pytest.approx(sun, abs=0.03) in found
    assert len(found) <= 3
