"""Noticing that the file of a photo in memory has changed.

It looks, and does not wait to be told: a system's notices miss network drives, and files replaced by renaming.
"""

from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from flareapp.core.atomic import FileState, state_of
from flareapp.ui.state.jobs import Worker

_MILLISECONDS = 400  # between looks


class Watcher(QObject):
    outdated = Signal(Path)  # again and again, until it is watched anew or forgotten
    looked = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._read: dict[Path, FileState | None] = {}
        self._seen: dict[Path, FileState | None] = {}
        self._worker, self._timer = Worker(self), QTimer(self, interval=_MILLISECONDS)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def watch(self, path: Path) -> None:
        """On any thread, just before the file is read."""
        self._read[path] = state_of(path)

    def forget(self, path: Path) -> None:
        self._read.pop(path, None)

    def has_changed(self, path: Path) -> bool:
        """On any thread."""
        return self._differs(path, state_of(path))

    def _differs(self, path: Path, state: FileState | None) -> bool:
        return state is not None and self._read.get(path, state) != state  # a photo whose file is gone stays open

    def _look(self) -> None:
        if not self._worker.busy and (paths := list(self._read)):
            self._worker.run(lambda: {path: state_of(path) for path in paths}, self._compare)

    def _compare(self, states: dict[Path, FileState | None]) -> None:
        before, self._seen = self._seen, states
        for path, state in states.items():
            if self._differs(path, state) and before.get(path) == state:  # or it is still being written
                self.outdated.emit(path)
        self.looked.emit()

    def close(self) -> None:
        self._timer.stop()
        self._worker.close()
