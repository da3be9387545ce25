"""The edits of every photo touched so far. They save themselves."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from flareapp.edit.edit import Edit, with_settings_of
from flareapp.edit.history import History
from flareapp.edit.saved import load_edit, save_edit
from flareapp.errors import FlareappError
from flareapp.ui.state.jobs import Worker


class Edits(QObject):
    changed = Signal(Path)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._histories: dict[Path, History] = {}
        self._unreadable: dict[Path, FlareappError] = {}
        self.saver = Worker(self)

    def load(self, path: Path) -> list[str]:
        """Read a photo's saved edit, on any thread, unless it is known. Returns notes for the user."""
        if path not in self._histories:
            edit = Edit()
            try:
                edit = load_edit(path)
            except FlareappError as error:
                self._unreadable[path] = error.with_traceback(None)
            self._histories.setdefault(path, History(edit))
        if path in self._unreadable:
            return [f"{self._unreadable[path]}. That file is left as it is, and its edits are not used."]
        return []

    def history(self, path: Path) -> History:
        return self._histories[path]

    def edit_for(self, path: Path) -> Edit:
        """For an export, on any thread. Unreadable edits are an error, until the user has made new ones."""
        history = self._histories.get(path)
        return history.current if history and (history.can_undo or path not in self._unreadable) else load_edit(path)

    def preview(self, path: Path, edit: Edit) -> None:
        """A gesture is under way."""
        if edit != self._histories[path].current:
            self._histories[path].current = edit
            self.changed.emit(path)

    def commit(self, path: Path) -> None:
        """The gesture has ended."""
        if self._histories[path].commit():
            self._save(path)

    def move(self, path: Path, steps: int) -> None:
        self._histories[path].move(steps)
        self._save(path)

    def _save(self, path: Path) -> None:
        edit = self._histories[path].current
        self.saver.run(lambda: save_edit(path, edit), failed=lambda error: self.failed.emit(str(error)))
        self.changed.emit(path)

    def paste(self, settings: Edit, paths: Sequence[Path]) -> None:
        """One step for each photo. It runs with the saves, so that closing the window waits for it."""

        def paste_one(path: Path) -> list[str]:
            notes = self.load(path)
            history = self._histories[path]
            history.current = with_settings_of(history.current, settings)
            if history.commit():
                save_edit(path, history.current)
            self.saver.post(self.changed.emit, path)
            return notes

        def report(notes: list[str]) -> None:
            for note in notes:
                self.failed.emit(note)

        for path in paths:
            self.saver.run(lambda path=path: paste_one(path), report, lambda error: report([str(error)]))  # type: ignore[misc]

    def close(self) -> None:
        for path in list(self._histories):
            self.commit(path)
        self.saver.close(finish=True)
