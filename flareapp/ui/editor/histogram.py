"""The histogram of the result."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from flareapp.ui.state.previewer import Previewer
from flareapp.ui.theme import BACKDROP

_COLOURS = (QColor(105, 22, 18), QColor(12, 78, 24), QColor(8, 25, 83))  # together they make grey


class Histogram(QWidget):
    def __init__(self, previewer: Previewer) -> None:
        super().__init__()
        self._previewer = previewer
        self.setFixedHeight(56)
        self.setToolTip("The tones of the whole picture shown, from black to white")
        previewer.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(BACKDROP))
            painter.drawRoundedRect(self.rect(), 5, 5)
            if (frame := self._previewer.frame) is None:
                return
            counts = frame.histogram.reshape(3, -1, 2).sum(2) ** 0.6
            heights = (counts / max(counts[:, 1:-1].max(), 1)).clip(0, 1)  # clipped ends would flatten the rest
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Plus)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.translate(0, self.height())
            painter.scale(self.width() / (heights.shape[1] - 1), 3 - self.height())
            for colour, values in zip(_COLOURS, heights.tolist(), strict=True):
                painter.setBrush(colour)
                points = [QPointF(index, value) for index, value in enumerate(values)]
                painter.drawPolygon(QPolygonF([QPointF(0, 0), *points, QPointF(len(values) - 1, 0)]))
