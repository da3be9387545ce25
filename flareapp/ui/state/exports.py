"""Exporting from the window."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import Cancelled, ExistsError
from flareapp.export.presets import ExportPreset
from flareapp.model.remote import RemoteModel
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.jobs import Task
from flareapp.ui.state.models import Models
from flareapp.ui.state.shoot import Shoot

if TYPE_CHECKING:
    from flareapp.export.batch import Outcome


@dataclass(frozen=True)
class ExportChoices(ExportPreset):
    folder: str = ""
    overwrite: bool = False


def subfolders_of(photos: Sequence[Path]) -> dict[Path, Path]:
    """Each photo's folder, within the one that holds them all."""
    folders = {photo: Path(*Path(os.path.abspath(photo.parent)).parts[1:]) for photo in photos}  # without the drive
    shared = os.path.commonpath(list(folders.values()))
    return {photo: folder.relative_to(shared) for photo, folder in folders.items()}


@dataclass(frozen=True)
class Report:
    sources: Sequence[Path]
    choices: ExportChoices
    outcomes: list["Outcome"]

    @property
    def written(self) -> int:
        return sum(outcome.error is None for outcome in self.outcomes) - self.skipped

    @property
    def skipped(self) -> int:
        return sum(outcome.skipped for outcome in self.outcomes)

    @property
    def in_the_way(self) -> list[Path]:
        """The photos whose results exist already."""
        return [outcome.source for outcome in self.outcomes if isinstance(outcome.error, ExistsError)]


class Exports(QObject):
    finished = Signal(Report)
    failed = Signal(str)

    def __init__(self, shoot: Shoot, gestures: Gestures, models: Models, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)
        self._shoot, self._gestures, self._models = shoot, gestures, models

    def start(self, sources: Sequence[Path], choices: ExportChoices) -> None:
        from flareapp.export.batch import Batch

        edits = self._gestures.read(sources)
        batch = partial(
            Batch,
            sources,
            Path(choices.folder).expanduser(),
            replace(choices.options(), overwrite=choices.overwrite),
            ending=choices.ending,
            layers=choices.layers,
            embedded=set(self._shoot.embedded),
            protected=() if choices.ending else self._shoot.paths,  # with an ending, an open photo may be an old result
            nearby=self._shoot.paths,
            subfolders=subfolders_of([*self._shoot.paths, *sources]) if choices.mirror else {},
            skip_existing=choices.skip_existing,
        )
        model: RemoteModel = self._models.current

        def work(progress: Callable[[float], None]) -> Report:
            outcomes = []
            with suppress(Cancelled):
                for outcome in batch(edits(progress)).run(model, progress):
                    outcomes.append(outcome)  # one at a time, so that a cancel keeps those before it
            return Report(sources, choices, outcomes)

        self.task.start(work, self.finished.emit, lambda error: self.failed.emit(str(error)))

    def replace_existing(self, report: Report) -> None:
        """The same export again, so that each photo gets the name it had, and now replacing."""
        self.start(report.sources[: len(report.outcomes)], replace(report.choices, overwrite=True))
