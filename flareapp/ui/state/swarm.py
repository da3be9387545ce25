"""Erasing all the discs that are like the selected mark's, as one step to undo."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import Cancelled
from flareapp.edit.edit import Mark
from flareapp.ui.state.jobs import Task
from flareapp.ui.state.marks import Marks
from flareapp.ui.state.models import Models
from flareapp.ui.state.shoot import Shoot


class Swarm(QObject):
    said = Signal(str)
    failed = Signal(str)

    def __init__(self, shoot: Shoot, marks: Marks, models: Models, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)
        self._shoot, self._marks, self._models = shoot, marks, models
        shoot.moved.connect(self.task.cancel)

    @property
    def possible(self) -> bool:
        return bool((example := self._marks.selected) and not example.retouch and not self.task.running)

    def erase(self) -> None:
        from flareapp.erase.similar_marks import discs_like
        from flareapp.flare.ghosts import unmarked_in

        document, example, model = self._shoot.document, self._marks.selected, self._models.current
        if not (document and document.renderer and example):
            return
        photo = document.renderer.photo

        def work(progress: Callable[[float], None]) -> tuple[Mark, ...] | None:
            return discs_like(example, photo, model, progress)

        def add(discs: tuple[Mark, ...] | None) -> None:
            if document is not self._shoot.document:
                return
            if discs is None:
                self.said.emit("The selected mark holds no small disc of flare. Click one, and try again.")
            elif new := unmarked_in(self._shoot.edit, discs, photo.size):
                self._marks.add(*new)
                self.said.emit(f"Discs erased: {len(new)}. Alt and a click brings one back.")
            else:
                self.said.emit("No other disc is like it.")

        def fail(error: Exception) -> None:
            if not isinstance(error, Cancelled):
                self.failed.emit(str(error))

        self.task.start(work, add, fail)
