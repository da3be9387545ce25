"""Erase, with the shipped eraser."""

import shutil

import cv2
import numpy as np
import pytest

from flareapp.core.resources import RESOURCES
from flareapp.edit.edit import Edit
from flareapp.erase.texture_synthesis import texture_for
from flareapp.erase.tile_view import Tile
from flareapp.evaluate.metrics import psnr
from flareapp.evaluate.pairs import find_pairs, score
from flareapp.flare.estimate import estimate_with
from flareapp.flare.outlines import mark_of_disc, mark_of_stroke
from flareapp.imaging.upsampling import Grid
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, distance_from, sky, with_ghost
from tests.support import difference, texture, with_green_dot


def erased(model, pixels, *marks):
    return Renderer(Photo(pixels), None, model).render(Edit(marks=marks), dtype=pixels.dtype)


def test_all_weights_together_are_small():
    assert 0 < sum(path.stat().st_size for path in RESOURCES.glob("*.safetensors")) < 25e6


def test_what_lies_behind_a_ghost_is_kept(model):
    bricks = np.random.default_rng(0).uniform(0.6, 1.2, (50, 50, 1)).repeat(8, 0).repeat(12, 1)
    clean = (texture(400, 600) * bricks * 0.7).astype(np.uint8)
    result = erased(model, with_ghost(clean), mark_of_disc(0.6, 0.55, 0.1, (600, 400)))
    inside = distance_from(clean.shape, 0.6, 0.55) < 0.08
    assert psnr(result, clean, inside) > psnr(with_ghost(clean), clean, inside) + 12
    ours, true = ((grey - cv2.blur(grey, (25, 25)))[inside] for grey in (result.mean(2), clean.mean(2)))
    assert np.corrcoef(ours, true)[0, 1] > 0.8
    assert ours.std() == pytest.approx(true.std(), rel=0.25)


def test_a_clipped_dot_gets_the_grain_of_the_sky_about_it(model):
    clean = sky(1600, 2400)
    flared = with_ghost(with_ghost(clean), radius=0.012, light=(1, 2, 2))
    result = erased(model, flared, mark_of_disc(0.6, 0.55, 0.1, (2400, 1600)))
    assert difference(cv2.blur(result, (15, 15)), cv2.blur(clean, (15, 15))).max() <= 5
    for inside in (np.s_[865:895, 1425:1455, 1], np.s_[940:1000, 1400:1460, 1]):  # the dot, and the ghost
        grain = [np.diff(each[inside].astype(float)).std() for each in (result, clean)]
        assert grain[0] == pytest.approx(grain[1], rel=0.35)


def test_a_ghost_goes_where_a_colour_is_too_pure_to_have_any_blue(model):
    clean = (sky()[..., ::-1] * (0.8, 0.45, 0)).astype(np.uint8)
    flared, inside = with_ghost(clean, light=(0.25, 0.06, 0)), distance_from(clean.shape, 0.6, 0.55) < 0.08
    result = erased(model, flared, mark_of_disc(0.6, 0.55, 0.1, (600, 400)))
    assert psnr(result, clean, inside) > psnr(flared, clean, inside) + 12


def test_a_mark_over_no_flare_cannot_be_seen(model):
    assert difference(erased(model, sky(), mark_of_disc(0.5, 0.5, 0.2, (600, 400))), sky()).max() <= 1


@pytest.mark.parametrize(
    "mark", [mark_of_stroke([(0.4, 0.1), (1, 0.5)], 0.03, (1008, 756)), mark_of_disc(0.7, 0.3, 0.25, (1008, 756))]
)
def test_a_sun_within_a_mark_stays_white(model, mark):
    pixels = with_green_dot()[1]
    for each in (model, StandIn(lift=0.5)):
        assert erased(each, pixels, mark)[distance_from(pixels.shape, 0.7, 0.3) < 0.03].min() >= 248


def test_a_white_ghost_that_is_closely_marked_goes_though_it_could_be_a_sun(model):
    pixels = with_ghost(sky() + np.uint8(50), radius=0.05, light=(1, 1, 1))
    assert erased(model, pixels, mark_of_disc(0.6, 0.55, 0.08, (600, 400)))[220, 360, 0] < 200


def test_an_erased_dot_is_no_longer_a_light(model):
    photo, mark = Photo(with_ghost(sky(), radius=0.01, light=(2, 2, 2))), mark_of_disc(0.6, 0.55, 0.025, (600, 400))
    renderer = Renderer(photo, estimate_with(model, photo), model)
    assert [len(renderer.lights(edit).found) for edit in (Edit(), Edit(marks=(mark,)))] == [1, 0]


def test_transplanted_ghosts_go_and_their_marks_do_no_harm(model, photos, tmp_path):
    folder = photos / "pairs/ghost-transplants"
    for name, source in (("input", "gt"), ("gt", "gt"), ("marks", "marks")):
        shutil.copytree(folder / source, tmp_path / name, copy_function=shutil.copyfile)
    for each, edit, floor in ((folder, Edit(), 29.2), (folder, Edit(strength=0), 31.3), (tmp_path, Edit(), 47)):
        assert np.mean([score(pair, model, edit, False)[0]["psnr"] for pair in find_pairs(each)]) >= floor


def test_a_hole_in_a_plain_place_borrows_no_glints_from_further_off():
    plain, away = sky(200, 200) / np.float32(255), distance_from((200, 200), 0.5, 0.5)
    glints = (np.random.default_rng(0).random((100, 100)) < 0.1).repeat(2, 0).repeat(2, 1) & (away > 0.19)
    grid, hole = Grid((200, 200), (0, 0, 200, 200), (200, 200)), (away < 0.14).astype(np.float32)

    def share_borrowed(values):
        cleaned, gain = values - 0.01 * hole[..., None], cv2.merge([1 - hole] * 3)
        patches = texture_for(Tile(grid, values, values, hole, np.ones_like(hole), cleaned, gain, 0 * hole))
        return np.mean([patch.slope[patch.slope > 0].mean() for patch in patches])

    assert 0 < share_borrowed(np.where(glints[..., None], np.float32(0.9), plain)) < 0.9 * share_borrowed(plain)


def test_under_a_strong_disc_a_dark_wood_gets_its_coarser_texture_back(model):
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 1, (400, 600)), (0, 0), 2)
    clean = (np.array([26, 24, 18]) + (1.3 * noise / noise.std())[..., None] + 0.5).astype(np.uint8)
    result = erased(
        model, with_ghost(clean, radius=0.05, light=(0.3, 0.2, 0.1)), mark_of_disc(0.6, 0.55, 0.07, (600, 400))
    )
    greys = (each.mean(2) for each in (result, clean))
    bands = [cv2.GaussianBlur(grey, (0, 0), 1.5) - cv2.GaussianBlur(grey, (0, 0), 4) for grey in greys]
    ours, true = (band[distance_from(clean.shape, 0.6, 0.55) < 0.04].std() for band in bands)
    assert ours == pytest.approx(true, rel=0.4)
