"""An edit is never lost to another window, a rename or a full disk. Where it cannot be kept, the user is told."""

import errno

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from flareapp.edit import saved
from flareapp.edit.edit import Edit, Stroke
from flareapp.ui.state.exports import ExportChoices
from flareapp.ui.state.gestures import adding
from tests.support import load_edit, save, texture

FIRST, SECOND = Stroke(((0.2, 0.2),)), Stroke(((0.8, 0.8),))


@pytest.fixture
def photo(tmp_path):
    return save(tmp_path / "shoot" / "a.png", texture(40, 56))


def commit(user, **values):
    user.shoot.commit(**values)
    user.workspace.finish()


def test_two_windows_keep_each_others_work_and_undo_only_their_own(launch, photo, tmp_path):
    one, other, reports = launch(), launch(), []
    for user in (one, other):
        user.open(photo)
    other.workspace.watcher.blockSignals(True)  # it has not looked at the file again when its user acts
    commit(one, strokes=adding(FIRST))
    commit(other, glow=0.5, strokes=adding(SECOND))
    both = Edit(glow=0.5, strokes=(SECOND, FIRST))
    assert load_edit(photo) == both
    one.until(lambda: one.shoot.edit.glow == 0.5 and other.shoot.edit == both)
    other.workspace.undo.move(-1)
    other.workspace.finish()
    assert load_edit(photo) == Edit(strokes=(FIRST,))
    commit(one, brightness=0.3)
    other.workspace.exports.finished.connect(reports.append)
    other.workspace.exports.start([photo], ExportChoices(str(tmp_path / "out")))
    assert other.until(lambda: reports)[0].outcomes[0].edit == Edit(brightness=0.3, strokes=(FIRST,))


def test_edits_made_after_the_folder_was_renamed_are_found_at_the_new_path(user, photo, tmp_path, home):
    user.open(photo)
    commit(user, strokes=adding(FIRST))
    moved = photo.parent.rename(tmp_path / "renamed") / photo.name
    commit(user, strokes=adding(SECOND))
    user.until(lambda: "is no longer there" in user.window.banner.text.text())
    user.open(moved)
    assert user.shoot.edit.strokes == (FIRST, SECOND)
    commit(user, glow=0.5)
    assert not list(home.rglob("*.flareapp.json"))
    assert load_edit(moved) == Edit(glow=0.5, strokes=(FIRST, SECOND))


def test_an_edit_that_cannot_be_saved_is_told_asked_about_and_saved_when_there_is_room(user, photo, monkeypatch):
    def refuse(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    def stay():
        asked.append((box := QApplication.activeModalWidget()).text())
        box.defaultButton().click()

    user.open(photo)
    asked = []
    with monkeypatch.context() as patch:
        patch.setattr(saved, "write_bytes", refuse)
        commit(user, glow=0.5)
        user.until(lambda: "could not be saved: No space left" in user.window.banner.text.text())
        QTimer.singleShot(0, stay)
        assert not user.window.close()
    assert asked == ["The edits of a.png could not be saved."]
    user.until(lambda: load_edit(photo).glow == 0.5)
