import os

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from flareapp.core.errors import ModelError
from flareapp.edit.edit import Edit
from flareapp.edit.saved import save_edit
from flareapp.flare.ghosts import Ghosts
from flareapp.flare.verdict import Verdict
from flareapp.ui.editor.badges import badges_of
from flareapp.ui.state import scanner
from flareapp.ui.state.exported import exported_among, record_file
from tests.erasing import box
from tests.support import flared_pixels, load_edit, save, with_green_dot

GREY = np.full((60, 90, 3), 90, np.uint8)


@pytest.fixture
def numbered(tmp_path, scanner_with, launch):
    """Photos whose flare goes by their names: the odd ones have some, and the higher the more. Also who was seen."""
    seen = []

    def look(path):
        seen.append(number := int(path.stem))
        return scanner.Sighting(Verdict(number % 2, number % 2 * number / 1e4, Ghosts()))

    def make(count):
        first = save(tmp_path / "shoot" / "0.png", GREY)
        for number in range(1, count):
            os.link(first, first.with_stem(str(number)))
        return first.parent, seen

    scanner_with(look)
    return make


@pytest.fixture
def looking(scanner_with, shared_model, launch):
    scanner_with(lambda path: scanner.look_at(path, shared_model))


def surveyed(user):
    user.until(lambda: not (user.workspace.survey.pending or user.workspace.survey.recorder.busy))
    return [" ".join(filter(None, badges_of(user.workspace.survey.of(path)))) for path in user.shoot.paths]


def numbers(paths):
    return [int(path.stem) for path in paths]


def test_badges_tell_flare_edits_and_exports_also_the_next_time(launch, looking, tmp_path):
    paths = [save(tmp_path / f"{n}.png", pixels) for n, pixels in enumerate((GREY, flared_pixels(), GREY + 1))]
    (broken := tmp_path / "3.png").write_bytes(b"no photo")
    save_edit(paths[2], Edit(glow=0.5))
    user = launch()
    user.open(*paths, broken)
    assert surveyed(user) == ["", "Flare", "Edited", ""]
    user.shoot.commit(veil=0.5)
    assert surveyed(user)[0] == "Edited"
    user.press("Ctrl+Z")
    user.export(tmp_path / "out")
    assert (surveyed(user)[0], user.editor.shoot_bar.order.progress.text()) == ("Exported", "1 of 4 with flare")
    later = launch()
    later.open(paths[2], paths[0])
    assert surveyed(later) == ["Edited", "Exported"]


def test_exported_goes_when_the_edit_changes_and_comes_back_with_undo(user, numbered, tmp_path):
    def marked():
        badge = "Exported" in surveyed(user)[0]
        assert exported_among(user.shoot.paths) == user.shoot.paths[:badge]
        return badge

    user.open(numbered(2)[0])
    user.export(tmp_path / "out")
    assert marked()
    user.press("2")
    assert not marked()
    user.press("Ctrl+Z")
    assert marked()
    user.export(tmp_path / "again", wait=False)
    user.shoot.commit(glow=0.5)
    user.until(lambda: not user.workspace.exports.task.running)
    assert not marked()


def test_a_photo_with_only_ghosts_counts_as_having_flare(user, numbered, scanner_with):
    verdicts = {"1": Verdict(0, 0, Ghosts((90, 60), (box(0.1, 0.1, 0.2, 0.2),))), "2": Verdict(0, 0, Ghosts())}
    scanner_with(lambda path: scanner.Sighting(verdicts[path.stem]))
    user.open(numbered(3)[0])
    surveyed(user)
    user.workspace.order.choose(filter="flare")
    assert numbers(user.shoot.shown) == [1]


def test_a_newer_list_of_exports_is_reported_and_left(user, numbered, tmp_path):
    record_file().parent.mkdir(parents=True, exist_ok=True)
    record_file().write_text('{"version": 99}')
    user.open(numbered(2)[0])
    user.export(tmp_path / "out")
    assert (surveyed(user)[0], record_file().read_text()) == ("Exported", '{"version": 99}')
    assert "newer Flareapp" in user.window.banner.text.text()


def test_a_model_that_fails_ends_the_survey_with_its_message(user, numbered, scanner_with):
    def fail(path):
        raise ModelError("the model is damaged")

    scanner_with(fail)
    user.open(numbered(3)[0])
    surveyed(user)
    assert user.window.banner.text.text() == "The other photos were not checked for flare: the model is damaged."


def test_the_strip_is_filtered_and_sorted_and_keys_and_selection_follow_it(user, numbered):
    user.open(numbered(6)[0])
    surveyed(user)
    user.press("Ctrl+A")
    bar = user.editor.shoot_bar
    QTest.keyClick(bar.order.sorting, Qt.Key.Key_Down)
    assert (numbers(bar.filmstrip.thumbnails.paths), len(user.shoot.selection)) == ([5, 3, 1, 0, 2, 4], 6)
    QTest.keyClick(bar.order.filter, Qt.Key.Key_Down)
    assert (numbers(user.shoot.shown), numbers(user.shoot.chosen()), len(user.shoot.paths)) == ([5, 3, 1], [5], 6)
    user.press("Right")
    assert (user.shoot.document.path.stem, bar.filmstrip.currentIndex().row()) == ("3", 1)
    user.until(lambda: user.shoot.position is None)  # once opened, it turns out to have no flare
    user.press("Right")
    assert user.shoot.document.path.stem == "1"


def test_the_survey_waits_for_the_user_and_takes_what_is_in_sight_first(user, numbered):
    folder, seen = numbered(2000)
    user.workspace.fine_tuning.running = True
    user.open(folder)
    strip = user.editor.filmstrip
    strip.scrollTo(strip.model().index(1500))
    user.until(lambda: folder / "1500.png" in user.workspace.survey.in_sight and not user.shoot.busy)
    user.workspace.survey._look_further()
    assert seen == []
    assert not user.workspace.survey._looker.busy
    user.workspace.fine_tuning.running = False
    user.until(lambda: len(seen) >= 5)
    assert all(1485 < number < 1505 for number in seen[:5])


def test_healing_the_selection_is_one_undo_from_a_photo_that_had_no_ghost(user, looking, tmp_path):
    def marks_after(key):
        user.press(key)
        user.settle()
        return [len(load_edit(path).marks) for path in paths]

    paths = [save(tmp_path / "0.png", GREY), *(save(tmp_path / f"{n}.jpg", with_green_dot(seed=n)[0]) for n in (1, 2))]
    for path in paths:
        save_edit(path, Edit(heal_ghosts=False))
    user.open(*paths)
    plain, first, second = surveyed(user)
    assert "1 ghost" not in plain
    assert "1 ghost" in first
    assert "1 ghost" in second
    user.press("Ctrl+A")
    assert marks_after("Shift+G") == [0, 1, 1]
    assert "ghost" not in "".join(surveyed(user))
    assert not user.panel.flare.accept.isEnabled()
    assert marks_after("Ctrl+Z") == [0, 0, 0]
    assert "1 ghost" in surveyed(user)[2]
    assert marks_after("Ctrl+Shift+Z") == [0, 1, 1]
