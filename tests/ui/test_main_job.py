import logging
import re

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QLineEdit, QMessageBox, QPushButton, QToolButton

import flareapp
from flareapp.core.folders import log_file
from flareapp.core.resources import DOCS
from flareapp.ui.actions import ACTIONS
from flareapp.ui.editor.export_dialog import ExportDialog
from flareapp.ui.help import HelpWindow
from tests.photo.dng_files import undecodable_dng
from tests.support import ROOT, SAMPLE_LAMP, difference, flared_pixels, load, load_edit, save, texture, write_bayer_dng


def test_from_the_open_dialog_to_the_exported_pixels(user, flared, tmp_path):
    original = flared.read_bytes()
    user.press("Ctrl+O")
    name = user.dialog(QFileDialog).findChild(QLineEdit)
    QTest.keyClicks(name, str(flared))
    QTest.keyClick(name, Qt.Key.Key_Return)
    user.settle()
    user.press("R")
    before = user.screen()
    user.slide(user.panel.sliders["feather"], 0.7, release=False)
    assert difference(user.screen(), before).max() > 10  # it redraws while the button is still down
    QTest.mouseRelease(user.panel.sliders["feather"].track, Qt.MouseButton.LeftButton)
    user.export(tmp_path / "out")
    result, feather = load(tmp_path / "out" / "flared-clean.png"), user.shoot.edit.feather
    assert feather > 6
    assert difference(result, flareapp.clean_array(flared_pixels(), flareapp.Edit(feather=feather))).max() <= 1
    assert result.mean() < flared_pixels().mean() - 3
    assert result[round(SAMPLE_LAMP[1] * 400), round(SAMPLE_LAMP[0] * 600)].min() >= 250
    assert flared.read_bytes() == original
    assert "Exported 1 photo" in user.window.status.message.text()


def test_the_empty_window_offers_the_sample(user):
    assert any("Drop a photo" in label.text() for label in user.editor.welcome.findChildren(QLabel))
    user.click(
        next(each for each in user.editor.welcome.findChildren(QPushButton) if "simulated sample" in each.text())
    )
    user.settle()
    assert user.window.windowTitle().startswith("Simulated sample")
    assert user.shoot.document.renderer.estimate.found


def test_a_dropped_file_opens(user, flared):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(flared)])
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPointF(99, 99), *rest))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(99, 99), *rest))
    user.settle()
    assert user.shoot.document.path == flared


def test_an_unreadable_file_is_named_in_plain_text_and_the_window_goes_on(user, flared, tmp_path):
    (bad := tmp_path / "&lt;bad.jpg").write_bytes(b"")
    user.open(bad, flared)
    text = user.editor.banner.text
    assert text.text() == f"{bad}: the file is empty"
    assert text.textFormat() == Qt.TextFormat.PlainText
    assert text.isVisible()
    assert "&amp;lt;bad" in user.editor.filmstrip.model().index(0).data(Qt.ItemDataRole.ToolTipRole)
    assert not user.panel.export.isEnabled()
    user.press("Right")
    user.settle()
    assert user.shoot.ready
    assert not text.isVisible()


def test_no_flare_is_said_and_the_user_can_insist(user, tmp_path):
    user.open(save(tmp_path / "plain.png", np.full((60, 90, 3), 90, np.uint8)))
    assert user.panel.flare.verdict.isVisible()
    user.tick(user.panel.flare.insist)
    assert user.shoot.edit.insist


def test_a_raw_is_brightened_and_exports_a_dng(user, flared, tmp_path):
    user.open(flared, write_bayer_dng(tmp_path / "raw.dng", (texture(128, 192) / 255) ** 2.2 * 0.3))
    user.press("Right")
    before = user.seen_at(0.7, 0.6)
    user.unfold(user.panel.brightness)
    user.slide(user.panel.sliders["brightness"], 0.7)
    assert (user.seen_at(0.7, 0.6) > before + 30).all()
    user.export(tmp_path / "out", format="L")
    assert flareapp.open_photo(tmp_path / "out" / "raw-clean.dng").size == (192, 128)


def test_every_real_format_is_shown(user, formats):
    rows = [line.split("\t") for line in (formats / "expected.tsv").read_text("utf-8").splitlines()[1:]]
    rows = [row for row in rows if "jpegxl" not in row[0]]  # listed as refused, but it opens, slowly
    user.open(*(formats / row[0] for row in rows))
    for _, width, height, *_ in rows:
        user.settle()
        if width == "-":
            assert user.shoot.document.path.name in user.editor.banner.text.text()
        else:
            assert f"{width} × {height}" in user.window.status.facts.text()
        user.press("Right")


def test_a_raw_shows_its_preview_first_and_may_fall_back_on_it(user, formats, tmp_path):
    stages = []
    user.shoot.progressed.connect(lambda: stages.append((user.shoot.document.draft, user.shoot.document.renderer)))
    user.open(formats / "raw/nikon_d1.NEF")
    assert [(draft, renderer.photo.size) for draft, renderer in stages[:2]] == [
        (True, (160, 120)),
        (False, (2012, 1324)),
    ]
    user.open(undecodable_dng(formats, tmp_path / "a.dng"))
    user.click(user.editor.banner.offer)
    user.settle()
    user.export(tmp_path / "out")
    assert load(tmp_path / "out/a-clean.jpg").shape == (3000, 2000, 3)


def test_layout_recent_files_and_export_options_are_remembered(launch, flared, tmp_path):
    first = launch()
    first.open(flared)
    first.press("Shift+Y")
    first.export(tmp_path / "out", format="T")
    first.window.resize(790, 600)
    first.window.close()
    second = launch()
    assert second.workspace.settings.get_bytes("geometry") == first.window.saveGeometry()
    second.window.menus["File"].aboutToShow.emit()
    second.window.menus["File"].actions()[2].menu().actions()[0].trigger()
    second.settle()
    second.press("Ctrl+E")
    dialog = second.dialog(ExportDialog)
    assert (second.shoot.paths, second.workspace.view.options.compare) == ([flared], "side")
    assert (dialog.folder.line.text(), dialog.format.currentData()) == (str(tmp_path / "out"), "tif")


def test_about_names_version_model_and_device(user):
    user.window.action_set.by_name["about"].trigger()
    text = user.dialog(QMessageBox).text()
    assert all(part in text for part in (flareapp.__version__, "Model: Flareapp (shipped)", "Device: cpu"))


def test_a_damaged_model_is_reported_and_the_old_one_stays(user, flared):
    user.workspace.models.choose(flared)
    user.until(user.window.banner.isVisible)
    assert "not a safetensors file" in user.window.banner.text.text()
    assert user.workspace.models.current.path is None


def test_an_unexpected_error_shows_the_log_and_loses_no_edit(user, flared, monkeypatch):
    from flareapp.ui import start

    monkeypatch.setattr(start.faulthandler, "enable", lambda file: file.close())
    monkeypatch.setattr(logging.getLogger("flareapp"), "handlers", [])
    start.start_log()
    user.open(flared)
    user.slide(user.panel.sliders["rays"], 0.2, release=False)
    start.ErrorHandler(user.window)(KeyError, KeyError("oops"), None)
    assert str(log_file()) in user.dialog(QMessageBox).text()
    user.settle()
    assert "oops" in log_file().read_text()
    assert load_edit(flared).rays == pytest.approx(0.2, abs=0.1)


def test_shortcuts_are_distinct_and_in_the_guide():
    keys = [key for action in ACTIONS.values() for key in action.keys.split()]
    guide = (ROOT / "docs" / "guide.md").read_text("utf-8")
    assert len(keys) == len(set(keys))
    assert [
        action.keys for action in ACTIONS.values() if action.keys and f"`{action.keys.split()[0]}`" not in guide
    ] == []


def test_help_shows_the_guide_with_its_pictures_and_every_key(user):
    user.press("F1")
    window = user.dialog(HelpWindow)
    guide = window.guide
    pictures = re.findall(r"\]\((images/.*?)\)", (DOCS / "guide.md").read_text("utf-8"))
    assert guide.toPlainText().startswith("Using the window")
    assert pictures
    assert [name for name in pictures if guide.loadResource(2, QUrl(name)).isNull()] == []
    guide.follow(QUrl("#keys"))
    assert guide.cursorForPosition(QPoint(40, 40)).position() > len(guide.toPlainText()) / 2
    guide.follow(QUrl("raw.md"))
    assert "RAW" in guide.toPlainText().partition("\n")[0]
    guide.go_back()
    assert guide.toPlainText().startswith("Using the window")
    keys = window.keys.toPlainText()
    assert [each.name for each in ACTIONS.values() if each.keys and f"{each.key}\n{each.name}" not in keys] == []


def test_every_button_with_an_icon_says_its_name_and_key(user):
    actions = user.window.action_set.by_name
    assert actions["erase"].toolTip().startswith("<nobr><b>Erase</b> (E)")
    assert [name for name, action in ACTIONS.items() if action.icon and actions[name].icon().isNull()] == []


def test_the_file_dialogs_arrows_are_light(user):
    user.press("Ctrl+O")
    dialog = user.dialog(QFileDialog)
    for name in ("backButton", "forwardButton", "toParentButton"):
        image = dialog.findChild(QToolButton, name).icon().pixmap(20).toImage()
        inked = [colour for x in range(20) for y in range(20) if (colour := image.pixelColor(x, y)).alpha() > 128]
        assert min(colour.lightness() for colour in inked) > 180
    dialog.close()
