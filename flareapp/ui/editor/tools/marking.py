"""Erase and Heal: each makes marks by painting, drawing round or clicking."""

from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, Qt

from flareapp.edit.edit import Mark, Place, extent_of, held_source
from flareapp.ui.editor.painting import FAINT, PanePainter
from flareapp.ui.editor.tools.tool import Drag, Modifiers, Tool
from flareapp.ui.state.entries import Entry, MarkEntry
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.theme import ACCENT

_CLICK = 5  # pixels that the pointer may slip in a click
_PIN = 9  # its radius, in logical pixels


class _Marking(Tool):
    name: str

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._path: list[Place] = []  # the places of the gesture under way
        self._modifiers = Modifiers.NoModifier
        self.shoot.moved.connect(self._path.clear)

    def make(self, mark: Mark, click: Place | None) -> None:
        """Of a `click`, the mark is the brush's disc."""
        raise NotImplementedError

    def press(self, point: QPointF, modifiers: Modifiers) -> Drag:
        if not (self.marks.selected or self.workspace.gestures.pending):
            self.view.set(marking="new")
        self._path[:], self._modifiers = [self.viewport.rounded_place(point)], modifiers

        def drag(point: QPointF) -> None:
            if self._path and QLineF(self.viewport.point(*self._path[-1]), point).length() > _CLICK:
                self._path.append(self.viewport.rounded_place(point))

        return drag

    def release(self) -> None:
        from flareapp.flare.outlines import bounds, mark_of_stroke

        path, options, alt = self._path.copy(), self.view.options, self._modifiers & Modifiers.AltModifier
        self._path.clear()
        if not path:
            return
        mark = mark_of_stroke(path, options.mark_size, self.viewport.photo)
        if alt and len(path) == 1:
            self.marks.remove_at(*path[0], self.name)
        elif alt or options.marking != "new":
            self.marks.reshape(mark, subtract=bool(alt) or options.marking == "subtract")
        elif bounds(mark.outlines, self.viewport.photo):
            self.make(mark, path[0] if len(path) == 1 else None)

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.CrossCursor

    def entry_at(self, point: QPointF) -> Entry | None:
        return self.marks.shown.at(*self.viewport.rounded_place(point), self.name)

    def paint(self, pane: PanePainter, pointer: QPointF | None) -> None:
        """Outlines would hide a seam, so only the selected mark's is bold, and all go with the pointer."""
        selected = self.marks.selected
        if pointer is None and not self.view.options.listing:
            return
        for entry in self.marks.shown.entries:
            if isinstance(entry, MarkEntry) and entry.tool == self.name:
                pane.mark(entry.mark, ACCENT if entry == selected else FAINT)
        if pointer is not None:
            radius = self.viewport.length(self.view.options.mark_size)
            pane.wet_stroke(self._path, radius)
            pane.circle(pointer, radius)


class Erase(_Marking):
    name = "erase"
    hint = "Click a ghost, or paint or draw round any flare. Click a mark to select it, or right-click it for more."

    def make(self, mark: Mark, click: Place | None) -> None:
        match_colour = bool(self._modifiers & Modifiers.ShiftModifier)
        if click:
            self.marks.click(*click, match_colour)
        else:
            self.marks.add(replace(mark, match_colour=match_colour))


class Heal(_Marking):
    name = "heal"
    hint = "Click, paint or draw round what should go. Drag the pin to choose the place that replaces it."

    def make(self, mark: Mark, click: Place | None) -> None:
        """What is clicked goes whole, even if it touches an edge."""
        self.marks.heal(replace(mark, match_colour=click is not None), click)

    def pin(self, mark: Mark, source: tuple[float, float] | None = None) -> QPointF:
        """In the middle of the mark's source. Where that is the mark itself, it stands beside it, and hides nothing."""
        ((left, right), (top, bottom)), (across, down) = extent_of(mark), source or held_source(mark)
        if across or down or source:
            return self.viewport.point((left + right) / 2 + across, (top + bottom) / 2 + down)
        side, room = (right, 2 * _PIN) if left + right < 1 else (left, -2 * _PIN)
        return self.viewport.point(side, (top + bottom) / 2) + QPointF(room * self.viewport.ratio, 0)

    def _on_pin(self, point: QPointF) -> bool:
        mark = self.marks.selected_mark
        return bool(mark and QLineF(self.pin(mark), point).length() <= 1.5 * _PIN * self.viewport.ratio)

    def press(self, point: QPointF, modifiers: Modifiers) -> Drag:
        """Dragged into the middle of the mark, the pin leaves it its own texture, and only evens it out."""
        if not (mark := self.marks.selected_mark) or not self._on_pin(point):
            return super().press(point, modifiers)
        grip, home = point - self.pin(mark), self.pin(mark, (0, 0))

        def drag(point: QPointF) -> None:
            way, photo = point - grip - home, self.viewport.photo_rect()
            if QLineF(QPointF(), way).length() <= _PIN * self.viewport.ratio:
                way = QPointF()
            across, down = held_source(replace(mark, source=(way.x() / photo.width(), way.y() / photo.height())))
            self.marks.preview(source=(round(across, 5), round(down, 5)))

        return drag

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.SizeAllCursor if self._on_pin(point) else super().cursor(point)

    def paint(self, pane: PanePainter, pointer: QPointF | None) -> None:
        super().paint(pane, pointer)
        if pointer is not None and (mark := self.marks.selected_mark):
            if any(source := held_source(mark)):
                pane.mark(mark, ACCENT, dashed=True, shift=source)
            pane.chip(self.pin(mark), "arrows-out-cardinal-bold", self._on_pin(pointer))
