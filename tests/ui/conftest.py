import time
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from flareapp.model.remote import RemoteModel
from flareapp.ui.editor.export_dialog import ExportDialog
from flareapp.ui.state import models, scanner, survey
from flareapp.ui.theme import apply_theme
from flareapp.ui.window import MainWindow

LEFT = Qt.MouseButton.LeftButton


class User:
    """Works the real window with mouse and key events."""

    def __init__(self, qtbot):
        self.qtbot, self.window = qtbot, MainWindow()
        self.window.resize(1366, 730)
        with qtbot.waitActive(self.window):
            self.window.show()
            self.window.activateWindow()
        self.workspace, self.editor = self.window.workspace, self.window.editor
        self.shoot, self.canvas, self.panel = self.workspace.shoot, self.editor.canvas, self.editor.panel

    def until(self, condition):
        """Sleeps between looks, since Qt's own wait would hold the interpreter lock from the workers."""
        for _ in range(12_000):
            QApplication.processEvents()
            if result := condition():
                return result
            time.sleep(0.01)
        pytest.fail("the window never got there")

    def settle(self):
        def settled():
            document = self.shoot.document
            shown = document and document.finished and (self.workspace.previewer.up_to_date or not document.renderer)
            return shown and not (self.workspace.gestures.pending or self.workspace.edits.saver.busy)

        self.until(settled)

    def open(self, *paths):
        before = self.shoot.document
        self.workspace.open(list(paths))
        self.until(lambda: self.shoot.document is not before)
        self.settle()

    def press(self, *keys):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))

    def click(self, widget, point=None, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.mouseClick(widget, LEFT, modifier, point or widget.rect().center())

    def trigger(self, action):
        self.window.action_set.by_name[action].trigger()

    def unfold(self, section):
        if not section.title.isChecked():
            section.title.click()
        QApplication.processEvents()

    def wait_for_ghosts(self):
        self.until(lambda: self.shoot.document.ghosts is not None)
        self.settle()

    def tick(self, box):
        self.click(box, QPoint(7, box.height() // 2))

    def drag(self, widget, start, end, release=True, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.mousePress(widget, LEFT, modifier, start)
        for step in range(1, 7):
            QTest.mouseMove(widget, start + (end - start) * step / 6)
        if release:
            QTest.mouseRelease(widget, LEFT, pos=end)

    def slide(self, slider, share, release=True):
        track = slider.track
        self.drag(track, track.rect().center(), QPoint(round(share * track.width()), track.height() // 2), release)

    def scroll(self, point, notches, widget=None):
        rest = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(
            widget or self.canvas, QWheelEvent(QPointF(point), QPointF(), QPoint(), QPoint(0, 120 * notches), *rest)
        )

    def at(self, x, y):
        return self.canvas.point_of(x, y).toPoint()

    def screen(self):
        """The canvas's pixels."""
        self.settle()
        image = self.canvas.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
        return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]

    def seen_at(self, x, y):
        pixels, point = self.screen(), self.at(x, y)
        return pixels[point.y() - 2 : point.y() + 3, point.x() - 2 : point.x() + 3].mean((0, 1))

    def dialog(self, kind):
        return self.until(lambda: next((each for each in self.window.findChildren(kind) if each.isVisible()), None))

    def export(self, folder, wait=True, **choices):
        self.click(self.panel.export)
        dialog = self.dialog(ExportDialog)
        dialog.folder.line.selectAll()
        QTest.keyClicks(dialog.folder.line, str(folder))
        for name, text in choices.items():
            QTest.keyClicks(getattr(dialog, name), text)
        self.click(dialog.confirm)
        if wait:
            self.until(lambda: not self.workspace.exports.task.running)


@pytest.fixture(scope="session")
def shared_model(qapp):
    """One child process for all windows, which would otherwise each import torch."""
    apply_theme(qapp)
    model = RemoteModel(device="cpu")
    model.describe()
    model.close = lambda: None
    yield model
    RemoteModel.close(model)


@pytest.fixture
def scanner_with(monkeypatch):
    """Gives the survey a function in place of its process, which would import torch once more for each window."""
    return lambda look: monkeypatch.setattr(
        survey, "Scanner", lambda _: SimpleNamespace(look_at=look, close=lambda: None)
    )


@pytest.fixture
def launch(qtbot, shared_model, monkeypatch, scanner_with):
    monkeypatch.setattr(models, "RemoteModel", lambda path, device: RemoteModel(path, device) if path else shared_model)
    scanner_with(lambda path: scanner.Sighting())
    users = []
    yield lambda: users.append(User(qtbot)) or users[-1]
    for user in users:
        user.window._may_close = lambda: True
        user.window.close()
        user.window.deleteLater()


@pytest.fixture
def user(launch):
    return launch()
