"""Lights: a click chooses whether a light is kept, or whether it gets a sunstar."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QLineF, QPointF, Qt

from flareapp.edit.edit import LightChoice, Place
from flareapp.ui.editor.painting import FAINT, PanePainter, ring_radius
from flareapp.ui.editor.tools.tool import Modifiers, Tool
from flareapp.ui.state.gestures import adding
from flareapp.ui.state.shoot import Document
from flareapp.ui.theme import ACCENT

if TYPE_CHECKING:
    from flareapp.flare.dominant_lights import ShownLight

_STAR_RING = 22  # its radius, in logical pixels


class Lights(Tool):
    hint = "Lights that flare have a ring. Click a light to turn it off or on, or to give it a sunstar."

    def light_under(self, point: QPointF) -> "ShownLight | None":
        """All of its ring belongs to a light that flares, whatever glints lie in it."""
        frame, viewport = self.workspace.previewer.frame, self.viewport
        if not (frame and frame.lights):
            return None
        dominant = [each for each in frame.shown_lights if each.flares]
        gaps = {each: QLineF(viewport.point(each.x, each.y), point).length() for each in dominant}
        if ringed := [each for each, gap in gaps.items() if gap <= ring_radius(viewport, each)]:
            return min(ringed, key=gaps.__getitem__)
        light = frame.lights.at(*viewport.rounded_place(point))
        return next((each for each in frame.shown_lights if each.light is light), None)

    def press(self, point: QPointF, modifiers: Modifiers) -> None:
        shown = self.light_under(point)
        x, y = (round(shown.x, 5), round(shown.y, 5)) if shown else self.viewport.rounded_place(point)
        if not (0 <= x <= 1 and 0 <= y <= 1):
            return
        if self.view.options.lighting == "star":
            self._toggle_star((x, y))
        elif self.shoot.edit.blend == "paper":
            self.workspace.said.emit("“One feather for all lights” treats them alike. Turn it off to choose lights.")
        else:
            self.shoot.commit(lights=adding(LightChoice(x, y, not (shown and shown.light.on))))

    def _toggle_star(self, place: Place) -> None:
        reach, (width, height) = _STAR_RING * self.viewport.ratio / self.viewport.zoom, self.viewport.photo

        def toggle(document: Document) -> None:
            edit = self.workspace.edits.current(document.path)
            gaps = {(x, y): math.hypot((x - place[0]) * width, (y - place[1]) * height) for x, y in edit.star.places}
            places = tuple(other for other, gap in gaps.items() if gap > reach)
            star = replace(edit.star, places=(*places, place) if places == edit.star.places else places)
            self.workspace.edits.change(document.path, star=star, sunstar=(edit.sunstar or 1.0) if star.places else 0.0)

        self.marks.in_turn(toggle)

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.PointingHandCursor if self.light_under(point) else Qt.CursorShape.CrossCursor

    def paint(self, pane: PanePainter, pointer: QPointF | None) -> None:
        """Rings would hide a sunstar, so for those only the light under the pointer has one."""
        frame, pointed = self.workspace.previewer.frame, None if pointer is None else self.light_under(pointer)
        if self.view.options.lighting == "keep":
            if frame:
                pane.lights(frame, pointed)
        elif pointer is not None:
            if pointed:
                pane.circle(self.viewport.point(pointed.x, pointed.y), ring_radius(self.viewport, pointed), FAINT)
            for place in self.shoot.edit.star.places:
                pane.circle(self.viewport.point(*place), _STAR_RING * self.viewport.ratio, ACCENT)
