from dataclasses import replace

import cv2
import numpy as np
import pytest

from flareapp.core.errors import MergeError
from flareapp.edit.edit import Edit, Stroke
from flareapp.flare.estimate import no_flare
from flareapp.flare.ghosts import Ghosts
from flareapp.flare.second_frame.files import second_frame_at
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, box
from tests.photo.dng_files import undecodable_dng
from tests.shaded import SUN, landscape, shaded_light, shot, sun_flare, with_finger
from tests.support import difference, fake_estimate, save, write_bayer_dng

SCENE, FLARE = landscape(), sun_flare()
CLEAN = shot(SCENE + FLARE["sun"])
GHOST, RAY = np.s_[172:186, 242:256], np.s_[150:200, 66:92]


def renderer_of(photo):
    """Its model sees half of the haze, and nothing else."""
    estimate = fake_estimate(photo, size=256)
    haze = cv2.resize(FLARE["haze"], estimate.scene.shape[1::-1]) * (0.15 if photo.tone else 0.5)
    return Renderer(photo, replace(estimate, flare=haze * (estimate.scene < 0.95), certainty=1.0))


def merged(folder, first=SCENE, second=None):
    second = save(folder / "second.png", shot(shaded_light(SCENE) if second is None else second))
    return renderer_of(Photo(shot(first + sum(FLARE.values())))), Edit(shaded=second_frame_at(second))


def finger_in(renderer):
    return with_finger(np.zeros_like(renderer.estimate.scene), colour=(1, 1, 1))[..., 0] > 0.5


def error(result, truth=CLEAN):
    """In levels, over a few pixels."""
    return np.abs(cv2.blur(result.astype(np.float32) - truth, (5, 5))).max(2)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return merged(tmp_path_factory.mktemp("pair"))


def test_the_flare_that_the_model_missed_goes_up_to_the_frames_edge(pair):
    renderer, edit = pair
    alone, result = (error(renderer.render(each)) for each in (Edit(), edit))
    assert alone[GHOST].mean() > 20
    assert result[GHOST].mean() < 3
    assert result[RAY].max() < 6
    assert result[:, 220:].max() < 10


@pytest.mark.parametrize(
    "finger", [{}, {"colour": (0.005,) * 3, "blur": 0.002}, {"colour": (0.7, 0.4, 0.3), "blur": 0.015}]
)
def test_the_shade_cannot_be_seen_and_the_sun_stays_white(tmp_path, finger):
    renderer, edit = merged(tmp_path, second=shaded_light(SCENE, **finger))
    result = renderer.render(edit)
    rows, columns = np.indices(SCENE.shape[:2])
    beside_the_ray = cv2.dilate(FLARE["rays"][..., 0], np.ones((7, 7))) < 0.01
    assert error(result)[beside_the_ray & (np.hypot(rows - 64, columns - 134) > 40)].max() < 18
    assert result[60:68, 130:138].min() >= 250


def test_by_night_a_hand_as_dim_as_the_scene_is_followed_to_the_frames_edge(tmp_path):
    scene = cv2.resize(SCENE[110:], SCENE.shape[1::-1]) * 0.03
    second = shaded_light(scene, colour=scene.mean((0, 1)) * (1.2, 0.9, 0.8), width=0.12)
    renderer, edit = merged(tmp_path, scene, second)
    shade = renderer.merges.shade(edit.shaded)
    assert shade[finger_in(renderer)].mean() > 0.98
    assert not shade[len(shade) // 2 :].any()


@pytest.mark.parametrize("coat", [(0.01, 0.01, 0.03), (0.55, 0.55, 0.5)])
def test_someone_who_walked_on_stays_once_where_they_were(tmp_path, coat):
    first, second = (cv2.rectangle(SCENE.copy(), (x, 130, 16, 50), coat, -1) for x in (290, 335))
    renderer, edit = merged(tmp_path, first, shaded_light(second))
    assert error(renderer.render(edit), shot(first))[120:190, 280:360].max() < 25


def test_leaves_that_moved_keep_the_first_frames_detail_and_lose_the_haze(tmp_path):
    second, bush = SCENE.copy(), np.s_[130:230, 120:220]
    second[bush] = np.roll(SCENE, (3, 4), (0, 1))[bush]
    renderer, edit = merged(tmp_path, second=shaded_light(second))
    assert difference(renderer.render(edit), CLEAN)[bush].mean() < difference(shot(second), CLEAN)[bush].mean() / 3


def test_the_sliders_keep_a_layer(pair):
    renderer, edit = pair
    assert np.array_equal(renderer.render(replace(edit, strength=0)), renderer.photo.pixels)
    with_rays = error(renderer.render(replace(edit, rays=0)), shot(SCENE + FLARE["rays"]))
    assert with_rays[RAY].max() < error(CLEAN, shot(SCENE + FLARE["rays"]))[RAY].max() / 3
    assert with_rays[GHOST].mean() < 6
    half = renderer.render(replace(edit, strength=0.5))
    assert error(half, shot(SCENE + sum(FLARE.values()) / 2))[130:].mean() < 2


def test_the_flare_view_shows_what_was_there(pair):
    renderer, edit = pair
    shown = SRGB.decode(renderer.render(edit, layer="flare"))
    assert shown[GHOST].mean((0, 1)) == pytest.approx(sum(FLARE.values())[GHOST].mean((0, 1)), abs=0.01)


def test_a_part_at_full_size_equals_the_export(pair):
    renderer, edit = pair[0], replace(pair[1], haze=0.5)
    assert np.array_equal(renderer.render(edit, (90, 50, 120, 100)), renderer.render(edit)[50:150, 90:210])


def test_the_brush_adds_to_the_shade_and_takes_from_it(pair):
    renderer, edit = pair

    def brushed(place, amount):
        return renderer.render(replace(edit, shaded=replace(edit.shaded, strokes=(Stroke((place,), 0.1, 0, amount),))))

    assert error(brushed((SUN[0] + 0.3, 0.7), 1))[GHOST].mean() > 10
    assert error(brushed((0.28, 0.05), 0), shot(with_finger(SCENE)))[8:16, 104:112].max() < 6


def test_a_ghost_that_was_brought_back_stays(pair):
    renderer = Renderer(pair[0].photo, pair[0].estimate, StandIn())
    assert error(renderer.render(pair[1]))[GHOST].mean() < 3
    found = Ghosts(renderer.photo.size, (box(0.61, 0.64, 0.69, 0.76),))
    result = renderer.render(found.healed_in(replace(pair[1], kept_ghosts=((0.65, 0.7),))))
    assert error(result, shot(SCENE + FLARE["ghosts"]))[GHOST].mean() < 6


def test_a_frame_with_its_light_not_hidden_is_refused(tmp_path):
    renderer, edit = merged(tmp_path, second=shaded_light(SCENE + sum(FLARE.values()), tip=(-1, 0)))
    with pytest.raises(MergeError, match=r"second\.png .*light"):
        renderer.render(edit)


def test_the_jpeg_in_a_raw_frame_stands_in_for_it_where_the_photos_does(formats, tmp_path):
    path = undecodable_dng(formats, tmp_path / "a.dng")
    photo = read_photo(path, embedded=True)
    assert Renderer(photo, no_flare(photo, (96, 64))).merges.of(second_frame_at(path)).reached.mean() > 0.9


def test_raw_frames_merge_in_linear_light(tmp_path):
    clean, first, second = (
        write_bayer_dng(tmp_path / f"{number}.dng", 0.3 * light)
        for number, light in enumerate((SCENE, SCENE + sum(FLARE.values()), shaded_light(SCENE)))
    )
    edit = Edit(shaded=second_frame_at(second))
    result = renderer_of(read_photo(first)).render(edit, dtype=np.uint16)
    truth = Renderer(read_photo(clean), None).render(Edit(), dtype=np.uint16)
    assert error(result / 257, truth / 257)[130:].mean() < 3
    assert error(result / 257, truth / 257)[:30].mean() < 5
    assert len(np.unique(result)) > 10_000


def test_a_mark_erases_flare_that_both_frames_have_and_gives_way_where_the_second_lacks_it(tmp_path):
    scene, both = SCENE.copy(), np.s_[200:215, 150:165]
    scene[both] += 0.2
    renderer, edit = merged(tmp_path, scene, shaded_light(scene))
    renderer = Renderer(renderer.photo, renderer.estimate, StandIn())
    plain = renderer.render(edit)
    erased = renderer.render(replace(edit, marks=(box(0.38, 0.76, 0.44, 0.86), box(0.61, 0.64, 0.69, 0.76))))
    assert erased[both].mean() < plain[both].mean() - 15
    assert difference(erased, plain)[GHOST].max() <= 1
