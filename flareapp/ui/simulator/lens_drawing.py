"""A lens in section, as a catalogue draws it."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from flareapp.optics.prescription import Prescription, Surface
from flareapp.ui.theme import ACCENT, BACKDROP, QUIET

_GLASS, _EDGE = "#2f4a5e", "#9cc4e0"


def _profile(surface: Surface, vertex: float, radius: float) -> list[QPointF]:
    """From top to bottom, in mm. Beyond its clear radius it is flat, as far as `radius`."""
    heights = [-radius, *np.linspace(-1, 1, 33) * surface.clear_radius, radius]
    depths = surface.sag(np.minimum(np.square(heights), surface.clear_radius**2))[0]
    return [QPointF(vertex + depth, height) for depth, height in zip(depths, heights, strict=True)]


class LensDrawing(QWidget):
    """Light comes from the left."""

    def __init__(self) -> None:
        super().__init__()
        self._elements, self._blades, self._sensor = list[QPolygonF](), list[QLineF](), QLineF()
        self.setFixedHeight(112)
        self.setToolTip("The lens cut lengthwise: its glass, the iris in orange, and the sensor on the right")

    def show_lens(self, lens: Prescription, opening: float) -> None:
        """`opening` is the iris's share of the stop's radius."""
        vertices = np.cumsum([0.0, *(surface.thickness for surface in lens.surfaces)]).tolist()
        self._elements = []
        for number, (front, back) in enumerate(zip(lens.surfaces, lens.surfaces[1:], strict=False)):
            if front.index > 1:
                radius = max(front.clear_radius, back.clear_radius)
                faces = _profile(front, vertices[number], radius), _profile(back, vertices[number + 1], radius)
                self._elements.append(QPolygonF(faces[0] + faces[1][::-1]))
        depth, radius = vertices[lens.stop], lens.surfaces[lens.stop].clear_radius
        self._blades = [QLineF(depth, side * radius * opening, depth, side * radius * 1.4) for side in (-1, 1)]
        self._sensor = QLineF(vertices[-1], -lens.image_radius, vertices[-1], lens.image_radius)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        bounds = QRectF(self._sensor.p1(), self._sensor.p2()).adjusted(-1e-3, 0, 0, 0)
        for element in self._elements:
            bounds = bounds.united(element.boundingRect())
        scale = min((self.width() - 16) / bounds.width(), (self.height() - 12) / bounds.height())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(BACKDROP))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(QRectF(self.rect()).center())
            painter.scale(scale, scale)
            painter.translate(-bounds.center())
            painter.setBrush(QColor(_GLASS))
            painter.setPen(QPen(QColor(_EDGE), 1 / scale))
            for element in self._elements:
                painter.drawPolygon(element)
            painter.setPen(QPen(QColor(QUIET), 2 / scale))
            painter.drawLine(self._sensor)
            painter.setPen(QPen(QColor(ACCENT), 2 / scale))
            painter.drawLines(self._blades)
