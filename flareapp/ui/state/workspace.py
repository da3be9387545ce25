"""All of the window's state, put together."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from flareapp.ui.state.clipboard import Clipboard
from flareapp.ui.state.divider import Divider
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.exports import Exports
from flareapp.ui.state.fine_tuning import FineTuningJob
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.healing import Healing
from flareapp.ui.state.marks import Marks
from flareapp.ui.state.merging import Merging
from flareapp.ui.state.models import Models
from flareapp.ui.state.monitor import Monitor
from flareapp.ui.state.order import Order
from flareapp.ui.state.previewer import Previewer
from flareapp.ui.state.settings import Settings
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.similar_marks import SimilarMarks
from flareapp.ui.state.survey import Survey
from flareapp.ui.state.undo import Undo
from flareapp.ui.state.view import View
from flareapp.ui.state.viewport import Viewport
from flareapp.ui.state.watcher import Watcher


class Workspace(QObject):
    failed = Signal(str)  # something that the user must be told
    said = Signal(str)  # something that the user may like to know

    def __init__(self, model: Path | None = None, device: str | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.settings = Settings(self)
        self.models = Models(self.settings, model, device, self)
        self.watcher = Watcher(self)
        self.edits = Edits(self.watcher, self)
        self.gestures = Gestures(self.edits, self)
        self.shoot = Shoot(self.edits, self.gestures, self.models, self.watcher, self)
        self.view, self.viewport = View(self), Viewport(self)
        self.marks = Marks(self.shoot, self.edits, self.gestures, self.models, self.view, self)
        self.divider, self.monitor = Divider(self.shoot, self.view, self.viewport, self), Monitor(self.settings, self)
        self.previewer = Previewer(self.shoot, self.view, self.viewport, self.monitor, self)
        self.exports = Exports(self.shoot, self.gestures, self.models, self)
        self.fine_tuning = FineTuningJob(self.models, self)
        self.undo = Undo(self.shoot, self.edits, self.gestures, self)
        self.clipboard = Clipboard(self.shoot, self.edits, self.gestures, self)
        self.survey = Survey(self.shoot, self.edits, self.models, self._is_busy, self)
        self.order = Order(self.shoot, self.survey, self)
        self.healing = Healing(self.shoot, self.edits, self.gestures, self.marks, self.models, self.survey, self)
        self.similar = SimilarMarks(self.marks, self.edits, self.gestures, self.models, self)
        self.merging = Merging(self.shoot, self.edits, self.gestures, self)
        self.tasks = self.exports.task, self.gestures.task
        self.exports.finished.connect(self.survey.follow_export)
        for speaker in (self.marks, self.healing, self.similar, self.clipboard, self.merging):
            speaker.said.connect(self.said)
        failing = (
            self.models,
            self.edits,
            self.shoot,
            self.monitor,
            self.previewer,
            self.exports,
            self.survey,
            self.healing,
            self.gestures,
            self.merging,
        )
        for part in failing:
            part.failed.connect(self.failed)
        if (compare := self.settings.get("compare", "")) in ("result", "split", "side"):
            self.view.set(compare=compare)

    def _is_busy(self) -> bool:
        return self.shoot.busy or self.previewer.busy or any(each.running for each in (*self.tasks, self.fine_tuning))

    def open(self, paths: list[Path]) -> None:
        if paths:
            self.settings.add_recent(paths[0].absolute())
            self.shoot.open(paths)

    def finish(self) -> list[Path]:
        """Wait until every gesture is done and saved. Returns the photos whose edits could not be saved."""
        self.gestures.finish()
        return self.edits.unsaved()

    def close(self) -> None:
        """Stop all work. The gestures are finished and saved first."""
        self.exports.task.cancel()
        self.finish()
        self.edits.close()
        self.settings.set("compare", self.view.options.compare)
        self.settings.sync()
        parts = self.watcher, self.monitor, self.survey, self.fine_tuning, self.previewer, self.shoot, self.models
        for part in (*parts, self.merging, *self.tasks):
            part.close()
