"""Small widgets that several pages use."""

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent, QRectF, QSignalBlocker, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFileDialog,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSlider,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from flareapp.ui.state.jobs import Task
from flareapp.ui.theme import BACKDROP, QUIET

_SLIDER_KEYS = {Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Home, Qt.Key.Key_End}


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Always plain text: a file's name or metadata must never be taken for markup."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def plain_tip(text: str) -> str:
    """A tooltip has no plain mode, so the text is escaped."""
    return f"<qt>{html.escape(text)}</qt>"


def button(text: str, tip: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setToolTip(tip)
    widget.setProperty("role", role)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: clicked())
    return widget


def _fill(layout: QHBoxLayout | QVBoxLayout, parts: tuple[QWidget | None, ...], margin: int, gap: int) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(gap)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(part)
    return holder


def row(*parts: QWidget | None, margin: int = 0, gap: int = 6) -> QWidget:
    """None stands for stretchable space."""
    return _fill(QHBoxLayout(), parts, margin, gap)


def column(*parts: QWidget | None, margin: int = 0, gap: int = 4) -> QWidget:
    return _fill(QVBoxLayout(), parts, margin, gap)


def fill(widget: QWidget, content: QWidget) -> None:
    layout = QVBoxLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(content)


def side_panel(content: QWidget, footer: QWidget) -> QWidget:
    """A scrolling column of controls above a fixed footer."""
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    panel = column(area, footer, gap=0)
    panel.setFixedWidth(max(296, panel.fontMetrics().averageCharWidth() * 44))
    return panel


def message_box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


class _Track(QSlider):
    """Jumps to a click, keeps the arrow keys while it has the focus, and leaves the wheel to the panel."""

    finished = Signal()
    reset = Signal()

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
            span, x = self.width() - 13, round(event.position().x()) - 6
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
        self._step, self._shown = step, 100 if unit == " %" else 1
        self.track, self.number = _Track(Qt.Orientation.Horizontal), QDoubleSpinBox()
        self.track.setRange(*(round(limit / step) for limit in limits))
        self.track.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.number.setDecimals(len(f"{step * self._shown:g}".partition(".")[2]))
        self.number.setRange(*(limit * self._shown for limit in limits))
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
        title, layout = label(name), QGridLayout(self)
        title.setMinimumWidth(self.fontMetrics().averageCharWidth() * 11)
        self.number.setFixedWidth(self.fontMetrics().horizontalAdvance("-0.00 EV") + 6)
        layout.setContentsMargins(0, 1, 0, 1)
        layout.setSpacing(4)
        for index, widget in enumerate((title, self.track, self.number)):
            layout.addWidget(widget, 0, index)
        layout.setColumnStretch(1, 1)
        self.show_value(default)
        self.track.valueChanged.connect(lambda steps: self._move(steps * step))
        self.track.finished.connect(self.finished)
        self.track.reset.connect(lambda: self._jump(default))
        self.number.valueChanged.connect(lambda shown: self._jump(shown / self._shown))
        self.number.editingFinished.connect(self.number.clearFocus)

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


class FolderField(QWidget):
    def __init__(self, title: str, folder: str = "") -> None:
        super().__init__()
        self.line = QLineEdit(folder)
        self.line.setAccessibleName(title)
        self.line.setPlaceholderText(title)
        fill(self, row(self.line, button("Choose…", title, lambda: self._choose(title))))

    def _choose(self, title: str) -> None:
        if folder := QFileDialog.getExistingDirectory(self, title, self.line.text()):
            self.line.setText(folder)


class TaskBar(QWidget):
    """A task's progress and its cancel button, in sight while it runs."""

    def __init__(self, task: Task, text: str) -> None:
        super().__init__()
        self._task, self._bar = task, QProgressBar()
        self._bar.setTextVisible(False)
        self.cancel = button("Cancel", "Stop. What is finished stays.", task.cancel)
        fill(self, row(label(text), self._bar, self.cancel))
        task.changed.connect(self._show)
        self.hide()

    def _show(self) -> None:
        self.setVisible(self._task.running)
        self._bar.setValue(round(100 * self._task.share))


class Picture(QWidget):
    """An image, as large as fits, or a line of text while there is none."""

    def __init__(self, placeholder: str = "") -> None:
        super().__init__()
        self.image, self._placeholder = QImage(), placeholder
        self.setSizePolicy(self.sizePolicy().Policy.Expanding, self.sizePolicy().Policy.Expanding)
        self.setMinimumSize(120, 120)

    def show_image(self, image: QImage) -> None:
        self.image = image
        self.update()

    def image_rect(self) -> QRectF:
        size = QSizeF(self.image.size()).scaled(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio)
        return QRectF(
            (self.width() - size.width()) / 2, (self.height() - size.height()) / 2, size.width(), size.height()
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(BACKDROP))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setPen(QColor(QUIET))
            if self.image.isNull():
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._placeholder)
            else:
                painter.drawImage(self.image_rect(), self.image)
