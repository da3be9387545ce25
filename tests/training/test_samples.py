"""The sampler: every shot of the table, and what each kind of flare promises."""

import math
from dataclasses import replace

import numpy as np
import pytest

from flareapp.optics.frame import Frame
from flaretrain.ghost_bank import GhostBank
from flaretrain.pictures import PictureFolder
from flaretrain.recipe import Mix, PairSettings
from flaretrain.synthesis.camera import Camera
from flaretrain.synthesis.flare.kinds import KINDS
from flaretrain.synthesis.lights import LIGHTS
from flaretrain.synthesis.pairs import remover_pair
from flaretrain.synthesis.sample import draw_sample
from flaretrain.synthesis.scene import Lamp, Library, Scene
from flaretrain.synthesis.settings import SETTINGS
from flaretrain.synthesis.shots import FlareRanges, Shot, choose_shot, groups, shot_named
from flaretrain.synthesis.things import THINGS
from tests.support import save, texture

pytestmark = pytest.mark.usefixtures("without_ipp")
SHOTS = {name: shot_named(name) for shares in groups().values() for name in shares}
FROM_PHOTOS = [name for name in SHOTS if "panorama" not in name and "captured" not in name]


def library_of(folder, pixels):
    save(folder / "photos" / "only.png", pixels)
    return Library(PictureFolder(folder / "photos"), GhostBank())


@pytest.fixture
def landscape(tmp_path):
    """The top 40% is sky."""
    pixels = (texture(100, 100) * np.array([0.5, 0.45, 0.25])).astype(np.uint8)
    pixels[:40] = 110, 160, 230
    return library_of(tmp_path, pixels)


def samples(library, shot, count, size=64):
    return [draw_sample(np.random.default_rng(seed), library, shot, size) for seed in range(count)]


def test_the_table_uses_every_generator_and_names_no_other():
    for field, generators in ("setting", SETTINGS), ("lights", LIGHTS), ("things", THINGS), ("flare", KINDS):
        assert {name for shot in SHOTS.values() for name in getattr(shot, field)} == set(generators)


@pytest.mark.parametrize("level", [0, 255, None], ids=["black", "white", "landscape"])
def test_every_shot_gives_finite_light_that_is_never_negative(tmp_path, landscape, level):
    library = landscape if level is None else library_of(tmp_path / "plain", np.full((3, 50, 3), level, np.uint8))
    with np.errstate(invalid="raise", divide="raise", over="raise"):
        for name in FROM_PHOTOS:
            for sample in samples(library, SHOTS[name], 4, 32):
                for light in (sample.clean, *sample.layers()):
                    assert light.dtype == np.float32, name
                    assert np.isfinite(light).all(), name
                    assert light.min() > -1e-4, name


@pytest.mark.parametrize(
    ("kind", "layer"), [("halo", 0), ("film", 0), ("wipes", 1), ("sunstar", 1), ("drawn", 2), ("crescent", 2)]
)
def test_a_kind_of_flare_lies_in_its_layer(landscape, kind, layer):
    shot = Shot({"landscape": 1}, {"sun": 1}, flare={kind: FlareRanges(1, (1, 1), (0.1, 0.1))})
    for sample in samples(landscape, shot, 3):
        shares, shows = remover_pair(sample, 0, layered=True).shares, sample.flare().sum(2) > 0.01
        assert shows.any()
        assert np.allclose(shares[shows], np.eye(3)[layer], atol=0.01)
    assert not remover_pair(sample, 0, layered=False).shares.any()


def test_lone_ghosts_go_on_clean_scenes_alone_and_bring_no_other_flare(landscape):
    settings = PairSettings(mix=Mix(hard_negatives=1, lone_ghosts=1))
    shots = [choose_shot(np.random.default_rng(seed), settings, 64, False)[1] for seed in range(20)]
    drawn = [draw_sample(np.random.default_rng(seed), landscape, shot, 64) for seed, shot in enumerate(shots)]
    assert sum(bool(sample.ghosts) for sample in drawn) >= 12
    assert not any(sample.haze.any() or sample.rays.any() for sample in drawn)
    flared = PairSettings(mix=Mix(thin_rays=1, lone_ghosts=1))
    assert choose_shot(np.random.default_rng(0), flared, 256, False)[1] == SHOTS["thin_rays"]


def test_the_sun_is_in_the_photos_sky_and_its_veil_shows_on_the_land(landscape):
    shot = replace(SHOTS["sun"], things={}, flare={"veil": FlareRanges(1, (0.1, 0.1))})
    for sample in samples(landscape, shot, 10):
        scene = sample.scene
        assert not scene.sky[40:].any()
        assert scene.sky[round(scene.frame.pixel(scene.lamps[0].place)[1])].any()
        assert np.median(sample.haze[scene.sky > 0.9]) < 0.3 * np.median(sample.haze[scene.sky == 0])


def test_a_photo_with_no_sky_has_its_sun_beyond_the_edge(tmp_path):
    lawn = library_of(tmp_path, (texture(64, 64) * np.array([0.3, 0.6, 0.2])).astype(np.uint8))
    for sample in samples(lawn, SHOTS["sun"], 10):
        assert max(map(abs, sample.scene.lamps[0].place)) > sample.scene.span / 2


def test_an_open_sky_stays_in_its_target(landscape):
    pairs = [remover_pair(sample, 0, layered=True) for sample in samples(landscape, SHOTS["open_sky"], 12)]
    assert min(np.median(pair.clean[..., 2]) for pair in pairs) > 0.5
    assert np.median([np.median(pair.flared - pair.clean) for pair in pairs]) < 0.01


def ghosts_of(library, kind, size, place):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        scene = Scene(rng, library, Frame.of(96, 96), Camera.random(rng), np.ones(3), np.ones(3))
        scene.lamps.append(Lamp(place, np.ones(3), 0.02))
        yield KINDS[kind](scene, size).ghosts.sum(2)


@pytest.mark.parametrize(("kind", "size"), [("traced", 1), ("one_traced", 0.05), ("drawn", 0.05)])
def test_ghosts_lie_on_the_line_through_their_light_and_the_axis(landscape, kind, size):
    _, across = Frame.of(96, 96).offsets((0, 0), math.atan2(-0.2, 0.3))
    for light in ghosts_of(landscape, kind, size, (0.3, -0.2)):
        assert abs(np.average(across, weights=light)) < 0.04


def test_a_phones_oval_is_opposite_its_light(landscape):
    for light in ghosts_of(landscape, "oval", 0.08, (0.4, 0)):
        assert light[:, :48].sum() > 3 * light[:, 48:].sum()
