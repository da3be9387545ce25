"""Erasing the dashed ghosts of the chosen photos, as one step to undo."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import Cancelled, FlareappError
from flareapp.core.parallel import Progress
from flareapp.edit.edit import Edit, Mark
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.marks import Marks
from flareapp.ui.state.models import Models
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.survey import Survey

if TYPE_CHECKING:
    from flareapp.flare.ghosts import Ghosts


def _with_marks(marks: tuple[Mark, ...], edit: Edit) -> Edit:
    return replace(edit, marks=edit.marks + marks)


class Healing(QObject):
    said = Signal(str)
    failed = Signal(str)

    def __init__(
        self,
        shoot: Shoot,
        edits: Edits,
        gestures: Gestures,
        marks: Marks,
        models: Models,
        survey: Survey,
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._shoot, self._edits, self._gestures = shoot, edits, gestures
        self._marks, self._models, self._survey = marks, models, survey

    def _several(self) -> bool:
        """Whether more is chosen than the photo in hand, or another."""
        return bool(self._shoot.document and self._shoot.chosen() != [self._shoot.document.path])

    def _candidates(self, paths: Sequence[Path]) -> set[Path]:
        """Those that have ghosts waiting, or may have."""
        return {path for path in paths if self._survey.of(path).waiting or path in self._survey.pending}

    @property
    def possible(self) -> bool:
        """A pending gesture may bring ghosts back."""
        waiting = self._candidates(self._shoot.chosen()) if self._several() else self._marks.shown.offered
        return bool(waiting or self._gestures.pending)

    def start(self) -> None:
        if not self._several():
            return self._marks.add_offered()
        chosen, shown, embedded = list(self._shoot.chosen()), self._shoot.in_hand, set(self._shoot.embedded)
        early = self._candidates(chosen)  # by its turn, the survey may be of another shoot

        def seek() -> None:
            wanted = early | self._candidates(chosen)
            self._seek([path for path in chosen if path in wanted], shown, embedded)

        self._gestures.add(seek, "Looking for ghosts")

    def _seek(self, paths: list[Path], shown: Path | None, embedded: set[Path]) -> None:
        """The survey's ghosts are of a reduced copy, so they are sought again in the photo itself."""
        from flareapp.flare.ghosts import ghosts_in
        from flareapp.photo.reading import read_photo

        standings, model = {path: self._survey.of(path) for path in paths}, self._models.current
        found: dict[Path, Ghosts] = {}
        problems: list[str] = []

        def seek(path: Path) -> "Ghosts":
            if standings[path].opened and (verdict := standings[path].verdict):
                sought = verdict.ghosts
            else:
                photo = read_photo(path, embedded=path in embedded)
                sought = ghosts_in(photo, model)
                self._edits.load(path)
            self._edits.check(path)
            return sought

        def work(progress: Progress) -> None:
            with suppress(Cancelled):
                for index, path in enumerate(paths):
                    progress(index / len(paths))
                    try:
                        found[path] = seek(path)
                    except FlareappError as error:
                        problems.append(str(error))

        def done(_: None) -> None:
            left = len(paths) - len(found) - len(problems)
            self.said.emit(self._heal(found, shown) + f" Stopped, with {left} not looked at." * bool(left))
            if problems:
                self.failed.emit(
                    f"Not erased: {problems[0]}" + f" (and {len(problems) - 1} more)" * (len(problems) > 1)
                )

        self._gestures.hold(work, done)

    def _heal(self, found: dict[Path, "Ghosts"], shown: Path | None) -> str:
        new = {path: marks for path, each in found.items() if (marks := each.offered(self._edits.current(path)))}
        self._edits.change_all({path: partial(_with_marks, marks) for path, marks in new.items()}, shown)
        for path, each in found.items():
            self._survey.follow_ghosts(path, each)
        count = sum(map(len, new.values()))
        return f"Ghosts marked to erase: {count}, in {len(new)} of the photos." if count else "No ghost is dashed."
