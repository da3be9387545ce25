from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.core.errors import FlareappError
from flareapp.optics.flare_sets import save_set
from flareapp.optics.presets import load_preset
from flaretrain.pictures import PictureFolder
from flaretrain.recipe import Mix, PairSettings
from flaretrain.synthesis.camera import Camera
from flaretrain.synthesis.source import open_sources
from tests.support import save, write_bayer_dng

pytestmark = pytest.mark.usefixtures("without_ipp")


def pair(source, seed, size=64, late=False):
    return source(np.random.default_rng(seed), size, late)[:2]


@given(st.integers(0, 2**32))
def test_the_cameras_curve_can_be_undone(seed):
    camera, pixels = (
        Camera.random(np.random.default_rng(seed)),
        np.linspace(0, 1, 300, dtype=np.float32).reshape(10, 10, 3),
    )
    assert np.allclose(camera.to_pixels(camera.to_light(pixels)), pixels, atol=1e-4)


@pytest.mark.parametrize(("style", "lone"), [("realistic", 0), ("realistic", 1), ("paper", 0)])
def test_pairs_follow_their_seed_and_flare_only_adds(scenes, style, lone):
    source, _ = open_sources(PairSettings(style=style, noise=0, mix=Mix(lone_flares=lone)), scenes, None)
    for seed in range(25):
        flared, clean = pair(source, seed)
        assert np.array_equal(flared, pair(source, seed)[0])
        assert (flared.shape, flared.dtype, clean.dtype) == ((64, 64, 3), np.float32, np.float32)
        assert 0 <= clean.min() <= flared.max() <= 1.0001
        assert (flared - clean).mean() > -1e-4


def test_clean_pairs_are_clean_and_targets_keep_their_light(scenes):
    for mix in (Mix(clean=1, off_frame=0), Mix(hard_negatives=1), Mix(highlights=1), Mix(snapshots=1)):
        clean_only, _ = open_sources(PairSettings(mix=mix), scenes, None)
        assert all(np.allclose(*pair(clean_only, seed), atol=1e-6) for seed in range(8))
    lit, _ = open_sources(PairSettings(mix=Mix(clean=0, off_frame=0, night=1)), scenes, None)
    assert np.mean([pair(lit, seed, 128)[1].min(2).max() > 0.9 for seed in range(20)]) >= 0.8


def test_hazy_pairs_come_late_and_are_left_alone(scenes):
    source, _ = open_sources(PairSettings(mix=Mix(clean=0, haze=1)), scenes, None)
    for seed in range(8):
        assert np.allclose(*pair(source, seed, late=True), atol=1e-6)
        assert not np.allclose(*pair(source, seed), atol=1e-3)


def test_many_lookalikes_are_left_alone(scenes):
    source, _ = open_sources(PairSettings(mix=Mix(clean=0, lookalikes=1)), scenes, None)
    alone = [np.allclose(*pair(source, seed), atol=1e-6) for seed in range(40)]
    assert 0.3 < np.mean(alone) < 1


def test_thin_rays_need_a_large_pair_and_are_faint(scenes):
    source, _ = open_sources(PairSettings(mix=Mix(clean=1, off_frame=0, thin_rays=1)), scenes, None)
    for seed in range(6):
        assert np.allclose(*pair(source, seed, 192), atol=1e-6)
        assert 0.002 < np.subtract(*pair(source, seed, 224)).mean() < 0.15


@pytest.mark.parametrize("kind", ["haze", "thin_rays", "lone_flares", "lookalikes"])
def test_the_papers_pairs_have_no_realistic_ones_among_them(scenes, kind):
    source, _ = open_sources(PairSettings(style="paper", reflective=False, mix=Mix(**{kind: 1})), scenes, None)
    assert source(np.random.default_rng(0), 224, late=True).flare is not None


@pytest.mark.parametrize("kind", ["thin_rays", "lone_flares", "lookalikes"])
def test_validation_on_a_folder_of_flares_has_no_simulated_ones(scenes, tmp_path, kind):
    save(tmp_path / "captured" / "green.png", np.full((40, 40, 3), (0, 130, 0), np.uint8))
    settings = PairSettings(flares=(str(tmp_path / "captured"),))
    plain, mixed = (open_sources(s, scenes, None)[1] for s in (settings, replace(settings, mix=Mix(**{kind: 1}))))
    assert np.array_equal(pair(plain, 0, 224), pair(mixed, 0, 224))


def test_the_papers_noise_has_its_variance(scenes):
    noisy, quiet = (open_sources(PairSettings(style="paper", noise=noise), scenes, None)[0] for noise in (1e-4, 0))
    ratios = []
    for seed in range(60):
        first, second = pair(noisy, seed, 32)[0] ** 2, pair(quiet, seed, 32)[0] ** 2
        ratios += [np.var((first - second)[second < 0.9]) / 1e-4] * bool((second < 0.9).any())
    assert np.mean(ratios) == pytest.approx(1, abs=0.45)  # a chi-square of one degree has mean 1


@pytest.mark.parametrize("style", ["realistic", "paper"])
def test_flares_from_a_folder_are_used_and_some_held_out(scenes, tmp_path, style):
    green = np.zeros((40, 40, 3), np.uint8)
    green[..., 1] = 130
    for number in range(4):
        save(tmp_path / "captured" / "deep" / f"{number}.png", green)
    settings = PairSettings(style=style, mix=Mix(clean=0, captured=1), flares=(str(tmp_path / "captured"),), noise=0)
    training, held = open_sources(settings, scenes, None)
    seen, unseen = ({*each.library.flares[0].paths, *each.library.photos.paths} for each in (training, held))
    assert not seen & unseen
    red, added, blue = np.mean([np.subtract(*pair(training, seed)) for seed in range(5)], (0, 1, 2))
    assert added > 0.05 > max(red, blue)


def test_a_captured_light_stays_in_the_target(scenes, tmp_path):
    save_set(tmp_path / "flares", load_preset("fingerprint"), 1, (128, 128), same_lens=True)
    _, held = open_sources(PairSettings(flares=(str(tmp_path / "flares"),), mix=Mix(night=0)), scenes, None)
    flared, clean = np.array([pair(held, seed, 128) for seed in range(4)]).swapaxes(0, 1).min(4) > 0.97
    assert 0 < clean.sum() < flared.sum()


def test_any_photo_is_a_scene_and_bad_files_are_skipped_with_a_warning(tmp_path, caplog):
    (tmp_path / "bad.jpg").write_bytes(b"")
    with pytest.raises(FlareappError, match="none of the photos"):
        PictureFolder(tmp_path).draw(np.random.default_rng(0))
    caplog.clear()
    write_bayer_dng(tmp_path / "good.dng", np.full((64, 96, 3), 0.1))
    folder = PictureFolder(tmp_path)
    assert {folder.draw(np.random.default_rng(seed)).shape for seed in range(12)} == {(64, 96, 3)}
    assert caplog.text.count("bad.jpg: the file is empty") == 1
