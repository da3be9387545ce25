"""What every tool can do. As it stands, it is the one that only looks."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, Qt

from flareapp.ui.editor.painting import PanePainter
from flareapp.ui.state.entries import Entry
from flareapp.ui.state.workspace import Workspace

Drag = Callable[[QPointF], None]  # is told each new point until the button is let go
Modifiers = Qt.KeyboardModifier


class Tool:
    hint = "Scroll to zoom, drag to pan, double-click for 100%. Hold \\ or O to see the original."

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.shoot, self.marks = workspace, workspace.shoot, workspace.marks
        self.view, self.viewport = workspace.view, workspace.viewport

    def press(self, point: QPointF, modifiers: Modifiers) -> Drag | None:
        last = QPointF(point)

        def pan(point: QPointF) -> None:
            nonlocal last
            self.viewport.pan(point - last)
            last = point

        return pan

    def release(self) -> None:
        pass

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.ArrowCursor if self.viewport.fitted else Qt.CursorShape.OpenHandCursor

    def entry_at(self, point: QPointF) -> Entry | None:
        """What a right click there means."""
        return None

    def paint(self, pane: PanePainter, pointer: QPointF | None) -> None:
        pass
