"""The slider that every page uses."""

from PySide6.QtCore import QEvent, QPointF, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QGridLayout,
    QSlider,
    QStyle,
    QWidget,
)

from flareapp.ui.theme import ACCENT, DISABLED, QUIET, TEXT
from flareapp.ui.widgets import label, plain_tip

_HANDLE = 13  # pixels wide, as in the theme
_SLIDER_KEYS = {Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Home, Qt.Key.Key_End}


class _Track(QSlider):
    """Jumps to a click, keeps the arrow keys while it has the focus, and leaves the wheel to the panel."""

    finished = Signal()
    reset = Signal()
    default = 0  # in steps

    def _point(self, steps: int) -> QPointF:
        x = QStyle.sliderPositionFromValue(self.minimum(), self.maximum(), steps, self.width() - _HANDLE)
        return QPointF(x + _HANDLE / 2, self.height() / 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        """It is filled from zero, and has a notch at a default that lies within it."""
        on, handle, notch = self.isEnabled(), self._point(self.value()), self._point(self.default)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor("#484848"), 3, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(self._point(self.minimum()), self._point(self.maximum()))
            if on:
                painter.setPen(QPen(QColor(QUIET), 3, c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(self._point(max(0, self.minimum())), handle)
            if self.minimum() < self.default < self.maximum():
                painter.setPen(QColor(DISABLED))
                painter.drawLine(notch - QPointF(0, 5), notch + QPointF(0, 5))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(DISABLED if not on else ACCENT if self.hasFocus() or self.underMouse() else TEXT))
            painter.drawEllipse(handle, 6, 6)

    def event(self, event: QEvent) -> bool:
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and event.key() in _SLIDER_KEYS
        ):
            event.accept()
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            span, x = self.width() - _HANDLE, round(event.position().x()) - 6
            if abs(QStyle.sliderPositionFromValue(self.minimum(), self.maximum(), self.value(), span) - x) > 6:
                self.setValue(QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), x, span))
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self.finished.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.reset.emit()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self.finished.emit()
        super().keyReleaseEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Slider(QWidget):
    """A name, a number to type and a track to drag. A double click goes back to the default."""

    moved = Signal(float)
    finished = Signal()  # the gesture has ended

    def __init__(
        self, name: str, tip: str, limits: tuple[float, float], default: float, step: float = 0.01, unit: str = ""
    ) -> None:
        """With the unit " %", the number shown is 100 times the value."""
        super().__init__()
        self.default, self._step, self._shown = default, step, 100 if unit == " %" else 1
        self.track, self.number = _Track(Qt.Orientation.Horizontal), QDoubleSpinBox()
        self.track.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.track.default = round(default / step)
        self.number.setDecimals(len(f"{step * self._shown:g}".partition(".")[2]))
        self.set_limits(limits)
        self.number.setSingleStep(step * self._shown)
        self.number.setSuffix(unit)
        self.number.setKeyboardTracking(False)
        self.number.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.number.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.number.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.number.setStyleSheet(f"background: transparent; border: none; color: {QUIET}")
        self.setToolTip(plain_tip(tip))
        for part in (self.track, self.number):
            part.setAccessibleName(name)
        self.title, layout = label(name), QGridLayout(self)
        self.title.setMinimumWidth(self.fontMetrics().horizontalAdvance("Temperature") + 2)
        self.number.setFixedWidth(self.fontMetrics().horizontalAdvance("-0.00 EV") + 6)
        layout.setContentsMargins(0, 1, 0, 1)
        layout.setSpacing(4)
        for index, widget in enumerate((self.title, self.track, self.number)):
            layout.addWidget(widget, 0, index)
        layout.setColumnStretch(1, 1)
        self.show_value(default)
        self.track.valueChanged.connect(lambda steps: self._move(steps * step))
        self.track.finished.connect(self.finished)
        self.track.reset.connect(lambda: self._jump(default))
        self.number.valueChanged.connect(lambda shown: self._jump(shown / self._shown))
        self.number.editingFinished.connect(self.number.clearFocus)

    def compact(self) -> "Slider":
        """For a bar, where it has no column to line up with."""
        self.title.setMinimumWidth(0)
        self.track.setMinimumWidth(44)
        self.number.setFixedWidth(self.fontMetrics().horizontalAdvance("10.0 %") + 8)
        self.number.setAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setMaximumWidth(220)
        return self

    def set_limits(self, limits: tuple[float, float]) -> None:
        with QSignalBlocker(self.track), QSignalBlocker(self.number):
            self.track.setRange(*(round(limit / self._step) for limit in limits))
            self.number.setRange(*(limit * self._shown for limit in limits))

    def show_value(self, value: float) -> None:
        """Without announcing it."""
        with QSignalBlocker(self.track), QSignalBlocker(self.number):
            self.track.setValue(round(value / self._step))
            self.number.setValue(value * self._shown)

    def _move(self, value: float) -> None:
        self.show_value(value)
        self.moved.emit(round(value, 6))

    def _jump(self, value: float) -> None:
        self._move(value)
        self.finished.emit()
