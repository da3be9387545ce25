import json

import numpy as np
import pytest

import flareapp
from flareapp.edit.edit import Edit
from flareapp.edit.saved import save_edit
from flareapp.evaluate.metrics import psnr
from flareapp.flare.outlines import mark_of_disc
from tests.erasing import distance_from, sky, with_ghost
from tests.support import ROOT, difference, load, save

MASK = distance_from((400, 600), 0.6, 0.55) < 0.1
WHITE = MASK.astype(np.uint8) * 255


@pytest.fixture
def photo(tmp_path):
    return save(tmp_path / "in/a.png", with_ghost(sky()))


def is_gone(pixels):
    return psnr(pixels, sky(), MASK) > 36


@pytest.mark.parametrize("mask", [WHITE, WHITE[::2, ::2], np.dstack([np.full((400, 600, 3), 255, np.uint8), WHITE])])
def test_a_mask_of_any_size_or_by_its_alpha(run, photo, tmp_path, mask):
    status, *_ = run(
        "remove", photo, "-o", tmp_path / "b.png", "--erase", save(tmp_path / "m.png", mask), "--strength", 0
    )
    result, far = load(tmp_path / "b.png"), distance_from((400, 600), 0.6, 0.55) > 0.115
    assert status == 0
    assert is_gone(result)
    assert np.array_equal(result[far], load(photo)[far])


def test_saved_marks_are_used_also_with_a_model_of_the_users(run, photo, tmp_path):
    save_edit(photo, Edit(marks=(mark_of_disc(0.6, 0.55, 0.1, (600, 400)),)))
    run("remove", photo, "-o", tmp_path / "b.png", "--model", ROOT / "tests/stored/1/model.safetensors")
    assert is_gone(load(tmp_path / "b.png"))


def test_each_bad_mask_costs_its_own_photo_and_is_named(run, photo, tmp_path):
    for name in "bcde":
        save(photo.with_stem(name), sky())
    masks = save(tmp_path / "masks/A.jpg", WHITE).parent
    save(masks / "b.png", np.ascontiguousarray(WHITE.T))
    (masks / "c.png").write_bytes((masks / "b.png").read_bytes()[:60])
    save(masks / "e.png", WHITE), save(masks / "e.tif", WHITE)
    status, _, errors = run("remove", photo.parent, "-o", tmp_path / "out", "--erase", masks, "--strength", 0)
    assert (status, [path.name for path in (tmp_path / "out").iterdir()]) == (1, ["a.png"])
    assert f"the mask {masks / 'b.png'} is 400 x 600, which is not the shape of the photo's 600 x 400" in errors
    assert f"the mask cannot be read: {masks / 'c.png'}" in errors
    assert f"{photo.with_stem('d')}: {masks} has no mask named d" in errors
    assert f"{masks / 'e.png'} and {masks / 'e.tif'}" in errors


def test_a_mask_is_never_overwritten_and_a_missing_one_is_named(run, photo, tmp_path):
    masks = save(tmp_path / "masks/a.png", WHITE).parent
    assert run("remove", photo, "-o", masks, "--erase", masks, "--overwrite")[0] == 1
    assert np.array_equal(load(masks / "a.png"), WHITE)
    status, _, errors = run("remove", photo, "-o", tmp_path / "out", "--erase", tmp_path / "none.png")
    assert status == 1
    assert "none.png: there is no such mask" in errors


def test_evaluate_erases_and_scores_inside_the_marks(run, tmp_path):
    truth = sky()
    truth[:100] = 0  # outside the mark, so it must not count
    for name, pixels in (("input", with_ghost(sky())), ("gt", truth), ("marks", WHITE)):
        save(tmp_path / name / "a.png", pixels)
    scores = json.loads(run("evaluate", tmp_path, "--json", "--strength", 0)[1])["mean"]
    assert scores["input_psnr"] == pytest.approx(psnr(with_ghost(sky()), sky(), MASK))
    assert scores["psnr"] > 36


def test_the_api_takes_an_array_or_a_file(photo, tmp_path):
    edit = flareapp.Edit(strength=0)
    by_file = flareapp.clean(flareapp.open_photo(photo), edit, erase=save(tmp_path / "m.png", WHITE)).to_array()
    assert is_gone(by_file)
    for mask in (MASK, WHITE, MASK.astype(float)):
        assert difference(flareapp.clean_array(load(photo), edit, erase=mask), by_file).max() == 0
    with pytest.raises(ValueError, match="400 x 600, which is not the shape"):
        flareapp.clean_array(sky(), erase=MASK.T)
