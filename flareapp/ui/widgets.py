"""Small widgets that several pages use."""

import html
from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QObject, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QAction, QColor, QImage, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from flareapp.ui import icons
from flareapp.ui.state.jobs import Task
from flareapp.ui.theme import BACKDROP, QUIET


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


def listed(actions: Mapping[str, QAction], names: str) -> list[QAction | None]:
    """None stands for each "|" among the names."""
    return [None if name == "|" else actions[name] for name in names.split()]


def action_button(text: str, action: QAction, role: str = "") -> QPushButton:
    widget = button(text, action.toolTip(), action.trigger, role)
    widget.setEnabled(action.isEnabled())
    action.enabledChanged.connect(widget.setEnabled)
    return widget


def tool_button(action: QAction, named: bool = False, role: str = "") -> QToolButton:
    """The action's icon. If it is `named`, its short name stands beside that, or under it for a "tool" or "look"."""
    widget, styles = QToolButton(), Qt.ToolButtonStyle
    widget.setDefaultAction(action)
    widget.setIconSize(QSize(icons.SIZE, icons.SIZE))
    widget.setProperty("role", role)
    if action.icon().isNull():
        widget.setToolButtonStyle(styles.ToolButtonTextOnly)
    elif named:
        widget.setToolButtonStyle(styles.ToolButtonTextUnderIcon if role else styles.ToolButtonTextBesideIcon)
        widget.setIconSize(QSize(icons.SIZE + 6, icons.SIZE))
    return widget


def check_box(text: str, tip: str, clicked: Callable[[bool], object]) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(plain_tip(tip))
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.clicked.connect(clicked)
    return box


def rule(upright: bool = False) -> QFrame:
    """A hairline between two parts of the window."""
    line = QFrame()
    line.setProperty("role", "rule")
    (line.setFixedWidth if upright else line.setFixedHeight)(1)
    return line


def separator() -> QWidget:
    """Between two groups in a bar."""
    line = QFrame()
    line.setProperty("role", "gap")
    line.setFixedSize(1, 18)
    return row(line, margin=4)


class Choice(QComboBox):
    """While it has the focus, a letter picks an item and is no shortcut."""

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            if event.text().isalnum() and not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier:
                event.accept()
                return True
        return super().event(event)


def choice(texts: Mapping[str, str], tip: str, chosen: Callable[[str], object]) -> QComboBox:
    """`chosen` is told the key of the text that the user picks."""
    box = Choice()
    for key, text in texts.items():
        box.addItem(text, key)
    box.setToolTip(tip)
    box.setAccessibleName(tip)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.activated.connect(lambda: chosen(box.currentData()))
    return box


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


class _PassWheelOn(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if wheel := event.type() == QEvent.Type.Wheel:
            event.ignore()
        return wheel


def side_panel(content: QWidget, footer: QWidget) -> QWidget:
    """A column of controls above a fixed footer. The wheel scrolls it, and changes no control that it passes over."""
    area, guard = QScrollArea(), _PassWheelOn(content)
    for control in content.findChildren(QWidget):
        if isinstance(control, QAbstractSpinBox | QComboBox):
            control.installEventFilter(guard)
            control.setFocusPolicy(Qt.FocusPolicy(control.focusPolicy() & Qt.FocusPolicy.StrongFocus))
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or the sliders would jump as it comes
    panel = column(area, rule(), footer, gap=0)
    panel.setFixedWidth(max(312, panel.fontMetrics().averageCharWidth() * 44))
    return panel


def message_box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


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
