import argparse
import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from flareapp.cli import evaluate, remove
from flareapp.cli.arguments import edit_changer
from flareapp.edit.edit import Edit
from flareapp.evaluate.metrics import psnr, ssim
from flareapp.photo.reading import list_photos
from tests.support import load, save, texture


@given(st.integers(7, 40), st.integers(7, 40), st.integers(1, 99))
def test_metrics_match_scikit_image(rows, columns, seed):
    first, second = texture(rows, columns), texture(rows, columns, seed)
    assert psnr(first, second) == pytest.approx(peak_signal_noise_ratio(first, second))
    assert ssim(first, second) == pytest.approx(structural_similarity(first, second, channel_axis=2), abs=1e-6)


@pytest.fixture
def pairs(tmp_path):
    """The input is 10 levels off, but for a light and an ignored band."""
    truth = texture(100, 100)
    flared = truth + 10
    flared[40:60, 40:60], flared[:10] = 255, 0
    save(tmp_path / "input" / "a.png", flared)
    save(tmp_path / "gt" / "a.tif", truth)
    save(tmp_path / "ignore" / "a.png", np.repeat(np.uint8([128] * 10 + [127] * 90), 100).reshape(100, 100))
    return tmp_path


def test_ignored_pixels_and_lights_do_not_count(run, pairs):
    plain, without_lights = (
        json.loads(run("evaluate", pairs, "--json", *extra)[1]) for extra in ([], ["--ignore-lights"])
    )
    assert without_lights["mean"]["input_psnr"] == pytest.approx(20 * np.log10(255 / 10))
    assert plain["photos"][0]["input_psnr"] < 22


def test_the_score_is_that_of_the_exported_file(run, pairs):
    run("remove", pairs / "input", "-o", pairs / "out", "--insist")
    scored = json.loads(run("evaluate", pairs, "--json", "--insist")[1])["mean"]["psnr"]
    assert scored == pytest.approx(
        peak_signal_noise_ratio(load(pairs / "gt/a.tif")[10:], load(pairs / "out/a.png")[10:])
    )


def test_the_table_the_sheet_and_a_bad_pair(run, pairs):
    save(pairs / "input" / "lonely.png", texture(9, 9))
    status, out, errors = run("evaluate", pairs, "--sheet", pairs / "sheet.png")
    assert (status, out.splitlines()[-1].split()[:3]) == (1, ["mean", "of", "1"])
    assert "lonely.png: gt/ has no photo" in errors
    assert load(pairs / "sheet.png").shape[1] > 900
    assert "original" in run("evaluate", pairs, "--sheet", pairs / "input/a.png", "--overwrite")[2]


def test_a_folder_without_pairs(run, tmp_path):
    status, _, errors = run("evaluate", tmp_path)
    assert status == 1
    assert "input/ and gt/" in errors


@pytest.mark.parametrize(
    ("name", "untouched", "least"),
    [("flare7k", 22.48, 28.3), ("flarex", 18.30, 26.7), ("mild-night", 27.95, 28.3), ("scratched", 18.12, 19.3)],
)
def test_real_pairs(run, photos, name, untouched, least):
    scored = json.loads(run("evaluate", photos / "pairs" / name, "--json")[1])
    mean = scored["mean"]
    assert round(mean["input_psnr"], 2) == untouched
    assert mean["psnr"] >= least
    gains = [photo["psnr"] - photo["input_psnr"] for photo in scored["photos"]]
    assert sum(gain < -0.5 for gain in gains) <= 2
    assert min(gains) >= -3
    if name == "flarex":
        assert np.mean(gains[-5:]) >= 1.9  # the daytime pairs


def test_haze_past_100_percent_lifts_a_scratched_protectors_veil(run, photos):
    assert json.loads(run("evaluate", photos / "pairs/scratched", "--veil", "1", "--json")[1])["mean"]["psnr"] >= 20.1


def test_clean_photos_stay_as_they_are(run, photos, tmp_path):
    """Every other one. The model card has the figures for all."""
    for name in ("scenes/validation", "no-flare"):
        for path in list_photos(photos / name)[::2]:
            shutil.copy(path, tmp_path / f"{path.parent.name}-{path.name}")
    scores = [photo["psnr"] for photo in json.loads(run("evaluate", tmp_path, "--clean", "--json")[1])["photos"]]
    assert min(scores) >= 35
    assert sum(score < 45 for score in scores) <= 3
    assert len(scores) - scores.count(60) <= 8


@pytest.mark.parametrize("command", [["evaluate", "PAIRS"], ["remove", "a.jpg", "-o", "out"]])
def test_veil_brightness_and_white_balance_reach_the_edit(command):
    parser = argparse.ArgumentParser()
    {"evaluate": evaluate, "remove": remove}[command[0]].configure(parser)
    options = parser.parse_args([*command[1:], *"--veil 1 --brightness -0.5 --temperature 0.2 --magenta -1".split()])
    assert edit_changer(options)(Edit()) == Edit(veil=1, brightness=-0.5, temperature=0.2, magenta=-1)
