"""The aperture, to draw on, and the flare, whose light can be dragged."""

import math
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen

from flareapp.optics.aperture import Blemish
from flareapp.ui.simulator.state import SimulatorState
from flareapp.ui.theme import ACCENT
from flareapp.ui.widgets import Picture

PENS = {"Dust": Blemish((), 0.06, 0.9), "Scratch": Blemish((), 0.008, 0.9), "Smudge": Blemish((), 0.45, 0.6, 24)}


class _EditableView(Picture):
    """A drag on it is one step to undo."""

    def __init__(self, state: SimulatorState) -> None:
        super().__init__()
        self._state = state
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # or a number that was typed in would keep the key for undo

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._state.commit()


class ApertureView(_EditableView):
    def __init__(self, state: SimulatorState) -> None:
        super().__init__(state)
        self.pen = "Scratch"
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setToolTip("Draw dust, scratches and smudges here")

    def _place(self, event: QMouseEvent) -> tuple[float, float]:
        rect = self.image_rect()
        offset = (event.position() - rect.center()) / max(rect.width() / 2, 1)
        return round(min(max(offset.x(), -2), 2), 4), round(min(max(offset.y(), -2), 2), 4)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        marks = self._state.preset.lens.marks
        self._state.preview_lens(marks=(*marks, replace(PENS[self.pen], points=(self._place(event),))))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        marks, place = self._state.preset.lens.marks, self._place(event)
        if not marks or not marks[-1].points:
            return
        gap = math.dist(place, marks[-1].points[-1])
        if self.pen == "Dust" and gap > 0.1:
            self.mousePressEvent(event)
        elif self.pen != "Dust" and gap > 0.08:  # in long steps, since the mouse's jitter would scatter the streak
            self._state.preview_lens(marks=(*marks[:-1], replace(marks[-1], points=(*marks[-1].points, place))))


class FlareView(_EditableView):
    def __init__(self, state: SimulatorState) -> None:
        super().__init__(state)
        self.setCursor(Qt.CursorShape.SizeAllCursor)
        self.setToolTip("Drag the light, also out of the frame")
        state.changed.connect(self.update)

    def _unit(self) -> float:
        return max(self.image_rect().width(), self.image_rect().height(), 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        offset = (event.position() - self.image_rect().center()) / self._unit()
        x, y = (round(min(max(value, -1.5), 1.5), 4) for value in (offset.x(), offset.y()))
        self._state.preview_light(x=x, y=y)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        light, rect = self._state.preset.light, self.image_rect()
        point = rect.center() + QPointF(light.x, light.y) * self._unit()
        if self.image.isNull() or rect.contains(point):
            return
        bounds = QRectF(self.rect()).adjusted(8, 8, -8, -8)  # a light out of sight gets a marker at the edge
        x, y = min(max(point.x(), bounds.left()), bounds.right()), min(max(point.y(), bounds.top()), bounds.bottom())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(ACCENT), 2))
            painter.drawEllipse(QPointF(x, y), 6, 6)
