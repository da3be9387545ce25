import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.erase.tiles import share_of, tiles_for
from flareapp.flare.outlines import contains, filled, mark_of_stroke, marks_of_mask
from flareapp.imaging.upsampling import Grid
from flareapp.optics.frame import smooth_noise

PLACE = st.tuples(*[st.integers(-10, 110).map(lambda each: each / 100)] * 2)


def whole(frame):
    return Grid(frame, (0, 0, *frame), frame)


@given(st.integers(0, 999))
def test_a_mask_survives_as_outlines_with_its_holes(seed):
    mask = smooth_noise(np.random.default_rng(seed), 7, 150, 220) > 0.3
    back = np.any([filled(mark.outlines, whole((220, 150))) for mark in marks_of_mask(mask)], 0)
    plane, near = mask.view(np.uint8), np.ones((3, 3), np.uint8)
    assert back[cv2.erode(plane, near) > 0].all()
    assert not back[cv2.dilate(plane, near) == 0].any()


def test_specks_that_lie_together_are_one_mark():
    mask = np.zeros((400, 600), bool)
    mask[100:140:3, 100:140:3] = mask[300, 500] = True
    assert len(marks_of_mask(mask)) == 2


def test_a_stroke_is_as_wide_as_the_brush_and_a_loop_is_filled():
    line, loop = [(0.2, 0.2), (0.8, 0.2), (0.8, 0.8)], [(0.2, 0.2), (0.8, 0.2), (0.8, 0.8), (0.2, 0.8), (0.2, 0.35)]
    stroke, lasso = (mark_of_stroke(points, 0.02, (600, 300)) for points in (line, loop))
    assert [y for y in (0.15, 0.17, 0.23, 0.25) if contains(stroke, 0.5, y)] == [0.17, 0.23]
    assert not contains(stroke, 0.7, 0.4)
    assert contains(lasso, 0.5, 0.5)


@given(st.lists(PLACE, min_size=1, max_size=4), st.sampled_from([0.003, 0.02, 0.2]))
def test_tiles_lie_in_the_frame_and_share_all_of_a_mark(points, radius):
    frame = 420, 280
    outlines = mark_of_stroke(points, radius, frame).outlines
    tiles, inside = tiles_for(outlines, frame), filled(outlines, whole(frame)) > 0
    assert all(min(x, y) >= 0 and x + width <= 420 and y + height <= 280 for x, y, width, height in tiles)
    if tiles:
        assert sum(share_of(whole(frame), tile, tiles) for tile in tiles)[inside] == pytest.approx(1, abs=1e-4)
    else:
        assert inside.sum() <= 0.002 * inside.size  # it only grazes the frame


def test_a_long_streak_is_seen_in_several_close_tiles():
    tiles = tiles_for(mark_of_stroke([(0.05, 0.9), (0.95, 0.1)], 0.01, (6000, 4000)).outlines, (6000, 4000))
    assert 4 <= len(tiles) <= 7
    assert max(tile[2] for tile in tiles) < 1600
