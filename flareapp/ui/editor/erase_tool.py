"""What the mouse does with Erase and Retouch: it paints, lassoes or clicks. Points are in a pane's device pixels."""

from dataclasses import replace

from PySide6.QtCore import QLineF, QObject, QPointF

from flareapp.ui.state.shoot import Document
from flareapp.ui.state.workspace import Workspace

_CLICK = 5  # pixels that the pointer may slip in a click


class EraseTool(QObject):
    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace, self._marks, self._viewport = workspace, workspace.marks, workspace.viewport
        self.path: list[tuple[float, float]] = []  # the places of the gesture under way
        self._document: Document | None = None
        self._match_colour = False

    @property
    def _retouching(self) -> bool:
        return self._workspace.view.options.tool == "retouch"

    def begin(self, point: QPointF, match_colour: bool = False) -> None:
        self.path, self._document = [self._viewport.rounded_place(point)], self._workspace.shoot.document
        self._match_colour = match_colour

    def drag(self, point: QPointF) -> None:
        if self.path and QLineF(self._viewport.point(*self.path[-1]), point).length() > _CLICK:
            self.path.append(self._viewport.rounded_place(point))

    def end(self) -> None:
        from flareapp.flare.outlines import bounds, mark_of_stroke

        path, self.path, document = self.path, [], self._document
        if not (path and document and document.renderer and document is self._workspace.shoot.document):
            return
        if len(path) == 1 and not self._retouching:
            return self._marks.click(*path[0], self._match_colour)
        frame = document.photo.size
        mark = mark_of_stroke(path, self._workspace.view.options.erase_size, frame)
        mark = replace(mark, retouch=True) if self._retouching else replace(mark, match_colour=self._match_colour)
        if len(path) == 1:
            self._marks.click_retouch(*path[0], mark if bounds(mark.outlines, frame) else None)
        elif bounds(mark.outlines, frame):
            self._marks.add(mark)

    def remove_at(self, point: QPointF) -> None:
        self._marks.remove_at(*self._viewport.rounded_place(point), self._retouching)
