"""Undo and redo go to the photo in hand, or to the page that is in front of it."""

from functools import partial
from typing import Any, Protocol

from PySide6.QtCore import QObject, Signal

from flareapp.edit.history import History
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.shoot import Shoot


class Undoable(Protocol):
    history: History[Any]

    def move(self, steps: int) -> None: ...


class Undo(QObject):
    changed = Signal()  # what can be undone

    def __init__(self, shoot: Shoot, edits: Edits, gestures: Gestures, parent: QObject) -> None:
        super().__init__(parent)
        self.page: Undoable | None = None
        self._shoot, self._edits, self._gestures = shoot, edits, gestures
        gestures.changed.connect(self.changed)

    def hand_to(self, page: Undoable | None) -> None:
        self.page = page
        self.changed.emit()

    def can_move(self, steps: int) -> bool:
        """While gestures are pending that is not known yet, and so it may be tried."""
        if self.page:
            history = self.page.history
        elif not (path := self._shoot.in_hand):
            return False
        elif self._gestures.pending:
            return True
        else:
            history = self._edits.history(path)
        return history.can_undo if steps < 0 else history.can_redo

    def move(self, steps: int) -> None:
        """-1 undoes and 1 redoes."""
        if self.page:
            self.page.move(steps)
        elif path := self._shoot.in_hand:
            self._gestures.add(partial(self._edits.move, path, steps), path=path)
