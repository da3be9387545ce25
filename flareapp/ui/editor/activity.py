"""A spinner, and a word for the work that the photo on screen still waits for."""

from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from flareapp.edit.edit import acting
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.theme import ACCENT, QUIET

_TICK_MILLISECONDS = 80
_CALM_TICKS = 2  # work that ends sooner is not shown, or every slider would make it flicker


def work_in_progress(workspace: Workspace) -> str:
    document, previewer = workspace.shoot.document, workspace.previewer
    if document is None or document.error:
        return ""
    if not document.finished:
        return "Looking for flare…" if document.renderer else "Opening…"
    if gesture := next((each for each in workspace.gestures.pending if each.label), None):
        return f"{gesture.label}…"
    if previewer.up_to_date or not previewer.busy:  # a frame that failed is not waited for
        return "Looking for ghosts…" * (document.ghosts is None)
    if unready := [mark for mark in acting(workspace.shoot.in_effect.marks) if not previewer.shows(mark)]:
        return "Healing…" if unready[0].retouch else "Erasing…"
    is_draft = previewer.frame and previewer.frame.request.edit == workspace.shoot.in_effect
    return "Sharpening…" if is_draft else "Working…"


class Activity(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._ticks, self.text = workspace, 0, ""
        self._timer = QTimer(self, interval=_TICK_MILLISECONDS)
        self._timer.timeout.connect(self._tick)
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        self.setMinimumWidth(24)
        shoot, parts = workspace.shoot, (workspace.view, workspace.viewport, workspace.gestures)
        for signal in (shoot.moved, shoot.progressed, shoot.edited, *(part.changed for part in parts)):
            signal.connect(self._wake)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("Looking for ghosts…") + 34, 20)

    def _wake(self) -> None:
        if not self._timer.isActive():
            self._ticks = 0
            self._timer.start()

    def _tick(self) -> None:
        work, self._ticks = work_in_progress(self._workspace), self._ticks + 1
        self.text = work if self._ticks > _CALM_TICKS else ""
        if not work:
            self._timer.stop()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.text:
            return
        with QPainter(self) as painter:
            room = self.rect().adjusted(0, 0, -28, 0)
            painter.setPen(QColor(QUIET))
            if self.fontMetrics().horizontalAdvance(self.text) <= room.width():
                painter.drawText(room, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, self.text)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(ACCENT), 2, c=Qt.PenCapStyle.RoundCap))
            painter.drawArc(QRectF(self.width() - 20, self.height() / 2 - 6, 12, 12), -640 * self._ticks, 16 * 270)
