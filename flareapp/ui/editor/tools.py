"""What the mouse does on the photo. Points are in a pane's device pixels."""

import math
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, QPointF

from flareapp.edit.edit import Spot, Stroke
from flareapp.ui.editor.erase_tool import EraseTool
from flareapp.ui.editor.painting import visible_rect
from flareapp.ui.state.gestures import adding
from flareapp.ui.state.workspace import Workspace

Drag = Callable[[QPointF], None]  # is told each new point until the button is let go

HINTS = {
    "look": "Scroll to zoom, drag to pan, double-click for 100%. Hold \\ or O to see the original.",
    "lights": "Lights that flare have a ring. Click a light to turn it off or on, or a missed one to add it.",
    "brush": "Set the Amount, and paint where it should apply. Alt paints the opposite; [ and ] change the size.",
    "erase": "Paint, circle or click flare; add Shift for a stain. Click a mark to select it; Alt-click deletes it.",
    "retouch": "Paint or circle what is left, to even it out. For texture, drag the mark's pin to a clean place.",
    "spots": "Click a spot to replace it with its surroundings, or a healed one to bring it back.",
}


class Tools(QObject):
    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace, self._shoot, self._viewport = workspace, workspace.shoot, workspace.viewport
        self.erase = EraseTool(workspace, self)

    def divider_x(self) -> float:
        visible = visible_rect(self._viewport)
        return visible.left() + self._workspace.view.options.divider * visible.width()

    def drag_divider(self, point: QPointF) -> None:
        visible = visible_rect(self._viewport)
        self._workspace.view.set(divider=min(max((point.x() - visible.left()) / visible.width(), 0), 1))

    def pan(self, start: QPointF) -> Drag:
        last = QPointF(start)

        def drag(point: QPointF) -> None:
            nonlocal last
            self._viewport.pan(point - last)
            last = point

        return drag

    def brush(self, start: QPointF, reverse: bool) -> Drag:
        options, document = self._workspace.view.options, self._shoot.document
        stroke = Stroke((), options.brush_size, options.brush_softness, options.amount(reverse))

        def drag(point: QPointF) -> None:
            nonlocal stroke
            place = self._viewport.rounded_place(point)
            far_enough = not stroke.points or math.dist(place, stroke.points[-1]) > 0.1 * stroke.radius
            if far_enough and document is self._shoot.document:
                stroke = replace(stroke, points=(*stroke.points, place))
                self._shoot.preview(**{options.brush: adding(stroke)})

        drag(start)
        return drag

    def click_spot(self, point: QPointF) -> None:
        (x, y), rect = self._viewport.rounded_place(point), self._viewport.photo_rect()

        def hit(spot: Spot) -> bool:
            gap = math.hypot((spot.x - x) * rect.width(), (spot.y - y) * rect.height())
            return gap <= max(spot.radius * max(rect.width(), rect.height()), 9)

        self._workspace.marks.click_spot(x, y, hit)
