from dataclasses import replace

import numpy as np
import pytest

from flareapp.errors import FlareappError
from flareapp.metrics import psnr
from flareapp.optics.aperture import Mark
from flareapp.optics.presets import list_presets, load_preset, save_preset
from flareapp.optics.simulation import Lens, Light, Preset, aperture_of, simulate, with_picture
from flareapp.photo.colour import SRGB

NAMES = ["clean", "dusty", "scratched", "fingerprint", "six-blade-sunstar", "phone", "paper"]


@pytest.mark.parametrize("name", NAMES)
def test_a_presets_draft_looks_like_its_refinement(name):
    draft, fine = (simulate(load_preset(name), (128, 96), draft=draft) for draft in (True, False))
    assert fine.shape == (96, 128, 3)
    assert fine.min() >= 0
    assert psnr(SRGB.encode(draft, np.uint8), SRGB.encode(fine, np.uint8)) > 28


def test_the_seed_decides_the_flare():
    first, again, other = (simulate(Preset(Lens(seed=seed)), (64, 64), draft=True) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_light_has_a_size_and_a_colour():
    point, disk = (simulate(Preset(light=Light(0, 0, r, 0, (1, 0.5, 0))), (128, 128), draft=True) for r in (0, 0.08))
    assert disk.sum((0, 1)) == pytest.approx(point.sum((0, 1)), rel=0.01)
    assert disk.sum((0, 1)) / disk[..., 0].sum() == pytest.approx([1, 0.5, 0], abs=0.02)
    assert disk[64, 72, 0] > 0.8 * disk.max() > 20 * point[64, 72, 0] / 10


def test_a_saved_preset_comes_back_whole():
    slit = np.zeros((20, 30), np.uint8)
    slit[:, 12:18] = 255
    lens = with_picture(Lens(seed=9, dust=0, scratches=0, marks=(Mark(((0.1, 0.2), (0.3, 0.4)), 0.2, 0.5, 7),)), slit)
    preset = replace(load_preset("phone"), lens=lens)
    save_preset("Mön objectif", preset)
    assert load_preset("Mön objectif") == preset
    assert set(list_presets()) == {*NAMES, "Mön objectif"}
    assert aperture_of(lens).mean() == pytest.approx(20 * 6 / 30**2, rel=0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[lens]\nblade = 6", "unknown key 'lens.blade'; did you mean 'blades'"),
        ("[lens]\ndust = -1", "'lens.dust' must be from 0 to 10"),
        ("[light]\ncolour = [1, 1]", "'light.colour' must be a list of 3"),
        ("[lens]\npicture = ['zz']", "'lens.picture'"),
        ("version = 2", "newer Flareapp"),
    ],
)
def test_a_wrong_preset_names_the_key(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(FlareappError, match=cause):
        load_preset(str(tmp_path / "a.toml"))


def test_a_presets_name_is_no_path():
    with pytest.raises(FlareappError, match="name cannot"):
        save_preset("../elsewhere", Preset())
