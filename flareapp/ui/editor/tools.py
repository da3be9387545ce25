"""What the mouse does on the photo. Points are in a pane's device pixels."""

import math
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QLineF, QObject, QPointF

from flareapp.edit.edit import Spot, Stroke
from flareapp.ui.editor.erase_tool import EraseTool
from flareapp.ui.editor.painting import spot_radius, visible_rect
from flareapp.ui.state.jobs import Worker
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
        self.worker, self.erase = Worker(self), EraseTool(workspace, self)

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
        earlier = getattr(self._shoot.edit, options.brush)
        stroke = Stroke((), options.brush_size, options.brush_softness, options.amount(reverse))

        def drag(point: QPointF) -> None:
            nonlocal stroke
            place = self._viewport.rounded_place(point)
            far_enough = not stroke.points or math.dist(place, stroke.points[-1]) > 0.1 * stroke.radius
            if far_enough and document is self._shoot.document:
                stroke = replace(stroke, points=(*stroke.points, place))
                self._shoot.preview(**{options.brush: (*earlier, stroke)})

        drag(start)
        return drag

    def _spot_under(self, spots: tuple[Spot, ...], point: QPointF) -> Spot | None:
        def hit(spot: Spot) -> bool:
            return QLineF(self._viewport.point(spot.x, spot.y), point).length() <= max(
                spot_radius(self._viewport, spot), 9
            )

        return next(filter(hit, spots), None)

    def click_spot(self, point: QPointF) -> None:
        from flareapp.flare.ghost_spots import spot_at

        shoot, document, (x, y) = self._shoot, self._shoot.document, self._viewport.rounded_place(point)

        def heal(spot: Spot) -> None:
            if document is shoot.document:
                shoot.commit(spots=(*shoot.edit.spots, spot))

        if healed := self._spot_under(shoot.edit.spots, point):
            shoot.commit(spots=tuple(spot for spot in shoot.edit.spots if spot != healed))
        elif found := self._workspace.marks.offered_at(x, y):
            self._workspace.marks.add(found)
        elif document and document.renderer and 0 <= x <= 1 and 0 <= y <= 1:
            photo = document.renderer.photo
            self.worker.run(lambda: spot_at(photo, x, y), heal)
