"""Brush: more or less is removed where it paints."""

import math
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPointF, Qt

from flareapp.edit.edit import Stroke
from flareapp.ui.editor.painting import PanePainter
from flareapp.ui.editor.tools.tool import Drag, Modifiers, Tool
from flareapp.ui.state.entries import Entry, StrokeEntry
from flareapp.ui.state.gestures import adding
from flareapp.ui.state.view import LESS, MORE


class Brush(Tool):
    hint = "Paint, and then set the stroke's Amount: 0% keeps the flare, and past 100% more of it and of the haze goes."
    _painted: Stroke | None = None

    def _begin(self, modifiers: Modifiers) -> Stroke:
        options = self.view.options
        opposite = LESS if options.brush_amount > 1 else MORE
        amount = opposite if modifiers & Modifiers.AltModifier else options.brush_amount
        return Stroke((), options.brush_size, options.brush_feather, amount, with_veil=True)

    def _changes(self, stroke: Stroke) -> dict[str, Any]:
        return {"strokes": adding(stroke)}

    def press(self, point: QPointF, modifiers: Modifiers) -> Drag:
        stroke, document = self._begin(modifiers), self.shoot.document

        def drag(point: QPointF) -> None:
            nonlocal stroke
            place = self.viewport.rounded_place(point)
            far_enough = not stroke.points or math.dist(place, stroke.points[-1]) > 0.1 * stroke.radius
            if far_enough and document and document is self.shoot.document:
                stroke = replace(stroke, points=(*stroke.points, place))
                self.shoot.preview(**self._changes(stroke))
                self._painted = stroke

        drag(point)
        return drag

    def release(self) -> None:
        stroke, self._painted = self._painted, None
        if stroke:
            self.marks.select(stroke.points)

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.CrossCursor

    def entry_at(self, point: QPointF) -> Entry | None:
        return self.marks.shown.at(*self.viewport.rounded_place(point), "brush")

    def paint(self, pane: PanePainter, pointer: QPointF | None) -> None:
        """Only the middle line of the selected stroke is drawn, so that its effect is seen."""
        outlined = (pointer is not None or self.view.options.listing) and not self.shoot.in_gesture
        if outlined and isinstance(selected := self.marks.selected, StrokeEntry):
            pane.line(selected.stroke.points)
        if pointer is not None:
            radius = self.viewport.length(self.view.options.brush_size)
            pane.circle(pointer, radius)
            pane.circle(pointer, radius * (1 - self.view.options.brush_feather), dashed=True)
