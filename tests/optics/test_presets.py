from dataclasses import replace

import numpy as np
import pytest

from flareapp.core.errors import FlareappError
from flareapp.evaluate.metrics import psnr
from flareapp.optics.aperture import Blemish
from flareapp.optics.designs import design
from flareapp.optics.frame import Frame
from flareapp.optics.presets import list_presets, load_preset, preset_from_text, preset_text, save_preset
from flareapp.optics.simulation import Lens, LightSource, Preset, aperture_of, simulate, variation, with_picture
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
    point, disk = (
        simulate(Preset(light=LightSource(0, 0, r, 0, (1, 0.5, 0))), (128, 128), draft=True) for r in (0, 0.08)
    )
    assert disk.sum((0, 1)) == pytest.approx(point.sum((0, 1)), rel=0.01)
    assert disk.sum((0, 1)) / disk[..., 0].sum() == pytest.approx([1, 0.5, 0], abs=0.02)
    assert disk[64, 72, 0] > 0.8 * disk.max() > 20 * point[64, 72, 0] / 10


def test_a_set_of_the_papers_flares_has_its_distributions():
    paper = load_preset("paper")
    paper = replace(paper, lens=replace(paper.lens, seed=7))
    first, *others = (variation(paper, number, same_lens=False) for number in range(1000))
    assert first == paper
    places = np.array([(each.light.x, each.light.y) for each in others]) * 800
    assert 495 < np.abs(places).max() <= 500
    assert places.std(0) == pytest.approx([1000 / 12**0.5] * 2, rel=0.05)
    assert np.std([each.lens.defocus for each in others]) == pytest.approx(5, rel=0.07)
    assert np.quantile([each.lens.distortion for each in others], (0, 1)) == pytest.approx((-0.15, 0.15), abs=0.005)
    assert {(each.light.radius, each.light.brightness) for each in others} == {(0, 0)}
    assert len({each.lens.seed for each in others}) == len(others)


def test_one_lens_keeps_its_dirt_through_a_set():
    paper, phone = load_preset("paper"), load_preset("phone")
    assert variation(phone, 3, same_lens=True).lens == phone.lens
    lens = variation(paper, 3, same_lens=True).lens
    assert replace(lens, defocus=0) == paper.lens != lens


@pytest.mark.parametrize("size", [(160, 160), (161, 90)])
def test_barrel_distortion_draws_in_the_flare_from_beyond_the_frame(size):
    light = LightSource(0.1, -0.05, 0.01)
    flare = simulate(Preset(Lens(glare=0.5, distortion=-0.25), light), size, scattering=False, overscan=True)
    x, y = Frame.of(size[1], size[0]).offsets((0, 0))
    stretch = 1 / (1 - 0.25 * (x**2 + y**2) / ((1 + (size[1] / size[0]) ** 2) / 4))
    distance = np.hypot(x * stretch - light.x, y * stretch - light.y).ravel()
    outwards = flare[..., 1].ravel()[np.argsort(distance)][len(distance) // 4 :]
    assert (outwards / np.minimum.accumulate(outwards)).max() < 1.01  # glare only falls with distance


def test_a_wider_frame_leaves_the_middle_as_it_is():
    phone = load_preset("phone")
    preset = replace(phone, lens=replace(phone.lens, distortion=-0.25))
    narrow, wide = (
        SRGB.encode(simulate(preset, (128, 96), draft=True, overscan=wide), np.uint8) for wide in (False, True)
    )
    assert psnr(narrow[16:-16, 20:-20], wide[16:-16, 20:-20]) > 45


def test_a_saved_preset_comes_back_whole():
    slit = np.zeros((20, 30), np.uint8)
    slit[:, 12:18] = 255
    lens = with_picture(
        Lens(seed=9, dust=0, scratches=0, marks=(Blemish(((0.1, 0.2), (0.3, 0.4)), 0.2, 0.5, 7),)), slit
    )
    preset = replace(load_preset("phone"), lens=lens)
    save_preset("Mön objectif", preset)
    assert load_preset("Mön objectif") == preset
    assert set(list_presets()) == {*NAMES, "Mön objectif"}
    assert aperture_of(lens).mean() == pytest.approx(20 * 6 / 30**2, rel=0.1)


def test_a_presets_text_holds_its_prescription_and_its_largest_picture():
    lens = with_picture(Lens(prescription=replace(design("phone"), name="Mine")), np.full((500, 500), 9, np.uint8))
    assert preset_from_text(preset_text(Preset(lens))) == Preset(lens)


def test_a_preset_of_version_1_has_the_triplet():
    assert preset_from_text("version = 1\n[lens]\nghosts = 1").lens.prescription == design("triplet")


def test_ghosts_keep_their_place_and_brightness_in_a_frame_of_any_shape():
    preset = Preset(Lens(ghosts=1, prescription=design("wide-angle")))
    square, wide = (simulate(preset, (120, rows), scattering=False) for rows in (120, 60))
    assert psnr(SRGB.encode(square[30:90], np.uint8), SRGB.encode(wide, np.uint8)) > 33


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[lens]\nblade = 6", "unknown key 'lens.blade'; did you mean 'blades'"),
        ("[lens]\ndust = -1", "'lens.dust' must be from 0 to 10"),
        ("[light]\ncolour = [1, 1]", "'light.colour' must be a list of 3"),
        ("[lens]\npicture = ['zz']", "'lens.picture'"),
        ("[lens]\nprescription = 'tessar'", "one of triplet, double-gauss"),
        ("[lens.prescription]\nname = 'Pane'\nsurfaces = [{index = 1.5}, {}]", "does not focus"),
        ("[lens.prescription]\nname = 'Pane'\nstop = 2\nsurfaces = [{}, {}]", "the stop is not one of"),
        ("version = 3", "newer Flareapp"),
    ],
)
def test_a_wrong_preset_names_the_key(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(FlareappError, match=cause):
        load_preset(str(tmp_path / "a.toml"))


def test_a_presets_name_is_no_path():
    with pytest.raises(FlareappError, match="name cannot"):
        save_preset("../elsewhere", Preset())
