"""Shade: a brush that mends where the second frame is not to be used."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPointF

from flareapp.edit.edit import Stroke
from flareapp.ui.editor.painting import PanePainter
from flareapp.ui.editor.tools.brush import Brush
from flareapp.ui.editor.tools.tool import Modifiers


class Shade(Brush):
    hint = "The shaded frame is not used inside the outline. Paint over what still shows of the finger; Alt takes away."

    def _begin(self, modifiers: Modifiers) -> Stroke:
        adds = self.view.options.adds_shade != bool(modifiers & Modifiers.AltModifier)
        return Stroke((), self.view.options.brush_size, 0.0, float(adds))

    def _changes(self, stroke: Stroke) -> dict[str, Any]:
        return {"shaded": lambda frame: frame and replace(frame, strokes=(*frame.strokes, stroke))}

    def release(self) -> None:
        pass

    def entry_at(self, point: QPointF) -> None:
        return None

    def paint(self, pane: PanePainter, pointer: QPointF | None) -> None:
        if (frame := self.workspace.previewer.frame) and frame.shade:
            pane.mark(frame.shade)
        if pointer is not None:
            pane.circle(pointer, self.viewport.length(self.view.options.brush_size))
