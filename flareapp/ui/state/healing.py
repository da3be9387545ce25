"""Healing the ghosts of several photos, as one step to undo."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import Cancelled, FlareappError
from flareapp.edit.edit import Mark
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.jobs import Task
from flareapp.ui.state.models import Models
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.survey import Survey
from flareapp.ui.state.undo import SharedStep


class _Found(NamedTuple):
    ghosts: tuple[Mark, ...]
    frame: tuple[int, int]


class Healing(QObject):
    said = Signal(str)
    failed = Signal(str)

    def __init__(self, shoot: Shoot, edits: Edits, models: Models, survey: Survey, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)
        self._shoot, self._edits, self._models, self._survey = shoot, edits, models, survey

    def candidates(self) -> list[Path]:
        """Of the photos chosen, those that have ghosts waiting, or may have."""
        survey = self._survey
        return [path for path in self._shoot.chosen() if survey.of(path).waiting or path in survey.pending]

    def start(self) -> None:
        """The survey's ghosts are of a reduced copy, so they are sought again in the photo itself."""
        from flareapp.flare.ghosts import find_ghosts
        from flareapp.photo.reading import read_photo

        standings = {path: self._survey.of(path) for path in self.candidates()}
        model, embedded = self._models.current, set(self._shoot.embedded)
        found: dict[Path, _Found] = {}
        problems: list[str] = []

        def seek(path: Path) -> None:
            if standings[path].opened and (verdict := standings[path].verdict):
                self._edits.edit_for(path)  # raises if the file has changed since
                sought = _Found(verdict.ghosts, verdict.frame)
            else:
                photo = read_photo(path, embedded=path in embedded)
                sought = _Found(find_ghosts(photo, model), photo.size)
            self._edits.load(path)
            self._edits.edit_for(path)  # raises if its saved edits cannot be read
            found[path] = sought

        def work(progress: Callable[[float], None]) -> None:
            with suppress(Cancelled):
                for index, path in enumerate(standings):
                    progress(index / len(standings))
                    try:
                        seek(path)
                    except FlareappError as error:
                        problems.append(str(error))

        self.task.start(work, lambda _: self._heal(found, problems), lambda error: self.failed.emit(str(error)))

    def _heal(self, found: dict[Path, _Found], problems: Sequence[str]) -> None:
        """It can be undone from any of the photos, and from the one in hand even if that stays."""
        from flareapp.flare.ghosts import unmarked_in

        self._shoot.commit()
        step, count = SharedStep(), 0
        for path, (ghosts, frame) in found.items():
            history = self._edits.history(path)
            if marks := unmarked_in(history.current, ghosts, frame):
                self._edits.preview(path, replace(history.current, marks=history.current.marks + marks))
                self._edits.commit(path)
                history.share(step)
                step.paths.append(path)
                count += len(marks)
            self._survey.follow_ghosts(path, ghosts)
        self.said.emit(
            f"Ghosts healed: {count}, in {len(step.paths)} of the photos." if count else "No ghosts to heal."
        )
        if step.paths and (document := self._shoot.document) and self._shoot.ready and document.path not in step.paths:
            self._edits.history(document.path).commit(step)
            step.paths.append(document.path)
            self._edits.changed.emit(document.path)
        if problems:
            self.failed.emit(f"Not healed: {problems[0]}" + f" (and {len(problems) - 1} more)" * (len(problems) > 1))
