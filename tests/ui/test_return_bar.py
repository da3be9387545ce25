import shutil
from functools import partial

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from flareapp.edit.edit import Edit
from flareapp.edit.saved import save_edit
from flareapp.flare.second_frame.files import second_frame_at
from flareapp.photo.reading import read_photo
from flareapp.ui.window import MainWindow
from tests.shaded import landscape, shaded_light, shot, sun_flare
from tests.support import difference, flared_pixels, load, save
from tests.ui import conftest


@pytest.fixture
def hand_over(launch, monkeypatch):
    monkeypatch.setattr(conftest, "MainWindow", partial(MainWindow, round_trip=True))

    def hand_over(*paths):
        user = launch()
        user.window.take(list(paths))
        user.settle()
        return user, user.window.return_bar

    return hand_over


@pytest.fixture
def copy(tmp_path):
    return save(tmp_path / "copy.png", flared_pixels(240))


def answer(text):
    def click():
        next(each for each in QApplication.activeModalWidget().buttons() if each.text() == text).click()

    QTimer.singleShot(0, click)


def test_save_and_return_then_reopen_and_restore(hand_over, copy):
    before = copy.read_bytes()
    user, bar = hand_over(copy)
    assert "replaces copy.png" in bar.text.text()
    assert not bar.restore.isVisible()
    user.shoot.commit(strength=0.7)
    seen = user.shoot.document.renderer.render(user.shoot.edit)
    user.press("Ctrl+S")
    user.until(lambda: not user.window.isVisible())
    assert (load(copy) == seen).all()
    assert copy.read_bytes() != before

    user, bar = hand_over(copy)
    assert (user.shoot.document.renderer.render(user.shoot.edit) == seen).all()
    assert "nothing is removed twice" in user.editor.banner.text.text()
    user.click(bar.restore)
    user.until(lambda: user.shoot.edit.strength == 0.7)
    user.settle()
    answer("Keep editing")
    assert not user.window.close()
    user.click(bar.cancel)
    assert not user.window.isVisible()
    assert copy.read_bytes() == before


def test_several_copies_a_failure_and_a_photo_that_was_not_handed_over(hand_over, copy, tmp_path):
    second, other = (save(tmp_path / name, flared_pixels(200)) for name in ("second.tif", "other.png"))
    before, untouched = read_photo(second).pixels, other.read_bytes()
    user, bar = hand_over(copy, second, save(tmp_path / "third.webp", flared_pixels(20)))
    assert "third.webp: it is WebP" in user.window.banner.text.text()
    user.open(other)
    assert "never replaced" in bar.text.text()
    assert not bar.save.isEnabled()
    user.click(bar.back)
    user.until(bar.save.isEnabled)
    shutil.move(second, tmp_path / "away")
    user.click(bar.save)
    user.until(lambda: "second.tif: the file is gone" in user.window.banner.text.text())
    saved = copy.read_bytes()
    shutil.move(tmp_path / "away", second)
    user.until(bar.save.isEnabled)
    answer("Save all and return")
    user.window.close()
    user.until(lambda: not user.window.isVisible())
    assert (copy.read_bytes(), other.read_bytes()) == (saved, untouched)
    assert load(second).mean() < before.mean() - 1


def test_a_shaded_frame_that_moved_along_and_is_itself_a_copy_is_merged_before_it_is_saved(hand_over, tmp_path):
    scene = landscape()
    first = save(tmp_path / "b.png", shot(scene + sum(sun_flare().values())))
    second = save(tmp_path / "elsewhere" / "a.png", shot(shaded_light(scene)))
    save_edit(first, Edit(shaded=second_frame_at(second)))
    save_edit(second := second.rename(tmp_path / "a.png"), Edit(brightness=0.5))
    user, bar = hand_over(second, first)
    user.click(bar.save)
    user.until(lambda: not user.window.isVisible())
    assert difference(load(first), shot(scene))[150:-10, 20:-20].mean() < 2.5
