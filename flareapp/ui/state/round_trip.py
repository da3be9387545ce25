"""The copies that another editor handed over, and saving them back."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import Cancelled, FlareappError
from flareapp.edit.edit import Edit
from flareapp.export.round_trip import previous
from flareapp.ui.state.jobs import Task
from flareapp.ui.state.workspace import Workspace


class RoundTrip(QObject):
    changed = Signal()
    failed = Signal(str)
    saved = Signal(list)  # every copy is done; with notes for the user

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self.copies: list[Path] = []
        self.from_a_camera: set[Path] = set()  # those that may be the original itself
        self.task = Task(self)
        self._workspace, self._shoot = workspace, workspace.shoot
        for signal in (self._shoot.moved, self._shoot.progressed, self.task.changed):
            signal.connect(self.changed)

    def take(self, paths: Sequence[Path]) -> None:
        """Those that could not be saved back are refused now, before any work is done on them."""
        from flareapp.export.round_trip.saving import check_copy
        from flareapp.photo.originals import is_from_a_camera

        refusals = []
        for path in (path.absolute() for path in paths):
            try:
                check_copy(path)
                with path.open("rb") as file:
                    self.from_a_camera |= {path} if is_from_a_camera(file) else set()
                self.copies += [path] * (path not in self.copies)
            except (FlareappError, OSError) as error:
                refusals.append(str(error))
        self.show_copies()
        self.changed.emit()
        if refusals:
            self.failed.emit("\n".join(refusals))

    def show_copies(self) -> None:
        self._shoot.open(list(self.copies))

    @property
    def shown(self) -> Path | None:
        """The photo in view, if it is one of the copies."""
        document = self._shoot.document
        return document.path if document and document.path in self.copies else None

    @property
    def can_save(self) -> bool:
        document = self._shoot.document
        in_view = bool(self.shown and document and document.finished and (self._shoot.ready or len(self.copies) > 1))
        return in_view and not self.task.running

    @property
    def can_restore(self) -> bool:
        if not (self.shown and self._shoot.ready) or self.task.running:
            return False
        return previous.previous_of(self.shown, self._workspace.edits.fingerprint(self.shown)) is not None

    @property
    def has_unsaved_work(self) -> bool:
        """Unless the only copy is in view, and is seen to stay as it is."""
        document = self._shoot.document
        if len(self.copies) == 1 and self.shown and document and not self._workspace.gestures.pending:
            changes = self._shoot.ready and document.renderer and document.renderer.may_change(self._shoot.in_effect)
            return bool(changes or self._shoot.edit.shaded)
        return bool(self.copies and document)

    def save(self) -> None:
        """A failure does not stop the rest. What is saved starts afresh, so a second try leaves it alone."""
        from flareapp.export.round_trip.saving import save_back

        edits, model, paths = self._workspace.edits, self._workspace.models.current, list(self.copies)
        written, errors, notes = list[Path](), list[str](), list[str]()
        turn = self._workspace.gestures.read(paths)

        def work(progress: Callable[[float], None]) -> None:
            edit_for, wanted, fingerprints = turn(progress), dict[Path, Edit](), dict[Path, str]()
            for path in paths:
                try:
                    wanted[path], fingerprints[path] = edit_for(path), edits.fingerprint(path)
                except FlareappError as error:
                    errors.append(str(error))
            # A copy that is another's shaded frame must stay as it is until that one is saved.
            for index, path in enumerate(sorted(wanted, key=lambda path: wanted[path].shaded is None)):

                def report(share: float, done: int = index) -> None:
                    progress((done + share) / len(paths))

                report(0)
                try:
                    if (said := save_back(path, fingerprints[path], wanted[path], model, report)) is not None:
                        written.append(path)
                        notes.extend(f"{path.name}: {note}" for note in said)
                        edits.load(path)
                except FlareappError as error:
                    errors.append(str(error))

        def end(stop: BaseException | None) -> None:
            if stop is None and not errors:
                self.saved.emit(notes)
                return
            if written:
                self._shoot.reload()
            lines = [f"Saved: {', '.join(path.name for path in written)}."] * bool(written) + notes + errors
            lines += [str(stop)] * (stop is not None and not isinstance(stop, Cancelled))
            self.failed.emit("\n".join(lines))

        self.task.start(work, end, end)

    def restore(self) -> None:
        from flareapp.export.round_trip.saving import restore

        if not (path := self.shown):
            return
        turn = self._workspace.gestures.read([path])

        def work(progress: Callable[[float], None]) -> None:
            turn(progress)
            restore(path)
            self._workspace.edits.load(path)

        def done(_: None) -> None:
            self._shoot.reload()
            self._workspace.said.emit("The previous version is back, with the edits that you had made on it.")

        def fail(error: Exception) -> None:
            if not isinstance(error, Cancelled):
                self.failed.emit(str(error))

        self.task.start(work, done, fail)
