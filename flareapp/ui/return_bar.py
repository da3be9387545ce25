"""The strip that says which copy will be replaced, with Save and return."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QFrame, QMenu, QMessageBox, QProgressDialog, QSizePolicy, QWidget

from flareapp.export.round_trip.previous import KEPT_DAYS
from flareapp.ui.state.round_trip import RoundTrip
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.widgets import button, fill, label, message_box, row

_SAVE_KEY = "Ctrl+S"
_NO_COPY = "There is no copy to save back. Hand one over from your photo editor, with this as its external editor."


class ReturnBar(QFrame):
    def __init__(self, trip: RoundTrip, shoot: Shoot, window: QWidget) -> None:
        super().__init__()
        self._trip, self._shoot, self._window = trip, shoot, window
        self._decided = False  # the user has saved or cancelled, and need not be asked on closing
        self._progress: QProgressDialog | None = None
        self.text = label(wrap=True)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.action = QAction("Save and re&turn", self)
        self.action.setShortcut(QKeySequence(_SAVE_KEY))
        self.action.triggered.connect(trip.save)
        self.back = button("Back to the copy", "Show what the other editor handed over", trip.show_copies)
        self.restore = button("Restore previous version", "Put back the file that the last save replaced", trip.restore)
        self.cancel = button("Cancel", "Quit without saving into the copy", self._leave)
        keys = self.action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        self.save = button("", f"Replace the copy, and quit ({keys})", self.action.trigger, "primary")
        buttons = self.back, self.restore, self.cancel, self.save
        for each in buttons:
            each.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        fill(self, row(self.text, *buttons, margin=7))
        self.setProperty("role", "note")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        trip.changed.connect(self._show)
        trip.task.changed.connect(self._show_progress)
        trip.saved.connect(self._finish)
        self._show()

    def join(self, menu: QMenu, export: QAction) -> None:
        """Put Save and return before Export, which gives up its claim to the key for saving."""
        export.setShortcuts([keys for keys in export.shortcuts() if keys != self.action.shortcut()])
        menu.insertAction(export, self.action)
        self._window.addAction(self.action)

    def _notice(self) -> str:
        copies, shown, document = self._trip.copies, self._trip.shown, self._shoot.document
        if not copies:
            return _NO_COPY
        what = copies[0].name if len(copies) == 1 else f"all {len(copies)} copies that were handed over"
        if document and not shown:
            return f"This photo was not handed over, and is never replaced. Save and return is for {what}."
        text = f"Save and return replaces {what}. What it replaces is kept for {KEPT_DAYS} days, and can be restored."
        if shown in self._trip.from_a_camera:
            text += " This file looks as the camera wrote it: be sure that it is a copy."
        if document and document.renderer and (lost := document.renderer.photo.metadata.uncarried):
            text += f" Saving leaves out its {' and '.join(dict.fromkeys(lost))}."
        return text

    def _show(self) -> None:
        trip = self._trip
        self.text.setText(self._notice())
        self.save.setText("Save all and return" if len(trip.copies) > 1 else "Save and return")
        self.save.setEnabled(trip.can_save)
        self.action.setEnabled(trip.can_save)
        self.back.setVisible(bool(trip.copies and self._shoot.document and not trip.shown))
        self.restore.setVisible(trip.can_restore)

    def _show_progress(self) -> None:
        """It blocks the window, since an edit made now would not be saved."""
        task = self._trip.task
        if task.running and not self._progress:
            self._progress = QProgressDialog("Saving…", "Stop", 0, 101, self._window)
            self._progress.setWindowTitle("Flareapp")
            self._progress.setWindowModality(Qt.WindowModality.WindowModal)
            self._progress.canceled.connect(task.cancel)
            self._progress.show()
        elif self._progress and not task.running:
            progress, self._progress = self._progress, None
            progress.hide()
            progress.deleteLater()
        elif self._progress:
            self._progress.setValue(round(100 * task.share))

    def _leave(self) -> None:
        self._decided = True
        self._decided = self._window.close()

    def _finish(self, notes: list[str]) -> None:
        if notes:
            box = message_box(self._window, "Saved", "\n\n".join(["Saved.", *notes]))
            box.finished.connect(self._leave, Qt.ConnectionType.QueuedConnection)
            box.open()
        else:
            self._leave()

    def may_close(self) -> bool:
        if self._decided or not self._trip.has_unsaved_work:
            return True
        text = (
            "The copy has not been saved back. If you quit it stays as it was, and your edits are kept for next time."
        )
        box, role = message_box(self._window, "Save before quitting?", text), QMessageBox.ButtonRole
        answers: dict[object, Callable[[], None]] = {}
        stay = box.addButton("Keep editing", role.RejectRole)
        leave = box.addButton("Quit without saving", role.DestructiveRole)
        if self._trip.shown is None:
            answers[box.addButton(self.back.text(), role.AcceptRole)] = self._trip.show_copies
        elif self._trip.can_save:
            answers[box.addButton(self.save.text(), role.AcceptRole)] = self._trip.save
        box.setDefaultButton(stay)
        box.exec()
        answers.get(box.clickedButton(), lambda: None)()
        return box.clickedButton() is leave
