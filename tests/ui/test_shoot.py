import os
import threading

import cv2
import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from flareapp.cli.main import main
from flareapp.core.folders import data_folder, models_folder
from flareapp.edit.edit import Edit
from flareapp.edit.saved import save_edit
from flareapp.export import batch
from flareapp.photo import reading
from flareapp.render import head_start
from flareapp.ui import start
from flareapp.ui.editor.export_dialog import ReportDialog
from flareapp.ui.simulator.state import SimulatorState
from flareapp.ui.state.exports import ExportChoices
from tests import faulty_decoder
from tests.support import flared_pixels, load, load_edit, save


@pytest.fixture
def folder(tmp_path):
    """Six plain photos, each of its own grey."""
    for number in range(6):
        save(tmp_path / "shoot" / f"{number}.png", np.full((60, 90, 3), 40 + 30 * number, np.uint8))
    return tmp_path / "shoot"


def hold_up(monkeypatch, module, name):
    """Reading the photo of this name waits until the returned event is set."""
    gate, read = threading.Event(), module.read_photo

    def slow(path, **options):
        assert path.name != name or gate.wait(60)
        return read(path, **options)

    monkeypatch.setattr(module, "read_photo", slow)
    return gate


def click_photo(user, row, modifier=Qt.KeyboardModifier.NoModifier):
    strip = user.editor.filmstrip
    user.click(strip.viewport(), strip.visualRect(strip.model().index(row)).center(), modifier)


def test_arrow_keys_move_and_the_next_photo_is_prepared(user, folder):
    user.open(folder)
    user.until(lambda: not user.shoot.loader.busy)
    user.press("Right")
    assert user.shoot.document.finished
    user.press("Right", "Right", "Left")
    assert user.seen_at(0.2, 0.7).tolist() == [100] * 3
    assert user.editor.filmstrip.currentIndex().row() == 2


@pytest.mark.parametrize("edit", [Edit(), Edit(strength=0.5, brightness=0.3)])
def test_a_large_jpeg_shows_cleaned_while_it_is_still_being_read(user, folder, tmp_path, monkeypatch, edit):
    monkeypatch.setattr(head_start, "_LEAST_BYTES", 0)
    large = save(tmp_path / "large.jpg", cv2.resize(flared_pixels(), (2100, 1400)))
    save_edit(large, edit)
    user.open(folder)  # which loads the model
    gate, previewer = hold_up(monkeypatch, reading, "large.jpg"), user.window.workspace.previewer
    user.window.workspace.open([large])
    user.until(lambda: previewer.frame and previewer.frame.request.renderer.photo.size == (1050, 700))
    assert previewer.frame.request.renderer.estimate.found
    assert not user.shoot.ready
    assert previewer.frame.request.edit == edit
    gate.set()
    user.until(lambda: user.shoot.document.finished)
    assert user.shoot.document.renderer.photo.size == (2100, 1400)


def test_a_slow_photo_never_shows_in_place_of_a_later_one(user, folder, monkeypatch):
    gate = hold_up(monkeypatch, reading, "3.png")
    user.open(folder)
    click_photo(user, 3)
    assert user.workspace.previewer.frame is None
    click_photo(user, 5)
    assert user.seen_at(0.2, 0.7).tolist() == [190] * 3
    gate.set()
    user.until(lambda: not user.shoot.loader.busy)
    assert user.seen_at(0.2, 0.7).tolist() == [190] * 3


def test_a_decoders_crash_costs_one_photo_and_no_edit(user, folder, monkeypatch):
    monkeypatch.setattr(reading, "decode_file", faulty_decoder.decode)
    user.open(folder / "0.png", save(folder / "crash.png", np.zeros((9, 9, 3), np.uint8)))
    user.shoot.preview(glow=0.5)
    user.press("Right")
    user.settle()
    assert "crash.png: its decoder crashed" in str(user.shoot.document.error)
    user.press("Left")
    user.settle()
    assert (user.shoot.edit.glow, user.seen_at(0.2, 0.7).tolist()) == (0.5, [40] * 3)


def test_a_thousand_photos_get_only_the_thumbnails_in_sight(user, folder):
    for number in range(6, 1000):
        os.link(folder / "0.png", folder / f"{number}.png")
    user.open(folder)
    thumbnails = user.editor.filmstrip.thumbnails
    user.until(lambda: thumbnails.images and not thumbnails.worker.busy)
    assert thumbnails.rowCount() == 1000
    assert len(thumbnails.images) < 20
    user.press(*["Right"] * 30)
    user.settle()
    assert len(user.shoot._documents) <= 3


def test_settings_are_copied_to_the_selection_but_strokes_are_not(user, folder):
    user.open(folder)
    user.slide(user.panel.sliders["glow"], 0.8)
    user.press("B")
    user.click(user.canvas)
    glow = user.shoot.edit.glow
    user.press("Ctrl+C")
    click_photo(user, 4)
    click_photo(user, 2, Qt.KeyboardModifier.ControlModifier)
    user.press("Ctrl+V")
    user.settle()
    assert [load_edit(folder / f"{n}.png") for n in (2, 3, 4)] == [Edit(glow=glow), Edit(), Edit(glow=glow)]
    user.press("Ctrl+Z")
    assert user.shoot.edit == Edit()


def test_a_paste_to_many_is_one_undo_even_from_the_photo_it_came_from(user, folder):
    def glows_after(*keys):
        user.press(*keys)
        user.settle()
        return [load_edit(folder / f"{number}.png").glow for number in range(6)]

    user.open(folder)
    user.shoot.commit(glow=0.5)
    assert glows_after("Ctrl+C", "Ctrl+A", "Ctrl+V") == [0.5] * 6
    assert glows_after("Ctrl+Z") == [0.5, 0, 0, 0, 0, 0]
    assert glows_after("Ctrl+Shift+Z") == [0.5] * 6
    glows_after("Right")
    user.shoot.commit(glow=0.9)
    glows_after("Right")
    assert glows_after("Ctrl+Z") == [0.5, 0.9, 0, 0, 0, 0]


def test_a_picture_saved_over_the_open_one_is_shown_and_not_exported_unseen(user, folder, tmp_path):
    photo = folder / "0.png"
    user.open(photo)
    user.shoot.commit(glow=0.5)
    shown, moved = user.shoot.document, photo.rename(folder / "moved.png")
    user.shoot.preview(glow=0.7)
    os.replace(folder / "5.png", photo)
    user.workspace.watcher.blockSignals(True)  # the export comes before the window has noticed
    user.export(tmp_path / "out")
    report = user.dialog(ReportDialog)
    assert "has changed since it was shown" in report.details.toPlainText()
    assert not list(tmp_path.glob("out/*"))
    report.close()
    user.workspace.watcher.blockSignals(False)
    user.until(lambda: user.shoot.document is not shown)
    assert (user.seen_at(0.2, 0.7).tolist(), user.shoot.edit) == ([190] * 3, Edit())
    assert "Another picture was saved over" in user.editor.banner.text.text()
    assert (load_edit(moved).glow, load_edit(photo)) == (0.7, Edit())
    user.export(tmp_path / "out")
    assert load(tmp_path / "out/0-clean.png")[0, 0, 0] == 190


def test_the_thumbnail_follows_a_picture_saved_over_the_open_one(user, folder):
    user.open(folder)
    thumbnails = user.editor.filmstrip.thumbnails
    user.until(lambda: thumbnails.image(0))
    save(folder / "0.png", load(folder / "5.png"))
    user.until(lambda: (image := thumbnails.image(0)) and image.pixelColor(0, 0).red() == 190)


def test_a_photo_that_is_tagged_while_open_keeps_its_undo(user, folder):
    user.open(folder / "0.png")
    user.shoot.commit(glow=0.5)
    shown = user.shoot.document
    save(folder / "0.png", load(folder / "0.png"), dpi=(300, 300))
    user.until(lambda: user.shoot.document is not shown)
    user.settle()
    assert (user.shoot.edit.glow, user.shoot.document.notes) == (0.5, [])
    user.press("Ctrl+Z")
    assert user.shoot.edit == Edit()


def test_the_sample_and_a_taught_model_take_free_names(user, folder, tmp_path):
    models_folder().mkdir(parents=True)
    (data_folder() / "Simulated sample.jpg").symlink_to(folder / "0.png")
    (models_folder() / "My lens.safetensors").symlink_to(tmp_path / "on another disk")
    before, opened = (folder / "0.png").read_bytes(), []
    user.shoot.open = opened.extend
    for _ in range(2):
        user.window.action_set.by_name["sample"].trigger()
    assert ([path.name for path in opened], (folder / "0.png").read_bytes()) == (["Simulated sample 2.jpg"] * 2, before)
    (tmp_path / "model.safetensors").write_bytes(b"weights")
    user.workspace.fine_tuning._folder = tmp_path
    assert user.workspace.fine_tuning._keep_model().name == "My lens 2.safetensors"


def test_files_handed_over_one_by_one_open_together(user, folder):
    receiver, paths = start._OpenWith(user.window), [folder / f"{number}.png" for number in range(3)]
    for path in paths:
        receiver.eventFilter(user.window, QFileOpenEvent(str(path)))
    assert user.until(lambda: user.shoot.paths) == paths


def test_the_windows_arguments_are_expanded(folder, monkeypatch):
    opened = []
    monkeypatch.setattr(start, "run", lambda paths, *_: opened.extend(paths))
    monkeypatch.setattr("flareapp.cli.main.keep_freed_memory", lambda: None)
    main([str(folder / "*.png")])
    assert opened == sorted(folder.iterdir())


def test_the_selection_is_exported_and_failures_are_listed(user, folder, tmp_path):
    (folder / "2.png").write_bytes(b"")
    existing = save(tmp_path / "out" / "4-clean.png", np.zeros((2, 2, 3), np.uint8))
    user.open(folder)
    user.press("Ctrl+A")
    assert user.panel.export.text() == "Export 6 photos…"
    user.export(tmp_path / "out")
    report = user.dialog(ReportDialog)
    assert all(
        text in report.details.toPlainText() for text in ("2.png: the file is empty", "4-clean.png already exists")
    )
    assert (len(list(existing.parent.iterdir())), load(existing).shape) == (5, (2, 2, 3))
    user.click(report.replace)
    user.until(lambda: not user.workspace.exports.task.running)
    assert load(existing)[0, 0, 0] == 160


def test_replacing_never_takes_another_open_photo(user, folder):
    jpeg = save(folder / "0.jpg", np.zeros((9, 9, 3), np.uint8))
    before = (folder / "0.png").read_bytes()
    user.open(jpeg, folder / "0.png")
    user.workspace.exports.start([jpeg], ExportChoices(str(folder), ending="", format="png", overwrite=True))
    assert "never overwritten" in user.dialog(ReportDialog).details.toPlainText()
    assert (folder / "0.png").read_bytes() == before


def test_replace_gives_each_photo_its_own_result_again(user, folder, tmp_path):
    other = save(tmp_path / "other" / "0.png", np.full((60, 90, 3), 7, np.uint8))
    user.open(folder / "0.png")
    user.export(tmp_path / "out")
    user.open(other, folder / "0.png")
    user.press("Ctrl+A")
    user.export(tmp_path / "out")
    user.click(user.dialog(ReportDialog).replace)
    user.until(lambda: not user.workspace.exports.task.running)
    greys = {path.name: load(path)[0, 0, 0] for path in (tmp_path / "out").iterdir()}
    assert greys == {"0-clean.png": 40, "0-png-clean.png": 7}


def test_replace_spares_the_photos_beside_the_open_one(user, folder):
    theirs = [save(folder / name, np.zeros((9, 9, 3), np.uint8)) for name in ("0-clean.png", "flare.png")]
    before = [path.read_bytes() for path in theirs]
    user.open(folder / "0.png")
    user.export(folder)
    report = user.dialog(ReportDialog)
    assert "never overwritten" in report.details.toPlainText()
    assert not report.replace.isVisible()
    user.workspace.exports.start([folder / "0.png"], ExportChoices(str(folder), overwrite=True))
    user.until(lambda: not user.workspace.exports.task.running)
    state, failures = SimulatorState(user.workspace, user.window), []
    user.workspace.failed.connect(failures.append)
    state.export(folder / "flare.png")
    user.until(lambda: not state.saving.running)
    state.close()
    assert "never overwritten" in failures[0]
    assert [path.read_bytes() for path in theirs] == before


def test_an_export_shows_progress_asks_before_closing_and_can_be_cancelled(user, folder, tmp_path, monkeypatch):
    gate = hold_up(monkeypatch, batch, "2.png")
    user.open(folder)
    user.press("Ctrl+A")
    user.export(tmp_path / "out", wait=False)
    user.until(lambda: user.workspace.exports.task.share >= 2 / 6)
    asked = []

    def keep_going():
        box = QApplication.activeModalWidget()
        asked.append(box.text())
        user.click(box.defaultButton())

    QTimer.singleShot(0, keep_going)
    user.window.close()
    assert asked == ["An export is still running."]
    assert user.window.isVisible()
    user.click(user.window.status.export.cancel)
    gate.set()
    user.until(lambda: not user.workspace.exports.task.running)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["0-clean.png", "1-clean.png"]
    assert "Exported 2 photos" in user.window.status.message.text()
    assert "Cancelled" in user.window.status.message.text()
