"""Files as each format version wrote them. They must open in every later release, so never regenerate them."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import torch

from flareapp.core.folders import settings_file
from flareapp.edit import edit
from flareapp.edit.edit import Edit, LightChoice, Spot, Stroke
from flareapp.model.files import load_model
from flareapp.optics.aperture import Blemish
from flareapp.optics.presets import load_preset
from flareapp.optics.simulation import Lens, LightSource, Preset
from flareapp.ui.state.exported import exported_among, record_file
from flareapp.ui.state.settings import Settings
from flaretrain.cli import main as train
from tests.support import load_edit

FIRST, SECOND, THIRD = (Path(__file__).parent / version for version in "123")
EDIT = Edit(
    strength=0.8,
    threshold=0.9,
    feather=2.0,
    glow=0.1,
    blend="paper",
    insist=True,
    exposure=0.5,
    warmth=0.2,
    tint=-0.1,
    lights=(LightChoice(0.1, 0.2, False),),
    strokes=(Stroke(((0.1, 0.2), (0.3, 0.4)), 0.04, 0.6, 1.8),),
    spots=(Spot(0.3, 0.7, 0.01),),
    heal_ghosts=False,
)
PRESET = Preset(
    Lens(5, 6, 0.2, 30, 2, 0.5, 1, 3, -0.1, 0.3, 1.5, (Blemish(((0, 0), (0.5, 0.5)), 0.4, 0.6, 24),), ("ff00", "80ff")),
    LightSource(0.6, -0.2, 0.02, 1, (1, 0.5, 0.25)),
)


def test_edits():
    assert load_edit(FIRST / "photo.jpg") == EDIT


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "avif"])
def test_edits_with_a_mark_know_their_photo(tmp_path, suffix):
    mark = edit.Mark((((0.1, 0.1), (0.6, 0.1), (0.4, 0.7)), ((0.3, 0.2), (0.4, 0.2), (0.4, 0.3))), 0.75)
    folder = shutil.copytree(SECOND, tmp_path / "copy")
    photo = folder / f"photo.{suffix}"
    assert load_edit(photo) == load_edit(photo.rename(folder / "renamed")) == replace(EDIT, marks=(mark,))
    photo.write_bytes(b"another")
    assert load_edit(photo) == Edit()


def test_edits_with_a_veil_and_brightness():
    stroke = Stroke(((0.2, 0.3), (0.5, 0.6)), 0.08, 0.4, 0.0)
    stored = Edit(veil=0.6, brightness=0.5, temperature=-0.2, magenta=0.1, veil_strokes=(stroke,))
    assert load_edit(SECOND / "veiled/photo.png") == replace(stored, heal_ghosts=False)


def test_edits_with_a_retouching_mark():
    mark = edit.Mark((((0.1, 0.1), (0.6, 0.1), (0.4, 0.7)),), retouch=True, source=(0.25, -0.05))
    assert load_edit(SECOND / "retouched/photo.png") == Edit(marks=(mark,), heal_ghosts=False)


def test_edits_with_layers_a_sunstar_and_a_second_frame():
    assert load_edit(THIRD / "photo.png") == Edit(
        haze=0.9,
        rays=0.2,
        ghosts=0.7,
        shadows=0.4,
        sunstar=1.5,
        marks=(edit.Mark((((0.1, 0.1), (0.6, 0.1), (0.4, 0.7)),), feather=0.3),),
        kept_ghosts=((0.3, 0.6),),
        star=edit.Star(2, 5, 30, (SECOND / "preset.toml").read_text(), True, ((0.2, 0.4),)),
        shaded=edit.SecondFrame("shaded.png", "0123abcd", (Stroke(((0.2, 0.3),), 0.08, 0.4, 1),)),
    )


def test_the_list_of_exported_photos(tmp_path):
    record_file().parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(FIRST / "exported.json", record_file())
    photos = [tmp_path / "a.jpg", tmp_path / "b.jpg"]
    for photo in photos:
        photo.write_bytes(b"12345")
        os.utime(photo, (1_700_000_000, 1_700_000_000))
    assert exported_among(photos) == photos[:1]


def test_presets():
    assert load_preset(str(FIRST / "preset.toml")) == PRESET


def test_presets_with_a_prescription():
    lens = load_preset(str(SECOND / "preset.toml")).lens
    assert (lens.blades, lens.f_number, lens.coatings) == (7, 4, 9)
    assert len(lens.prescription.surfaces) == 9


def test_settings(qapp):
    settings_file().parent.mkdir(parents=True)
    shutil.copy(FIRST / "settings.ini", settings_file())
    settings = Settings()
    assert (settings.recent(), settings.get("compare", "")) == ([Path("/photos/é, 1.jpg")], "side")
    assert settings.get("export", {}) == {"format": "tif", "bits": 16}


def test_a_model_gives_what_it_gave():
    picture = torch.linspace(0, 1, 3 * 16 * 16).reshape(1, 3, 16, 16)
    change = load_model(FIRST / "model.safetensors")[0](picture) - picture
    assert change.abs().mean().item() == pytest.approx(0.00320536, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "change", "odds"),
    [("pyramid", 0.0248628, []), ("veil", 0.0179829, []), ("guarded", 0.0210998, [-0.1357, -0.241])],
)
def test_a_model_of_the_pyramid_family_gives_what_it_gave(name, change, odds):
    picture = (torch.arange(3 * 16 * 16).reshape(1, 3, 16, 16) * 0.37).sin() * 0.5 + 0.5
    answer = load_model(FIRST / f"{name}.safetensors")[0](picture)
    assert (answer[:, :3] - picture).abs().mean().item() == pytest.approx(change, rel=1e-4)
    assert answer[0, 3:].mean((1, 2)).tolist() == pytest.approx(odds, abs=2e-4)


@pytest.mark.parametrize(
    ("name", "planes", "mean", "deviation"),
    [("eraser", 8, 0.618515, 0.389032), ("streak-eraser", 8, 0.619218, 0.388633), ("finder", 6, 0.0168563, 0.0004207)],
)
def test_an_eraser_or_a_finder_gives_what_it_gave(name, planes, mean, deviation):
    told = (torch.arange(planes * 32 * 32).reshape(1, planes, 32, 32) * 0.37).sin() * 0.25 + 0.25
    answer = load_model(SECOND / f"{name}.safetensors")[0](told)
    assert answer.mean().item() == pytest.approx(mean, rel=2e-5)
    assert answer.std().item() == pytest.approx(deviation, rel=2e-4)


def test_a_checkpoint_goes_on(scenes, tmp_path, capsys):
    shutil.copy(FIRST / "checkpoint.pt", tmp_path)
    assert (
        train([str(FIRST / "recipe.toml"), "--scenes", str(scenes), "--out", str(tmp_path), "--minutes", "0.001"]) == 0
    )
    assert "step 21 of 30" in capsys.readouterr().out
