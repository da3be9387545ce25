import math
from unittest.mock import patch

import cv2
import imagecodecs
import numpy as np
import pytest

from flareapp.core.errors import FlareappError
from flareapp.optics.frame import Frame
from flaretrain.cli import main
from flaretrain.panoramas import PanoramaFolder
from flaretrain.recipe import Mix, PairSettings
from flaretrain.synthesis.camera import auto_exposure
from flaretrain.synthesis.flare import spread
from flaretrain.synthesis.panorama_view import project
from flaretrain.synthesis.source import open_sources

pytestmark = pytest.mark.usefixtures("without_ipp")


def landscape(sun=4000.0):
    """Blue sky over dark land. The sun is 45 degrees to the right, and 22.5 up."""
    light = np.full((128, 256, 3), (0.06, 0.08, 0.04), np.float32)
    light[:64] = 0.15, 0.3, 0.6
    light[47:49, 159:161] += sun
    return light


def write(path, light):
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".jxl":
        path.write_bytes(imagecodecs.jpegxl_encode(light, lossless=True, effort=1))
    else:
        cv2.imwrite(str(path), light[..., ::-1])
    return path.parent


def pairs_of(light, scenes, count):
    """Of the shots that have only the panorama's own lights."""
    folder = write(scenes.parent / "panoramas" / "a.hdr", light)
    source, _ = open_sources(PairSettings(mix=Mix(panoramas=1), panoramas=str(folder)), scenes, None)
    with patch("flaretrain.synthesis.shots.groups", lambda: {"panoramas": {"panorama": 0.78, "clean_panorama": 0.22}}):
        return [source(np.random.default_rng(seed), 64)[:2] for seed in range(count)]


@pytest.mark.parametrize("name", ["a.hdr", "a.jxl"])
@pytest.mark.parametrize("gain", [1e-3, 50])
def test_a_panorama_keeps_its_colours_and_its_sun_at_any_exposure(tmp_path, name, gain):
    light = PanoramaFolder(write(tmp_path / name, landscape() * gain)).draw(np.random.default_rng(0)).light
    assert light[0, 0] / light[0, 0, 2] == pytest.approx([0.25, 0.5, 1], rel=0.03)
    assert (light[0, 0, 2], light.max()) == pytest.approx((0.318, 2120), rel=0.03)


def centre_of(light):
    moments = cv2.moments(light)
    return moments["m10"] / moments["m00"], moments["m01"] / moments["m00"]


def test_a_view_shows_the_sun_where_a_pinhole_would():
    def sun_in(yaw, pitch):
        seen = project(landscape(), Frame.of(64, 64), yaw, pitch, 0, 0.7)[..., 1]
        return centre_of(np.where(seen > 10, seen, 0))

    assert sun_in(math.pi / 4, math.pi / 8) == pytest.approx((31.5, 31.5), abs=0.2)
    column = 31.5 + 0.7 * 64 * math.tan(math.radians(20))
    row = 31.5 - 0.7 * 64 * math.tan(math.pi / 8) / math.cos(math.radians(20))
    assert sun_in(math.radians(25), 0) == pytest.approx((column, row), abs=0.3)


def one_light(column, row):
    surround = spread.SURROUND.black()
    surround[spread.MARGIN + row, spread.MARGIN + column] = 1
    return surround


@pytest.mark.parametrize("seed", [0, 1])
def test_a_lens_spreads_a_light_even_from_outside_the_frame(seed):
    inside, outside = (spread.scattered(np.random.default_rng(seed), one_light(x, 64)).mean(2) for x in (64, -20))
    assert 0.2 < inside.sum() < 1
    assert np.allclose(outside[:, :44], inside[:, 84:], atol=1e-8)
    assert outside[:, :32].sum() > 3 * outside[:, -32:].sum() > 0


def test_flare_and_glow_are_centred_on_their_light():
    rng = np.random.default_rng(0)
    assert centre_of(spread.clean_glow(rng, one_light(71, 50)).mean(2)) == pytest.approx((71, 50), abs=0.1)
    assert centre_of(spread.scattered(rng, one_light(71, 50)).mean(2)[40:61, 61:82]) == pytest.approx((10, 10), abs=0.4)


def test_a_sun_hardly_changes_the_exposure():
    plain = np.full((64, 64, 3), 5, np.float32)
    sunny = plain.copy()
    sunny[:8, :8] = 1e6
    without, beside = (auto_exposure(np.random.default_rng(0), light) for light in (plain, sunny))
    assert 0.1 < 5 * without.mean() < 0.6
    assert beside == pytest.approx(without, rel=0.1)


def test_pairs_follow_their_seed_and_keep_the_sun_and_the_skys_colour(scenes):
    pairs = pairs_of(landscape(), scenes, 40)
    assert np.array_equal(pairs[:4], pairs_of(landscape(), scenes, 4))
    flared, clean = np.array(pairs).swapaxes(0, 1)
    assert (clean.shape, clean.dtype) == ((40, 64, 64, 3), np.float32)
    assert 0 <= clean.min() <= clean.max() <= 1
    lift, has_sun = (flared - clean).mean((1, 2, 3)), clean.min(3).max((1, 2)) > 0.97
    assert lift.min() > -1e-4
    assert 0.3 < has_sun.mean() < 0.8
    assert (lift[has_sun] < 1e-6).any()
    assert (lift[has_sun] > 0.02).any()
    assert (lift[~has_sun] > 0.02).any()
    assert np.median(clean[:, :16, :, 2] - clean[:, :16, :, 0]) > 0.1


def test_even_light_does_not_flare(scenes):
    assert all(np.allclose(*pair, atol=1e-6) for pair in pairs_of(np.ones((16, 32, 3), np.float32), scenes, 12))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.hdr", b"", "damaged"),
        ("a.jxl", b"\xff\x0a no more", "damaged"),
        ("a.jxl", np.ones((8, 16, 3), np.uint8), "must hold RGB floats"),
        ("a.hdr", np.ones((16, 16, 3), np.float32), "16 x 16 is not equirectangular"),
        ("a.hdr", np.zeros((8, 16, 3), np.float32), "black"),
    ],
)
def test_a_file_that_is_no_panorama_is_skipped_with_its_cause(tmp_path, caplog, name, content, cause):
    (tmp_path / name).write_bytes(content) if isinstance(content, bytes) else write(tmp_path / name, content)
    with pytest.raises(FlareappError, match="none of the HDR panoramas"):
        PanoramaFolder(tmp_path).draw(np.random.default_rng(0))
    assert f"{name}: " in caplog.text
    assert cause in caplog.text


def test_some_panoramas_are_held_out(scenes, tmp_path):
    for name in "abc":
        folder = write(tmp_path / "panoramas" / f"{name}.hdr", landscape())
    sources = open_sources(PairSettings(mix=Mix(panoramas=1), panoramas=str(folder)), scenes, None)
    assert [[path.stem for path in source.library.panoramas.paths] for source in sources] == [["a", "b"], ["c"]]


def test_a_run_needs_both_the_folder_and_the_share(tiny, scenes, tmp_path, capsys):
    def train(*extra):
        status = main([str(part) for part in (tiny, "--scenes", scenes, "--out", tmp_path / "run", *extra)])
        return status, "".join(capsys.readouterr())

    folder = write(tmp_path / "panoramas" / "a.hdr", landscape())
    refusals = [(train("--panoramas", folder), 2, "give 'pairs.mix.panoramas' a share")]
    tiny.write_text(tiny.read_text() + "[pairs.mix]\npanoramas = 0.5")
    refusals += [(train(), 2, "--panoramas DIR"), (train("--panoramas", scenes), 1, "no HDR panoramas")]
    refusals += [(train("--panoramas", tmp_path / "nowhere"), 1, "nowhere: there is no such folder")]
    for (status, message), expected, cause in refusals:
        assert status == expected
        assert cause in message
    assert "step 2 of 2" in train("--panoramas", folder, "--steps", 2)[1]
    folder.rename(tmp_path / "moved")
    tiny.write_text(tiny.read_text().replace("[pairs]", "[pairs]\npanoramas = 'moved'"))
    assert "step 3 of 3" in train("--steps", 3)[1]
