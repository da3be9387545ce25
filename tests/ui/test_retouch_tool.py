import numpy as np
import pytest
from PySide6.QtCore import Qt

from flareapp.edit.saved import load_edit
from tests.erasing import sky, with_ghost
from tests.support import save

GHOST = 0.6, 0.55


@pytest.fixture
def photo(user, tmp_path):
    pixels = with_ghost(sky(), *GHOST, 0.04)
    pixels[:, :240][:, np.arange(240) % 16 < 8] -= 30
    user.open(path := save(tmp_path / "sky.png", pixels))
    user.shoot.commit(strength=0.0)
    user.press("T", *"]" * 7)
    user.click(user.canvas, user.at(*GHOST))
    return path


def stripes(user):
    point = user.at(*GHOST)
    return user.screen()[point.y() + 25 : point.y() + 35, point.x() - 30 : point.x() + 30, 1].mean(0).std()


def test_a_click_evens_out_and_the_pin_brings_texture_in_one_undo(user, photo):
    user.press("V", "R")
    assert (user.seen_at(*GHOST) == pytest.approx(sky()[220].mean(0), abs=5), stripes(user) < 3) == (True, True)
    user.press("T")
    user.drag(user.canvas, user.at(*GHOST), user.at(0.2, 0.55))
    user.press("V")
    assert stripes(user) > 8
    (mark,) = load_edit(photo).marks
    assert (mark.retouch, mark.source) == (True, pytest.approx((-0.4, 0), abs=0.01))
    user.press("Ctrl+Z")
    assert [mark.source for mark in user.shoot.edit.marks] == [(0, 0)]


def test_the_pin_stops_at_the_frame_and_snaps_home(user, photo):
    user.drag(user.canvas, user.at(*GHOST), user.at(0.6, 0.01))
    (mark,) = user.shoot.edit.marks
    assert min(y for _, y in mark.outlines[0]) + mark.source[1] == pytest.approx(0, abs=1e-4)
    user.drag(user.canvas, user.at(0.6, 0.55 + mark.source[1]), user.at(0.602, 0.552))
    assert [mark.source for mark in user.shoot.edit.marks] == [(0, 0)]


def test_erase_and_retouch_each_reach_their_own_marks(user, photo):
    alt = Qt.KeyboardModifier.AltModifier
    user.press("E", "Del")
    user.click(user.canvas, user.at(0.68, 0.55), alt)
    assert len(user.shoot.edit.marks) == 1
    user.press("T")
    user.click(user.canvas, user.at(0.68, 0.55), alt)
    assert user.shoot.edit.marks == ()
