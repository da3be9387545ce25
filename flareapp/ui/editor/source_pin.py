"""The pin by which the selected retouching mark's source is dragged. Points are in a pane's device pixels."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF

from flareapp.edit.edit import Mark, extent_of, held_source
from flareapp.ui.state.viewport import Viewport
from flareapp.ui.state.workspace import Workspace

RADIUS = 9  # logical pixels


def pin_of(viewport: Viewport, mark: Mark, source: tuple[float, float] | None = None) -> QPointF:
    """In the middle of the mark's source, or of another. With none, that is the mark's own."""
    ways = zip(extent_of(mark), source or held_source(mark), strict=True)
    return viewport.point(*((low + high) / 2 + way for (low, high), way in ways))


def on_pin(workspace: Workspace, point: QPointF | None, ratio: float) -> bool:
    mark = workspace.marks.selected
    if not (mark and mark.retouch) or point is None:
        return False
    return QLineF(pin_of(workspace.viewport, mark), point).length() <= 1.5 * RADIUS * ratio


def drag_pin(workspace: Workspace, start: QPointF, ratio: float) -> Callable[[QPointF], None]:
    """Brought back to where it began, the pin leaves the mark its own texture."""
    viewport, mark = workspace.viewport, workspace.marks.selected
    assert mark is not None
    grip = start - pin_of(viewport, mark)

    def drag(point: QPointF) -> None:
        way, photo = point - grip - pin_of(viewport, mark, (0, 0)), viewport.photo_rect()
        at_home = QLineF(QPointF(), way).length() <= RADIUS * ratio
        workspace.marks.preview_source((0.0, 0.0) if at_home else (way.x() / photo.width(), way.y() / photo.height()))

    return drag
