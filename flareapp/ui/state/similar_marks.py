"""Erasing all the discs that are like the selected mark's, as one step to undo."""

from PySide6.QtCore import QObject, Signal

from flareapp.edit.edit import Mark
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.marks import Marks
from flareapp.ui.state.models import Models
from flareapp.ui.state.shoot import Document


class SimilarMarks(QObject):
    said = Signal(str)

    def __init__(self, marks: Marks, edits: Edits, gestures: Gestures, models: Models, parent: QObject) -> None:
        super().__init__(parent)
        self._marks, self._edits, self._gestures, self._models = marks, edits, gestures, models

    @property
    def possible(self) -> bool:
        """A pending click may yet select a mark."""
        return bool(self._gestures.pending or ((example := self._marks.selected_mark) and not example.retouch))

    def erase(self) -> None:
        self._marks.in_turn(self._seek, "Finding discs")

    def _seek(self, document: Document) -> None:
        from flareapp.erase.similar_marks import discs_like
        from flareapp.flare.ghosts import unmarked_in

        def add(discs: tuple[Mark, ...] | None) -> None:
            if discs is None:
                self.said.emit("The selected mark holds no small disc of flare. Click one, and try again.")
            elif new := unmarked_in(self._edits.current(document.path), discs, document.photo.size):
                self._marks.add_now(document, *new)
                self.said.emit(f"Discs marked: {len(new)}. Look them over, and delete any that is no flare.")
            else:
                self.said.emit("No other disc is like it.")

        example, model = self._marks.selected_now(document), self._models.current
        if example and not example.retouch:
            self._gestures.hold(lambda progress: discs_like(example, document.photo, model, progress), add)
