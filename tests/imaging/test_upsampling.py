import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.imaging.upsampling import Enlarged, Grid


@given(st.integers(1, 40), st.integers(1, 30), st.randoms(use_true_random=False))
def test_strips_in_any_order_make_a_bilinear_enlargement(rows, step, random):
    field = np.random.default_rng(rows).random((rows, 5, 3), np.float32)
    enlarged, result = Enlarged(field, Grid((20, 200), (0, 0, 20, 200), (20, 200))), np.empty((200, 20, 3))
    for top in random.sample(tops := range(0, 200, step), len(tops)):
        result[top : top + step] = enlarged.strip(top, min(top + step, 200))
    assert np.allclose(result, cv2.resize(field, (20, 200)), atol=1e-4)


@given(st.integers(0, 199), st.integers(1, 200))
def test_a_row_has_the_same_bits_in_any_strip(top, height):
    field, grid = np.random.default_rng(0).random((14, 5, 3), np.float32), Grid((20, 200), (0, 0, 20, 200), (20, 200))
    bottom = min(top + height, 200)
    assert np.array_equal(Enlarged(field, grid).strip(top, bottom), Enlarged(field, grid).strip(0, 200)[top:bottom])


@given(st.integers(0, 130), st.integers(0, 190), st.sampled_from([5, 140, 300]))
def test_a_pixel_has_the_same_bits_in_any_region_and_any_columns(left, top, samples):
    field, frame = np.random.default_rng(0).random((14, samples, 3), np.float32), (140, 200)
    whole = Enlarged(field, Grid(frame, (0, 0, *frame), frame))
    part = Enlarged(field, Grid(frame, (left, top, 10, 10), (10, 10))).strip(0, 10)
    assert np.array_equal(part, whole.strip(0, 200)[top : top + 10, left : left + 10])
    assert np.array_equal(part, whole.strip(top, top + 10, range(left, left + 10)))


@given(st.integers(0, 13), st.integers(0, 6), st.integers(0, 190))
def test_a_sample_reaches_no_column_but_those_that_are_said_to_depend_on_it(row, column, top):
    field = np.zeros((14, 7), np.float32)
    field[row, column] = 1
    enlarged = Enlarged(field, Grid((90, 200), (0, 0, 90, 200), (90, 200)))
    columns = enlarged.reach_of(field > 0)(top, top + 10)
    assert set(np.flatnonzero(enlarged.strip(top, top + 10).max(0) > 1e-5)) <= set(columns)
    assert len(columns) <= 2.5 * 90 / 7 + 1


@given(st.integers(1, 59), st.sampled_from([(), (1,), (3,)]))
def test_a_preview_of_the_whole_photo_agrees_with_one_of_a_part(width, channels):
    field = np.random.default_rng(0).random((4, 6, *channels), np.float32)
    whole = Enlarged(field, Grid((60, 40), (0, 0, 60, 40), (width, 20))).strip(3, 10)
    part = Enlarged(field, Grid((60, 40), (0, 0, 60, 20), (width, 10))).strip(3, 10)
    assert whole == pytest.approx(part, abs=1e-4)
