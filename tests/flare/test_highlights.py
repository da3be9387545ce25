import cv2
import numpy as np
import pytest

from flareapp.edit.edit import Edit, LightChoice
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.support import difference, fake_estimate

ROWS, COLUMNS = np.indices((400, 600))
GLOW = np.clip(255 - 0.7 * (np.hypot(ROWS - 150, COLUMNS - 300) - 50), 90, 255)


def renderer_of(flared, seen):
    """The model sees the plane `seen` behind the flare."""
    photo = Photo(np.dstack([flared] * 3).astype(np.uint8))
    answer = cv2.resize(np.dstack([seen] * 3).astype(np.float32) / 255, (392, 264), interpolation=cv2.INTER_AREA)
    return Renderer(photo, fake_estimate(photo, lambda shown: answer, 320))


@pytest.fixture(scope="module")
def sun():
    """The model makes it grey, and its sky dark."""
    return renderer_of(GLOW, np.where(GLOW > 250, 150, 51))


def test_a_sun_stays_white_and_fades_into_its_sky_with_no_ring(sun):
    outwards = sun.render(Edit())[150, 300:, 1].astype(int)
    assert outwards[:50].min() == 255
    assert outwards[-1] == pytest.approx(51, abs=4)
    assert np.diff(outwards).max() <= 2
    assert np.count_nonzero((outwards < 235) & (outwards > 80)) > 40


@pytest.mark.parametrize(
    ("name", "values"), [("feather", (0, 0.3, 1, 4)), ("glow", (0, 0.5, 1)), ("threshold", (1, 0.9, 0.7))]
)
def test_each_slider_plainly_widens_a_sun(sun, name, values):
    means = [sun.render(Edit(**{name: value}))[50:250, 200:400].mean() for value in values]
    assert np.diff(means).min() > 2


def test_a_sun_that_is_turned_off_is_left_to_the_model(sun):
    assert sun.render(Edit(lights=(LightChoice(0.5, 0.375, False),)))[150, 300:, 1].max() < 160


def test_a_ray_does_not_come_back_as_a_stump():
    rayed = np.minimum(GLOW + 40 * (abs(ROWS - 150) < 3) * (COLUMNS > 300), 255)
    cleaned = renderer_of(rayed, np.where(GLOW > 250, 255, 0.6 * GLOW)).render(Edit())[150, :, 1]
    assert difference(cleaned[420:480], cleaned[180:120:-1]).max() < 20


def test_a_dark_edge_beside_the_sun_gets_no_glow():
    roof = np.where(ROWS > 190, 110, GLOW)
    assert renderer_of(roof, np.where(ROWS > 190, 40, GLOW)).render(Edit())[196:, 300].max() < 46


@pytest.mark.parametrize(("grain", "stays"), [(0, False), (35, True)], ids=["smooth", "detailed"])
def test_a_clipped_streak_is_filled_only_where_the_scene_is_smooth(grain, stays):
    noise = cv2.resize(np.random.default_rng(0).normal(0, grain, (133, 200)), (600, 400))
    streak, lamp = abs(ROWS - 300) < 6, np.hypot(ROWS - 300, COLUMNS - 500) < 15
    scene = np.clip(100 + noise, 0, 200)
    renderer = renderer_of(np.where(streak | lamp, 255, scene), np.where(lamp, 255, np.where(streak, 100, scene)))
    assert renderer.render(Edit(insist=True))[300, 100:400].mean() == pytest.approx(255 if stays else 100, abs=8)
