"""What the mouse does with Erase and Retouch: it paints, lassoes or clicks. Points are in a pane's device pixels."""

from dataclasses import replace

from PySide6.QtCore import QLineF, QObject, QPointF

from flareapp.edit.edit import Mark
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.shoot import Document
from flareapp.ui.state.workspace import Workspace

_CLICK = 5  # pixels that the pointer may slip in a click


class EraseTool(QObject):
    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace, self._marks, self._viewport = workspace, workspace.marks, workspace.viewport
        self.worker = Worker(self)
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
            return self._click(document, *path[0])
        if len(path) == 1 and (mark := self._marks.at(*path[0], retouch=True)):
            return self._marks.select(mark)
        frame = document.renderer.photo.size
        mark = mark_of_stroke(path, self._workspace.view.options.erase_size, frame)
        if bounds(mark.outlines, frame):
            self._marks.add(
                replace(mark, retouch=True) if self._retouching else replace(mark, match_colour=self._match_colour)
            )

    def _click(self, document: Document, x: float, y: float) -> None:
        from flareapp.flare.ghosts import ghost_at

        def erase(mark: Mark, match_colour: bool = self._match_colour) -> None:
            if document is self._workspace.shoot.document:
                self._marks.add(replace(mark, match_colour=match_colour))

        if ghost := self._marks.offered_at(x, y):
            erase(ghost)
        elif mark := self._marks.at(x, y):
            self._marks.select(mark)
        elif document.renderer and 0 <= x <= 1 and 0 <= y <= 1:
            photo, model, failed = document.renderer.photo, self._workspace.models.current, self._workspace.failed
            self.worker.run(lambda: ghost_at(photo, model, x, y), erase, lambda error: failed.emit(str(error)))

    def remove_at(self, point: QPointF) -> None:
        place = self._viewport.rounded_place(point)
        offered = None if self._retouching else self._marks.offered_at(*place)
        if mark := offered or self._marks.at(*place, self._retouching):
            self._marks.remove(mark)
