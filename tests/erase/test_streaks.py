import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flareapp.edit.edit import Edit
from flareapp.erase.streaks import streak_direction, without_streak
from flareapp.erase.tile_view import Tile
from flareapp.flare.outlines import mark_of_stroke
from flareapp.imaging.upsampling import Grid
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, distance_from

ROWS, COLUMNS = 200, 260


def offsets(degrees):
    """Each pixel's distance from the middle, along a direction and across it."""
    down, right = np.indices((ROWS, COLUMNS), np.float32) - np.float32([ROWS, COLUMNS])[:, None, None] / 2
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return right * cos + down * sin, down * cos - right * sin


def tile_of(picture, mask):
    grid, ones = Grid((COLUMNS, ROWS), (0, 0, COLUMNS, ROWS), (COLUMNS, ROWS)), np.ones_like(mask)
    return Tile(grid, picture, picture, mask, ones, picture, np.ones_like(picture), 0 * ones)


class TakesWhatIsLevel(StandIn):
    """Of each row, what its dimmest pixel has above a grey of 0.3."""

    def run(self, role, pictures):
        picture = pictures[..., :3]
        return np.dstack([picture - pictures[..., 3:4] * (picture.min(1, keepdims=True) - 0.3), np.ones_like(picture)])


@settings(max_examples=12)
@given(st.floats(0, 180), st.integers(12, 45))
def test_a_streak_of_any_direction_is_shown_level_to_its_ends_and_only_the_mark_changes(degrees, radius):
    across = offsets(degrees)[1]
    picture = cv2.merge([0.3 + 0.4 * np.exp(-np.square(across / 5))] * 3)
    mask = (np.abs(across) < radius).astype(np.float32)
    cleaned = without_streak(TakesWhatIsLevel(), tile_of(picture, mask), degrees).cleaned
    assert np.abs(cleaned - 0.3).max() < 0.06
    assert np.array_equal(cleaned[mask == 0], picture[mask == 0])


def direction_of(flare, mask):
    tile = tile_of(cv2.merge([0.3 + 0.4 * flare.astype(np.float32)] * 3), mask.astype(np.float32))
    return streak_direction(replace(tile, cleaned=np.full_like(tile.flared, 0.3)))


@pytest.mark.parametrize("degrees", [0, 27, 90, 141])
def test_a_streaks_direction_is_found(degrees):
    across = np.abs(offsets(degrees)[1])
    assert abs((direction_of(np.exp(-np.square(across / 8)), across < 25) - degrees + 90) % 180 - 90) < 2


def test_neither_a_disc_nor_anything_under_a_stout_mark_is_a_streak():
    along, across = np.abs(offsets(0))
    assert direction_of(np.hypot(along, across) < 15, across < 25) is None
    assert direction_of(across < 5, (across < 30) & (along < 50)) is None


@pytest.mark.parametrize("degrees", [8, 55, 141])
def test_a_clipped_streak_leaves_a_red_wall_red_a_dark_post_dark_and_the_sun_white(model, degrees):
    along, across = offsets(degrees)
    post, sun = np.abs(along + 0.3 * across - 50) < 16, np.hypot(along + 70, across)
    light = np.where(post[..., None], 0.04, (0.35, 0.1, 0.1)) * np.random.default_rng(0).normal(
        1, 0.03, (ROWS, COLUMNS, 1)
    )
    light += 3 * np.exp(-np.square(sun / 15))[..., None]
    streak = (1.3 / (1 + np.square(across / 2.5)) ** 1.5)[..., None] * (1, 0.9, 0.75)
    truth, flared = (SRGB.encode(np.minimum(each, 1).astype(np.float32), np.uint8) for each in (light, light + streak))
    reach = (
        0.7 * COLUMNS * np.array([math.cos(math.radians(degrees)) / COLUMNS, math.sin(math.radians(degrees)) / ROWS])
    )
    mark = mark_of_stroke([tuple(0.5 - reach), tuple(0.5 + reach)], 0.09, (COLUMNS, ROWS))
    result = Renderer(Photo(flared), None, model).render(Edit(strength=0, marks=(mark,))).astype(float)
    core = (np.abs(across) < 3) & (distance_from(flared.shape, 0.5, 0.5) < 0.35)
    for part in (core & (np.abs(along) < 25), core & (np.abs(along - 50) < 10)):
        assert result[part].mean(0) == pytest.approx(truth[part].mean(0), abs=10)
    assert result[sun < 8].min() > 245
