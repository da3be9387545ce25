import cv2
import numpy as np
import pytest

from flareapp.core.errors import MergeError
from flareapp.flare.second_frame.alignment import align
from flareapp.flare.second_frame.files import locate, second_frame_at
from flareapp.flare.second_frame.frames import paired
from flareapp.flare.second_frame.movement import compare_detail
from flareapp.flare.second_frame.pairing import in_order, plainly_shades, small_copy
from flareapp.flare.second_frame.shade import find_shade
from flareapp.photo.colour import P3, SRGB, standard_space
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve
from tests.shaded import by_hand, landscape, shaded_light, shot, sun_flare, with_finger
from tests.support import save, texture

SCENE = landscape()
FLARED = Photo(shot(SCENE + sum(sun_flare().values())))


@pytest.mark.parametrize(("degrees", "pan"), [(-1, 0.01), (6, -0.06)])
def test_a_turned_camera_and_parallax_are_aligned_to_well_under_a_pixel(degrees, pan):
    scene = landscape(512, 768)
    moved, places = by_hand(with_finger(scene), degrees, pan, parallax=0.003)
    shifts = align(Photo(shot(scene + sum(sun_flare(512, 768).values()))), Photo(shot(1.3 * moved))).shifts
    back = places + cv2.remap(cv2.resize(shifts, (768, 512)), places, None, cv2.INTER_LINEAR)
    misses = np.linalg.norm(back - np.indices((512, 768))[::-1].transpose(1, 2, 0), axis=2)
    assert np.quantile(misses[280:440, 100:-100], 0.95) < 0.3  # on the ground: the sky has nothing to misplace


@pytest.mark.parametrize("gains", [(0.6, 0.6, 0.6), (1.4, 1.2, 1.0)])
def test_exposure_and_white_balance_are_matched_under_a_veil(gains):
    pair = paired(FLARED, Photo(shot(shaded_light(SCENE, gains))))
    assert np.diag(pair.to_first) * gains == pytest.approx(1, abs=0.04)


def test_a_second_frame_in_another_colour_space_is_converted():
    space = standard_space(P3)
    pair = paired(FLARED, Photo(space.encode(SRGB.convert(shaded_light(SCENE), space), np.uint8), space))
    ground = np.s_[140:220, 40:-40]
    assert pair.second_light(pair.second.pixels)[ground].mean((0, 1)) == pytest.approx(SCENE[ground].mean((0, 1)), 0.04)


@pytest.mark.parametrize("light_in_frame", [True, False])
def test_the_shaded_frame_is_told_from_the_other(tmp_path, light_in_frame):
    flared = save(tmp_path / "flared.png", FLARED.pixels if light_in_frame else shot(SCENE + sun_flare()["haze"]))
    shaded = save(tmp_path / "shaded.png", shot(shaded_light(SCENE) if light_in_frame else by_hand(1.3 * SCENE)[0]))
    assert in_order(flared, shaded) == (flared, shaded)
    assert in_order(shaded, flared) == (flared, shaded)
    assert plainly_shades(small_copy(shaded), small_copy(flared))


@pytest.mark.parametrize("kept", [1, 0.7, 0.4])
def test_a_hidden_lamp_is_under_the_shade_even_if_the_model_dimmed_it(kept):
    second = np.full((120, 120, 3), 0.01, np.float32)  # by night, the shade has no outline
    away = np.hypot(*np.indices((120, 120), np.float32) - 60)[..., None]
    first, cleaned = (
        np.minimum(second + 0.3 * np.exp(-away / 15) + (away < 2), 1),
        second + np.float32(kept) * (away < 2),
    )
    likeness = compare_detail(*(np.sqrt(each[..., 1]) for each in (first, second)))
    shade = find_shade(first, cleaned, second, likeness, np.ones((120, 120), np.float32))
    assert shade[59:62, 59:62].all()
    assert shade.mean() < 0.5


def test_the_next_frame_of_a_burst_is_no_shaded_frame():
    again = Photo(shot(by_hand(1.1 * (SCENE + sum(sun_flare().values())))[0]))
    assert not plainly_shades(again, FLARED)
    assert not plainly_shades(FLARED, again)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (Photo(shot(landscape(seed=1))), "another view"),
        (Photo(np.zeros_like(FLARED.pixels)), "too little detail"),
        (Photo(shot(landscape(200, 300))), "is 300 x 200, and the photo is 384 x 256"),
        (Photo(shot(SCENE, np.uint16), tone=ToneCurve()), "is RAW"),
    ],
)
def test_a_frame_that_does_not_fit_is_refused_with_the_cause(second, cause):
    with pytest.raises(MergeError, match=cause):
        paired(FLARED, second)


@pytest.mark.parametrize("shape", [(1, 1), (70, 4000)])
def test_odd_shapes_with_nothing_in_common_are_refused(shape):
    with pytest.raises(MergeError):
        paired(Photo(texture(*shape)), Photo(texture(*shape, seed=1)))


def test_a_second_frame_is_known_by_its_content(tmp_path):
    photo, second = (save(tmp_path / f"{seed}.png", texture(20, 30, seed)) for seed in (1, 2))
    frame = second_frame_at(second)
    renamed = second.rename(tmp_path / "finger.png")
    assert locate(frame, photo) == renamed
    renamed.unlink()
    with pytest.raises(MergeError, match=r"2\.png is missing"):
        locate(frame, photo)
    save(second, texture(20, 30, 3))
    with pytest.raises(MergeError, match="is now another picture"):
        locate(frame, photo)
