import cv2
import numpy as np
import pytest

import flareapp
from flareapp.cli.main import main
from flareapp.edit.edit import Edit, SecondFrame, Stroke
from flareapp.export.round_trip.saving import save_back
from flareapp.flare.second_frame.files import ShadedFrames, second_frame_at
from flareapp.photo.colour import SRGB
from flareapp.photo.fingerprint import fingerprint_of
from tests.shaded import by_hand, landscape, shaded_light, shot, sun_flare
from tests.support import difference, load, save

SCENE = landscape()
FIRST, SECOND = shot(SCENE + sum(sun_flare().values())), shot(shaded_light(SCENE))


def test_a_folder_of_shaded_frames_goes_by_stem_and_each_failure_names_its_cause(tmp_path, capsys):
    for stem in ("good", "lonely", "other"):
        save(tmp_path / "in" / f"{stem}.png", FIRST)
    save(tmp_path / "in" / "swapped.png", SECOND)
    for stem, pixels in {"good": SECOND, "other": shot(landscape(seed=1)), "swapped": FIRST}.items():
        save(tmp_path / "shaded" / f"{stem}.png", pixels)
    assert (
        main(["remove", str(tmp_path / "in"), "--shaded", str(tmp_path / "shaded"), "-o", str(tmp_path / "out")]) == 1
    )
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["good.png"]
    assert difference(load(tmp_path / "out" / "good.png"), shot(SCENE))[130:-10, 20:-20].mean() < 2.5
    said = capsys.readouterr().err
    for cause in ("no shaded frame named lonely", "other.png shows another view", "the wrong way round"):
        assert cause in said


def test_the_api_takes_a_file_or_pixels_and_never_overwrites_the_second_frame(tmp_path):
    first, second = save(tmp_path / "a" / "first.png", FIRST), save(tmp_path / "b" / "second.png", SECOND)
    cleaned = flareapp.clean(flareapp.open_photo(first), shaded=second)
    assert np.array_equal(cleaned.to_array(), flareapp.clean_array(FIRST, shaded=SECOND))
    with pytest.raises(flareapp.FlareappError, match="an original photo"):
        cleaned.save(second, overwrite=True)
    with pytest.raises(ValueError, match="shaded frame"):
        flareapp.clean_array(FIRST, shaded="")


def test_naming_the_same_frame_again_keeps_the_strokes_on_its_shade(tmp_path):
    second, strokes = save(tmp_path / "second.png", SECOND), (Stroke(((0.5, 0.5),)),)
    edit = Edit(shaded=SecondFrame("elsewhere.png", second_frame_at(second).fingerprint, strokes))
    assert ShadedFrames(second).added_to(edit, None).shaded.strokes == strokes
    assert ShadedFrames(save(tmp_path / "third.png", FIRST)).added_to(edit, None).shaded.strokes == ()


def test_frames_of_other_depths_merge():
    merged = flareapp.clean_array(FIRST / np.float32(255), shaded=SECOND.astype(np.uint16) * 257)
    assert difference(255 * merged, shot(SCENE))[130:-10, 20:-20].mean() < 2.5


def test_a_copy_is_saved_back_merged(tmp_path, model):
    first, second = save(tmp_path / "first.png", FIRST), save(tmp_path / "second.png", SECOND)
    save_back(first, fingerprint_of(first), Edit(shaded=second_frame_at(second)), model)
    assert difference(load(first), shot(SCENE))[130:-10, 20:-20].mean() < 2.5


@pytest.mark.parametrize("name", ["00010", "00014", "00043"])
def test_real_pairs_gain_far_more_than_the_model_gives_and_keep_their_light(photos, name):
    first, truth, shade = (
        load(next((photos / "pairs/flarex" / part).glob(f"{name}.*"))) for part in ("input", "gt", "ignore")
    )
    second = shot(1.2 * by_hand(SRGB.decode(truth), 1, 0.01, 0)[0])
    alone, merged = (flareapp.clean_array(first, shaded=each) for each in (None, second))
    clear = cv2.dilate(np.atleast_3d(shade)[..., 0], np.ones((31, 31)))[30:-30, 30:-30] < 128
    errors = [np.square(difference(each, truth))[30:-30, 30:-30][clear].mean() for each in (alone, merged)]
    assert errors[1] < errors[0] / 5
    assert merged[np.atleast_3d(shade)[..., 0] > 127].min(1).max() >= 250
