"""What a right click offers."""

from collections.abc import Mapping

from PySide6.QtCore import QPoint
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from flareapp.ui.state.marks import Marks
from flareapp.ui.widgets import listed

_FOR_A_MARK = "delete | add subtract | match alike | undo redo"
_FOR_THE_PHOTO = "undo redo | clean keep_sunstar ghosts_only as_it_was | accept sunstar | fit actual | copy paste reset"


class ContextMenu(QMenu):
    def __init__(self, actions: Mapping[str, QAction], marks: Marks, parent: QWidget) -> None:
        super().__init__(parent)
        self._actions, self._marks = actions, marks

    def show_at(self, point: QPoint, names: str = "") -> None:
        """Unless actions are named, those for the selected mark, or else for the photo."""
        self.clear()
        for action in listed(self._actions, names or (_FOR_A_MARK if self._marks.selected else _FOR_THE_PHOTO)):
            if action is None:
                self.addSeparator()
            elif action.isEnabled():
                self.addAction(action)
        self.popup(point)
