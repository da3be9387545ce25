"""How each photo of a shoot stands. The others are looked at one by one, while nothing else is under way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from flareapp.core.errors import FlareappError
from flareapp.edit.edit import Edit
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.exported import exported_among, record_exported
from flareapp.ui.state.exports import Report
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.models import Models
from flareapp.ui.state.scanner import Scanner, Sighting
from flareapp.ui.state.shoot import Shoot

if TYPE_CHECKING:
    from flareapp.flare.ghosts import Ghosts
    from flareapp.flare.verdict import Verdict

_RETRY_MILLISECONDS = 200
NEARLY_ALL = 0.9  # of the flare: when this much goes, the rest is not worth a remark
_LARGE_CHANGE = 0.1  # of white, on average


def _weight_of_doubt(verdict: "Verdict") -> float:
    """In the order of `Standing.doubt`, and then by how much the photo changes."""
    if 0 < verdict.certainty < NEARLY_ALL:
        return 4 - verdict.certainty
    return verdict.amount + (2 if verdict.ghosts.doubtful else verdict.has_flare)


@dataclass(frozen=True)
class Standing:
    verdict: "Verdict | None" = None
    opened: bool = False  # the verdict is from the photo itself, and not from a reduced copy
    edit: Edit | None = None
    in_effect: Edit = Edit()  # with the sure ghosts healed
    weight: float | None = None  # of the first verdict's doubt, so that a photo keeps its place as it is reviewed
    waiting: int = 0  # ghosts
    exported: bool = False  # with the edit as it is now
    exported_edit: Edit | None = None  # to which an undo may return

    @property
    def has_ghosts(self) -> bool:
        verdict = self.verdict
        return bool(verdict and (verdict.ghosts.sure or verdict.ghosts.doubtful or verdict.ghost_certainty))

    @property
    def has_flare(self) -> bool:
        return self.has_ghosts or bool(self.verdict and self.verdict.has_flare)

    @property
    def doubt(self) -> str:
        """Why it is worth a look, if it is."""
        if (verdict := self.verdict) is None:
            return ""
        if 0 < verdict.certainty < NEARLY_ALL and not (self.in_effect.insist or self.in_effect.shaded):
            return "Only a part is removed"
        change = verdict.amount * self.in_effect.strength * max(self.in_effect.haze, self.in_effect.rays)
        return "Dashed ghosts wait" if self.waiting else "A large change" * (change > _LARGE_CHANGE)

    @property
    def edited(self) -> bool:
        return self.edit not in (None, _UNEDITED)


_UNEDITED, _UNKNOWN = Edit(), Standing()


class Survey(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, shoot: Shoot, edits: Edits, models: Models, busy: Callable[[], bool], parent: QObject) -> None:
        """`busy` says whether work is under way that the user is waiting for."""
        super().__init__(parent)
        self.pending: dict[Path, None] = {}  # in order, the photos still to be looked at
        self.in_sight: Sequence[Path] = ()  # these come first
        self._shoot, self._edits, self._models, self._busy = shoot, edits, models, busy
        self._standings: dict[Path, Standing] = {}
        self._scanner: Scanner | None = None
        self._looker, self.recorder = Worker(self), Worker(self)
        self._retry = QTimer(self, interval=_RETRY_MILLISECONDS)
        self._retry.timeout.connect(self._look_further)
        shoot.listed.connect(self._begin)
        shoot.replaced.connect(self._forget)
        models.changed.connect(self._begin)
        edits.changed.connect(self._follow_edit)
        for signal in (shoot.moved, shoot.progressed):
            signal.connect(self.follow_photo)

    def of(self, path: Path) -> Standing:
        return self._standings.get(path, _UNKNOWN)

    @property
    def flared(self) -> int:
        return sum(standing.has_flare for standing in self._standings.values())

    def _set(self, path: Path, **changes: Any) -> None:
        new = replace(self.of(path), **changes)
        if new != self.of(path):
            edit, ghosts = new.edit or _UNEDITED, new.verdict and new.verdict.ghosts
            in_effect, waiting = (ghosts.healed_in(edit), len(ghosts.offered(edit))) if ghosts else (edit, 0)
            weight = _weight_of_doubt(new.verdict) if new.verdict and new.weight is None else new.weight
            self._standings[path] = replace(new, in_effect=in_effect, weight=weight, waiting=waiting)
            self.changed.emit()

    def _begin(self) -> None:
        self._stop()
        paths, self._standings = self._shoot.paths, {}
        if len(paths) > 1:
            self.pending = dict.fromkeys(paths)
            self._retry.start()
        self.recorder.run(partial(exported_among, paths), self._mark_exported, self._tell)
        self.changed.emit()

    def _forget(self, path: Path) -> None:
        if self._standings.pop(path, None) and len(self._shoot.paths) > 1:
            self.pending[path] = None
            self._retry.start()
            self.changed.emit()

    def _tell(self, error: FlareappError) -> None:
        self.failed.emit(f"{error}. Exports are marked in the filmstrip only while these photos are open.")

    def _mark_exported(self, paths: list[Path]) -> None:
        self._standings |= {path: replace(self.of(path), exported=True) for path in paths}
        self.changed.emit()

    def follow_export(self, report: Report) -> None:
        written = {outcome.source: outcome.edit for outcome in report.outcomes if outcome.edit}
        for path, edit in written.items():
            self._set(path, edit=(now := self._edits.current(path)), exported=now == edit, exported_edit=edit)
        if current := [path for path in written if self.of(path).exported]:
            self.recorder.run(partial(record_exported, current), failed=self._tell)

    def _follow_edit(self, path: Path) -> None:
        old, edit = self.of(path), self._edits.current(path)
        exported_edit = old.edit if old.exported else old.exported_edit
        self._set(path, edit=edit, exported=edit == exported_edit, exported_edit=exported_edit)
        if old.exported != (edit == exported_edit):
            self.recorder.run(partial(record_exported, [path], not old.exported), failed=self._tell)

    def follow_ghosts(self, path: Path, ghosts: "Ghosts") -> None:
        """Those that were found in the photo itself."""
        if verdict := self.of(path).verdict:
            self._set(path, verdict=replace(verdict, ghosts=ghosts))

    def follow_photo(self) -> None:
        """The photo in hand is its own best witness."""
        document = self._shoot.document
        if document and self._shoot.ready:
            self._set(document.path, edit=self._edits.current(document.path))
        if not (document and document.renderer and document.renderer.estimate and document.ghosts is not None):
            return
        from flareapp.flare.verdict import verdict_of

        self.pending.pop(document.path, None)
        verdict = verdict_of(document.renderer.photo, document.renderer.estimate, document.ghosts)
        self._set(document.path, verdict=verdict, opened=True)

    def _look_further(self) -> None:
        if not self.pending:
            return self._stop()
        if self._looker.busy or self._busy():
            return
        path = next((path for path in self.in_sight if path in self.pending), None) or next(iter(self.pending))
        scanner = self._scanner = self._scanner or Scanner(self._models.current.path)

        def keep(sighting: Sighting) -> None:
            if scanner is self._scanner and path in self.pending:
                del self.pending[path]
                self._set(path, verdict=sighting.verdict, edit=self.of(path).edit or sighting.edit)
                self.changed.emit()
                self._retry.start(1)

        def give_up(error: FlareappError) -> None:
            if scanner is self._scanner:
                self._stop()
                self.changed.emit()
                self.failed.emit(f"The other photos were not checked for flare: {error}.")

        self._retry.start(_RETRY_MILLISECONDS)
        self._looker.run(partial(scanner.look_at, path), keep, give_up)

    def _stop(self) -> None:
        """This also gives back the scanner's memory."""
        self._retry.stop()
        scanner, self._scanner, self.pending = self._scanner, None, {}
        if scanner:
            scanner.close()

    def close(self) -> None:
        self._stop()
        self._looker.close()
        self.recorder.close(finish=True)
