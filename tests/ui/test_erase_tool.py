import math

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from flareapp.edit.edit import Mark
from flareapp.erase.sketches import Sketch
from flareapp.flare.outlines import contains
from flareapp.ui.editor.activity import work_in_progress
from tests.erasing import DUST, distance_from, dusty, sky, with_ghost
from tests.support import load, load_edit, save

GHOST, OTHER = (0.6, 0.55), (0.25, 0.3)


@pytest.fixture
def photo(user, tmp_path):
    path = save(tmp_path / "sky.png", with_ghost(with_ghost(sky(), *GHOST, 0.05), *OTHER, 0.05))
    user.open(path)
    user.shoot.commit(strength=0.0, heal_ghosts=False)
    user.press("E")
    return path


def left_at(user, x, y):
    """How much brighter than the sky a ghost still is."""
    return user.seen_at(x, y)[1] - sky()[round(y * 400), :, 1].mean()


def paint(user):
    user.press(*"]" * 6)
    user.drag(user.canvas, user.at(0.58, 0.55), user.at(0.62, 0.55))


def lasso(user):
    ring = [user.at(0.6 + 0.06 * math.cos(turn), 0.55 + 0.09 * math.sin(turn)) for turn in np.linspace(0, 5.9, 20)]
    QTest.mousePress(user.canvas, Qt.MouseButton.LeftButton, pos=ring[0])
    for point in ring:
        QTest.mouseMove(user.canvas, point)
    QTest.mouseRelease(user.canvas, Qt.MouseButton.LeftButton, pos=ring[-1])


def click(user):
    user.click(user.canvas, user.at(0.61, 0.53))


@pytest.mark.parametrize("gesture", [paint, lasso, click])
def test_one_gesture_erases_one_ghost_and_is_one_undo(user, photo, gesture):
    gesture(user)
    assert abs(left_at(user, *GHOST)) < 5
    assert left_at(user, *OTHER) > 30
    user.press("Ctrl+Z")
    assert left_at(user, *GHOST) > 30


def test_a_new_mark_is_sketched_at_once_and_then_finished(user, photo):
    previewer, kinds = user.window.workspace.previewer, []
    user.settle()
    previewer.changed.connect(lambda: kinds.extend(type(mark) for mark in previewer.frame.request.edit.marks))
    lasso(user)
    user.settle()
    assert (kinds[0], kinds[-1]) == (Sketch, Mark)
    assert [type(mark) for mark in user.shoot.edit.marks] == [Mark]


def test_marks_are_selected_weakened_deleted_saved_and_exported(user, photo, tmp_path):
    whole = left_at(user, *GHOST)
    for place in (GHOST, OTHER, GHOST):  # the third click selects
        user.click(user.canvas, user.at(*place))
        user.settle()
    user.slide(user.editor.options.sliders["amount"], 0.4)
    assert [mark.amount for mark in user.shoot.edit.marks] == pytest.approx([0.4, 1], abs=0.06)
    assert left_at(user, *GHOST) == pytest.approx(0.6 * whole, abs=6)
    user.press("Del")
    assert (left_at(user, *GHOST), len(user.shoot.edit.marks)) == (whole, 1)
    assert load_edit(photo) == user.shoot.edit
    user.export(tmp_path / "out")
    left = load(tmp_path / "out/sky-clean.png")[..., 1] - sky()[..., 1].astype(float)
    assert left[210:230, 350:370].mean() > 30
    assert abs(left[110:130, 140:160].mean()) < 5


def test_nothing_is_called_ready_before_its_final_result_shows(user, photo):
    previewer, seen = user.workspace.previewer, []
    user.wait_for_ghosts()

    def note():
        seen.append((work_in_progress(user.workspace), user.panel.marks.list.item(0).text()))

    previewer.changed.connect(note)
    lasso(user)
    note()
    user.settle()
    assert seen[:2] == [("Erasing…", "Erase 1  ·  working…")] * 2  # before its sketch, and with it
    assert seen[-1] == ("", "Erase 1")
    user.scroll(user.at(*GHOST), 3)
    assert work_in_progress(user.workspace) == "Sharpening…"


def test_a_mark_is_added_to_and_subtracted_from_by_buttons_or_alt(user, photo):
    beside = 0.65, 0.55

    def holds():
        (mark,) = user.shoot.edit.marks
        return [place for place in (GHOST, beside, OTHER) if contains(mark, *place)]

    lasso(user)
    user.click(user.editor.options.parts["add"])
    user.click(user.canvas, user.at(*OTHER))
    assert holds() == [GHOST, beside, OTHER]
    user.click(user.editor.options.parts["subtract"])
    user.click(user.canvas, user.at(*GHOST))
    assert holds() == [beside, OTHER]
    user.press("N", *"]" * 3)
    user.drag(user.canvas, user.at(0.24, 0.3), user.at(0.26, 0.3), modifier=Qt.KeyboardModifier.AltModifier)
    assert holds() == [beside]
    user.press("Ctrl+Z")
    assert holds() == [beside, OTHER]


def test_a_right_click_offers_what_suits_the_mark_or_the_photo(user, photo):
    def menu_at(place):
        user.editor.menu.close()
        point = user.at(*place)
        QApplication.sendEvent(user.canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point))
        return {action.iconText(): action for action in user.editor.menu.actions()}

    lasso(user)
    assert "Keep the sunstar" in menu_at(OTHER)
    menu_at(GHOST)["Delete the mark"].trigger()
    user.editor.menu.close()
    assert user.shoot.edit.marks == ()


def test_a_stroke_beside_the_photo_makes_no_mark(user, photo):
    user.workspace.viewport.zoom_to(1.0)
    user.drag(user.canvas, user.at(-0.2, 0.2), user.at(-0.15, 0.8))
    assert user.shoot.edit.marks == ()


def test_shift_or_a_tick_makes_a_mark_match_the_colour_around_it(user, tmp_path):
    glow = np.exp(-np.square(distance_from((400, 600), *GHOST) / 0.06))[..., None] * (60, 0, 0)
    path = save(tmp_path / "stained.png", (sky() + glow).astype(np.uint8))
    user.open(path)
    user.shoot.commit(strength=0.0, heal_ghosts=False)
    user.press("E", *"]" * 14)
    assert not user.editor.options.parts["match"].isEnabled()
    user.drag(user.canvas, user.at(0.58, 0.55), user.at(0.62, 0.55), modifier=Qt.KeyboardModifier.ShiftModifier)
    assert user.seen_at(*GHOST) == pytest.approx(sky()[220].mean(0), abs=8)
    assert user.editor.options.parts["match"].isChecked()
    assert load_edit(path).marks[0].match_colour
    matched = user.screen()
    user.click(user.editor.options.parts["match"])
    assert not user.shoot.edit.marks[0].match_colour
    assert not np.array_equal(user.screen(), matched)
    user.press("Ctrl+Z")
    assert user.editor.options.parts["match"].isChecked()


def test_one_disc_shows_which_others_to_erase_and_they_are_one_undo(user, tmp_path):
    user.open(save(tmp_path / "dust.png", dusty()))
    user.shoot.commit(strength=0.0, heal_ghosts=False)
    user.press("E")
    status = user.window.statusBar().message

    def erase_those_like(place):
        user.click(user.canvas, user.at(*place))
        user.settle()
        user.click(user.editor.options.parts["alike"])
        return [user.seen_at(x, y)[0] - sky()[round(y * 400), :, 0].mean() for x, y in DUST]

    assert not user.editor.options.parts["alike"].isEnabled()
    assert min(erase_those_like((0.9, 0.9))) > 10
    assert "holds no small disc" in status.text()
    assert np.abs(erase_those_like(DUST[0])).max() < 4
    assert "Discs marked: 3" in status.text()
    user.press("Ctrl+Z")
    assert len(user.shoot.edit.marks) == 2
