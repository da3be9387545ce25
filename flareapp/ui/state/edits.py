"""The edits of every photo touched so far. They save themselves. Only a gesture, in its turn, changes one."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from flareapp.core.atomic import FileState, state_of
from flareapp.core.errors import FlareappError
from flareapp.edit.edit import Edit
from flareapp.edit.history import History
from flareapp.edit.merging import merged
from flareapp.edit.saved import files_state
from flareapp.edit.syncing import SyncedEdit
from flareapp.export.round_trip.returned import NOTHING_MORE, RETURNED, starting_edit, was_returned
from flareapp.photo.fingerprint import fingerprint_of
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.watcher import Watcher

REPLACED = "Another picture was saved over this file, and is shown now. The earlier one's edits do not apply to it."

Change = Callable[[Edit], Edit]
EditFor = Callable[[Path], Edit]


def with_values(edit: Edit, values: Mapping[str, Any]) -> Edit:
    """A value that builds on the field's old one is given as a function of that."""
    return replace(edit, **{name: new(getattr(edit, name)) if callable(new) else new for name, new in values.items()})


@dataclass(eq=False)
class _Edited:
    """The picture that a file held when it was last looked at."""

    state: FileState | None
    fingerprint: str
    first: Edit  # as it was read
    history: History[Edit]
    synced: SyncedEdit  # for the saver's thread alone
    unreadable: FlareappError | None


@dataclass(eq=False)
class _SharedStep:
    """One step in the histories of several photos."""

    paths: list[Path] = field(default_factory=list)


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
        files = files_state(path, fingerprint)
        try:
            edit, unreadable = starting_edit(path, fingerprint), None
        except FlareappError as error:
            edit, unreadable = Edit(), error.with_traceback(None)
        photo = _Edited(state, fingerprint, edit, History(edit), SyncedEdit(path, fingerprint, edit, files), unreadable)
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

    def load_aside(self, path: Path) -> None:
        """As `load`, for a photo that is about to be changed unseen."""
        self._refresh(path)
        for note in set(self.load(path)) - {RETURNED}:
            self.saver.post(self.failed.emit, note)

    def begin(self, path: Path) -> None:
        """As `load`, but a picture that is known is not looked at again."""
        if path not in self._photos:
            self._refresh(path)

    def check(self, path: Path) -> None:
        """On any thread: raise if this is not the picture that was shown, or if its edits cannot be read."""
        if self._watcher.has_changed(path) or self._refresh(path):
            raise FlareappError(f"{path}: the file has changed since it was shown; look at it, and try again")
        if (photo := self._photos[path]).unreadable and not photo.history.can_undo:
            starting_edit(path, photo.fingerprint)  # which raises, unless the file has been mended

    def fingerprint(self, path: Path) -> str:
        """Of the picture that the edit is for."""
        return self._photos[path].fingerprint

    def history(self, path: Path) -> History[Edit]:
        return self._photos[path].history

    def current(self, path: Path) -> Edit:
        return self.history(path).current

    def snapshot(self, paths: Sequence[Path]) -> EditFor:
        """The edits as they are now, for another thread to read later."""
        known = {path: (photo, photo.history.current) for path in paths if (photo := self._photos.get(path))}
        edits: dict[_Edited, Edit] = {}

        def sync() -> None:
            edits.update({photo: self._sync(path, photo, edit) for path, (photo, edit) in known.items()})

        synced = self.saver.run(sync)

        def edit_for(path: Path) -> Edit:
            synced.result()
            self.check(path)
            return edits.get(photo := self._photos[path], photo.first)

        return edit_for

    def change(self, path: Path, **values: Any) -> None:
        """One step to undo."""
        self._step(path, with_values(self.current(path), values))

    def change_all(self, changes: Mapping[Path, Change], shown: Path | None) -> None:
        """One step, which can be undone from any of the photos, and from the one `shown` even if that stays."""
        edits = {path: change(self.current(path)) for path, change in changes.items()}
        edits = {path: edit for path, edit in edits.items() if edit != self.current(path)}
        if edits and shown:
            edits.setdefault(shown, self.current(shown))
        step = _SharedStep(list(edits))
        for path, edit in edits.items():
            self._step(path, edit, step)

    def _step(self, path: Path, edit: Edit, shared: _SharedStep | None = None) -> None:
        self.history(path).current = edit
        if self.history(path).commit(shared):
            self._save(path)

    def move(self, path: Path, steps: int) -> None:
        """-1 undoes and 1 redoes. A shared step goes as a whole, but for the photos that were edited since."""
        step = self.history(path).gesture(steps)
        for each in step.paths if isinstance(step, _SharedStep) else [path]:
            if self.history(each).gesture(steps) is step:
                self.history(each).move(steps)
                self._save(each)

    def _save(self, path: Path) -> None:
        self.sync(path)
        self.changed.emit(path)

    def sync(self, path: Path) -> None:
        """Save what has changed here, and take in what another window has saved."""
        if photo := self._photos.get(path):
            self.saver.run(partial(self._sync, path, photo, photo.history.current))

    def _sync(self, path: Path, photo: _Edited, ours: Edit) -> Edit:
        """On the saver's thread."""
        edit, warning = photo.synced.sync(ours)
        if warning:
            self.saver.post(self.failed.emit, warning)
        if edit != ours:
            self.saver.post(self._take_in, path, photo, partial(merged, ours, theirs=edit))
        return edit

    def _take_in(self, path: Path, photo: _Edited, theirs: Change) -> None:
        """Into every step, so that Undo takes back only what was done here."""
        photo.history.rebase(theirs)
        self.saver.run(partial(photo.synced.rebase, theirs))
        self.changed.emit(path)

    def unsaved(self) -> list[Path]:
        return [path for path, photo in list(self._photos.items()) if photo.synced.unsaved is not None]

    def flush(self) -> None:
        """Wait for the saves so far, and try those again that failed."""
        for path in self.unsaved():
            self.sync(path)
        if self.saver.busy:
            self.saver.run(lambda: None).result()

    def close(self) -> None:
        self.saver.close(finish=True)
