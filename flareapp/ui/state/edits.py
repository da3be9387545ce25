"""The edits of every photo touched so far. They save themselves."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from flareapp.core.atomic import FileState, state_of
from flareapp.core.errors import FlareappError
from flareapp.edit.edit import Edit, with_settings_of
from flareapp.edit.history import History
from flareapp.edit.saved import save_edit
from flareapp.export.round_trip.returned import NOTHING_MORE, RETURNED, starting_edit, was_returned
from flareapp.photo.fingerprint import fingerprint_of
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.watcher import Watcher

REPLACED = "Another picture was saved over this file, and is shown now. The earlier one's edits do not apply to it."


@dataclass(eq=False)
class _Edited:
    """The picture that a file held when it was last looked at."""

    state: FileState | None
    fingerprint: str
    history: History
    unreadable: FlareappError | None = None


@dataclass(eq=False)
class _Paste:
    paths: Sequence[Path]


class Edits(QObject):
    changed = Signal(Path)
    replaced = Signal(Path)  # its file holds another picture
    failed = Signal(str)

    def __init__(self, watcher: Watcher, parent: QObject) -> None:
        super().__init__(parent)
        self._photos: dict[Path, _Edited] = {}
        self._watcher, self._lock = watcher, threading.Lock()
        self.saver = Worker(self)

    def _refresh(self, path: Path) -> bool:
        """Read the saved edit of a picture that is new here. Returns whether it took the place of another."""
        known, state = self._photos.get(path), state_of(path)
        if known and state in (known.state, None):
            return False
        fingerprint = fingerprint_of(path)
        if known and fingerprint in (known.fingerprint, ""):
            known.state = state
            return False
        try:
            photo = _Edited(state, fingerprint, History(starting_edit(path, fingerprint)))
        except FlareappError as error:
            photo = _Edited(state, fingerprint, History(Edit()), error.with_traceback(None))
        with self._lock:
            if self._photos.get(path) is known:
                self._photos[path] = photo
        if known:
            self.saver.post(self.replaced.emit, path)
        return bool(known and known.fingerprint)

    def load(self, path: Path) -> list[str]:
        """Read a photo's saved edit, on any thread, unless it is known. Returns notes for the user."""
        notes = [REPLACED] * self._refresh(path)
        photo = self._photos[path]
        if photo.history.current == NOTHING_MORE and was_returned(path, photo.fingerprint):
            notes.append(RETURNED)
        if error := photo.unreadable:
            notes.append(f"{error}. That file is left as it is, and its edits are not used.")
        return notes

    def begin(self, path: Path) -> None:
        """As `load`, but a picture that is known is not looked at again."""
        if path not in self._photos:
            self._refresh(path)

    def fingerprint(self, path: Path) -> str:
        """Of the picture that the edit is for."""
        return self._photos[path].fingerprint

    def pending(self) -> Future[None]:
        """For another thread to wait on: it is done when the saves and pastes so far are."""
        return self.saver.run(lambda: None)

    def history(self, path: Path) -> History:
        return self._photos[path].history

    def edit_for(self, path: Path) -> Edit:
        """For an export, on any thread. Unreadable edits are an error, until the user has made new ones."""
        if self._watcher.has_changed(path) or (path in self._photos and self._refresh(path)):
            raise FlareappError(f"{path}: the file has changed since it was shown; look at it, and try again")
        photo = self._photos.get(path)
        return (
            photo.history.current if photo and (photo.history.can_undo or not photo.unreadable) else starting_edit(path)
        )

    def preview(self, path: Path, edit: Edit) -> None:
        """A gesture is under way."""
        if edit != self.history(path).current:
            self.history(path).current = edit
            self.changed.emit(path)

    def commit(self, path: Path) -> None:
        """The gesture has ended."""
        if self.history(path).commit():
            self._save(path)

    def move(self, path: Path, steps: int) -> None:
        """-1 undoes and 1 redoes. A paste goes as a whole, but for the photos that were edited since."""

        def follow(other: Path) -> None:
            if other in self._photos and self.history(other).gesture(steps) is paste:
                self.history(other).move(steps)
                self._save_now(other)

        self.commit(path)
        paste, before = self.history(path).gesture(steps), self.history(path).current
        self.history(path).move(steps)
        if self.history(path).current != before:
            self._save(path)
        else:
            self.changed.emit(path)
        if isinstance(paste, _Paste):
            self._for_each([other for other in paste.paths if other != path], follow)

    def _save(self, path: Path) -> None:
        photo = self._photos[path]
        self._for_each([path], partial(save_edit, edit=photo.history.current, fingerprint=photo.fingerprint))
        self.changed.emit(path)

    def _save_now(self, path: Path) -> None:
        photo = self._photos[path]
        self.saver.post(self.changed.emit, path)
        save_edit(path, photo.history.current, photo.fingerprint)

    def _for_each(self, paths: Sequence[Path], work: Callable[[Path], None]) -> None:
        """In turn with the saves, so that closing the window waits for it."""
        for path in paths:
            self.saver.run(partial(work, path), failed=lambda error: self.failed.emit(str(error)))

    def paste(self, settings: Edit, paths: Sequence[Path], shown: Path | None) -> None:
        """One step, which can be undone from any of the photos, and from the one `shown` even if that stays."""
        others = [path for path in paths if path != shown]
        paste = _Paste([*others, *filter(None, [shown])])

        def paste_to(path: Path) -> bool:
            history = self.history(path)
            history.current = with_settings_of(history.current, settings)
            return history.in_gesture and history.commit(paste)

        def paste_later(path: Path) -> None:
            self._refresh(path)
            for note in self.load(path):
                if note != RETURNED:
                    self.saver.post(self.failed.emit, note)
            if paste_to(path):
                self._save_now(path)

        if shown:
            self.commit(shown)
            if shown in paths and paste_to(shown):
                self._save(shown)
            elif others:
                self.history(shown).commit(paste)
                self.changed.emit(shown)
        self._for_each(others, paste_later)

    def close(self) -> None:
        for path in list(self._photos):
            self.commit(path)
        self.saver.close(finish=True)
