import numpy as np
import pytest
from PySide6.QtCore import Qt

from tests.erasing import sky, with_ghost
from tests.support import load_edit, save

GHOST = 0.6, 0.55


@pytest.fixture
def photo(user, tmp_path):
    pixels = with_ghost(sky(), *GHOST, 0.04)
    pixels[:, :240][:, np.arange(240) % 16 < 8] -= 30
    user.open(path := save(tmp_path / "sky.png", pixels))
    user.shoot.commit(strength=0.0, heal_ghosts=False)
    user.press("H", *"]" * 7)
    user.click(user.canvas, user.at(*GHOST))
    user.settle()
    return path


def stripes(user):
    point = user.at(*GHOST)
    return user.screen()[point.y() + 25 : point.y() + 35, point.x() - 30 : point.x() + 30, 1].mean(0).std()


def pin(user):
    (mark,) = user.shoot.edit.marks
    return user.at(GHOST[0] + mark.source[0], GHOST[1] + mark.source[1])


def test_a_click_picks_its_own_source_and_the_pin_brings_another_in_one_undo(user, photo):
    (picked,) = user.shoot.edit.marks
    assert picked.retouch
    assert any(picked.source)
    assert user.seen_at(0.61, 0.56) == pytest.approx(sky()[224].mean(0), abs=5)
    assert stripes(user) < 3
    user.drag(user.canvas, pin(user), user.at(0.2, 0.55))
    assert stripes(user) > 8
    assert load_edit(photo).marks[0].source == pytest.approx((-0.4, 0), abs=0.01)
    user.press("Ctrl+Z")
    assert user.shoot.edit.marks == (picked,)


def test_the_pin_stops_at_the_frame_and_snaps_home(user, photo):
    user.drag(user.canvas, pin(user), user.at(0.6, 0.01))
    (mark,) = user.shoot.edit.marks
    assert min(y for _, y in mark.outlines[0]) + mark.source[1] == pytest.approx(0, abs=1e-4)
    user.drag(user.canvas, pin(user), user.at(0.602, 0.552))
    assert [mark.source for mark in user.shoot.edit.marks] == [(0, 0)]


def test_erase_and_heal_each_reach_their_own_marks(user, photo):
    alt = Qt.KeyboardModifier.AltModifier
    user.press("E", "Del")
    user.click(user.canvas, user.at(0.68, 0.55), alt)
    assert len(user.shoot.edit.marks) == 1
    user.press("H")
    user.click(user.canvas, user.at(0.68, 0.55), alt)
    assert user.shoot.edit.marks == ()
