import cv2
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flareapp.erase.casts import without_cast
from tests.support import texture

DISC = cv2.circle(np.zeros((128, 160), np.float32), (80, 64), 36, 1, -1)
GREY = np.full((128, 160, 3), 0.3, np.float32)


def in_disc(*colour):
    return DISC[..., None] * np.float32(colour)


def test_a_faint_tint_under_a_strong_ghost_goes():
    mended = without_cast(GREY + in_disc(0.2, 0.5, 0.2), GREY + in_disc(-0.01, 0.02, -0.01), DISC)
    assert np.abs(mended - GREY)[50:78, 66:94].max() < 0.003


def test_a_red_thing_under_the_same_ghost_stays_red():
    scene = GREY + in_disc(0.4, -0.2, -0.2)
    assert np.abs(without_cast(scene + in_disc(0.2, 0.5, 0.2), scene, DISC) - scene)[50:78, 66:94].max() < 0.025


@given(st.integers(1, 99), st.floats(0, 0.4))
def test_nothing_changes_outside_the_mark_or_where_nothing_was_erased(seed, lift):
    scene = texture(128, 160, seed) / np.float32(255)
    assert np.array_equal(without_cast(scene + in_disc(lift, lift, 0), scene, DISC)[DISC == 0], scene[DISC == 0])
    assert np.array_equal(without_cast(scene, scene, DISC), scene)
