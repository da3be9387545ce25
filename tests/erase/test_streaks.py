import math

import cv2
import numpy as np
import pytest

from flareapp.erase.correction import Look
from flareapp.erase.streaks import streak_in, without_strands
from flareapp.imaging.upsampling import Grid

SIDE = 120
GRID, FINE = (Grid((2 * SIDE,) * 2, (0, 0, 2 * SIDE, 2 * SIDE), (side,) * 2) for side in (SIDE, 2 * SIDE))


def across(degrees, side=SIDE):
    """Each pixel's distance from a line through the middle, in pixels of the look."""
    rows, columns = (np.indices((side, side), np.float32) + 0.5) * (SIDE / side) - SIDE / 2
    return rows * math.cos(math.radians(degrees)) - columns * math.sin(math.radians(degrees))


def scene(side=SIDE):
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 1, (side, side)), (0, 0), 1)
    return cv2.merge([(0.35 + 0.04 * grain / grain.std()).astype(np.float32)] * 3)


def smoothed_look(flare):
    """As the network leaves it: the flare is gone, and so is the detail that lay under it."""
    truth, under = scene(), np.clip(3 * flare, 0, 1)[..., None]
    flared, ones = np.sqrt(truth * truth + 0.25 * flare[..., None]), np.ones((SIDE, SIDE), np.float32)
    cleaned = truth + under * (0.35 - truth)
    return Look(GRID, flared, flared, ones, cleaned, np.repeat(1 - under, 3, 2), 0 * ones, ones)


def streak(degrees):
    return np.exp(-np.square(across(degrees) / 8))


@pytest.mark.parametrize("degrees", [0, 27, 90, 141])
def test_a_streaks_direction_is_found(degrees):
    assert abs((streak_in(smoothed_look(streak(degrees))).direction - degrees + 90) % 180 - 90) < 2


def test_a_disc_is_no_streak():
    assert streak_in(smoothed_look((np.hypot(across(0), across(90)) < 30).astype(np.float32))) is None


@pytest.mark.parametrize(("degrees", "least", "most"), [(27, 0, 0.45), (70, 0.9, 1.1)])
def test_fine_strands_go_and_lines_that_cross_them_stay(degrees, least, most):
    look, lines = smoothed_look(streak(27)), 0.02 * np.sin(1.5 * across(degrees, 2 * SIDE))[..., None]
    patch = without_strands(look, streak_in(look), FINE, 0.35 + 0.3 * (scene(2 * SIDE) - 0.35) + lines)
    (left, top, width, height), left_over = map(round, patch.box), np.repeat(lines, 3, 2)
    left_over[top : top + height, left : left + width] += patch.offset
    under = np.abs(across(27, 2 * SIDE)) < 8
    assert least <= left_over[under].std() / lines[under].std() <= most
