"""The training loss, as it falls. Its values mean nothing to a photographer, so it has no scale."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from flareapp.ui.state.fine_tuning import FineTuningJob
from flareapp.ui.theme import ACCENT, BACKDROP, QUIET


class LossCurve(QWidget):
    def __init__(self, job: FineTuningJob) -> None:
        super().__init__()
        self._job = job
        self.setFixedHeight(130)
        job.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(BACKDROP))
            painter.setPen(QColor(QUIET))
            if len(self._job.losses) < 2:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "The curve appears once training begins.")
                return
            steps, losses = zip(*self._job.losses, strict=True)
            smoothed = [sum(part := losses[max(0, end - 8) : end]) / len(part) for end in range(1, len(losses) + 1)]
            low, high, plot = min(losses), max(losses) + 1e-6, QRectF(self.rect()).adjusted(10, 10, -10, -10)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for values, pen in ((losses, QPen(QColor("#555"), 1)), (smoothed, QPen(QColor(ACCENT), 2))):
                painter.setPen(pen)
                painter.drawPolyline(
                    [
                        plot.topLeft()
                        + QPointF(plot.width() * step / steps[-1], plot.height() * (high - value) / (high - low))
                        for step, value in zip(steps, values, strict=True)
                    ]
                )
