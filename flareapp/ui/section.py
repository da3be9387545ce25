"""A part of a side panel, which a click on its title folds away."""

from PySide6.QtCore import QEvent, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QPushButton, QScrollArea, QWidget

from flareapp.ui.icons import paint_icon
from flareapp.ui.state.settings import Settings
from flareapp.ui.theme import ACCENT, QUIET
from flareapp.ui.widgets import column, fill, rule


class _Title(QPushButton):
    in_use = False

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        caret = QRectF(self.width() - 19, self.height() / 2 - 7, 14, 14)
        with QPainter(self) as painter:
            paint_icon(painter, "caret-down-bold" if self.isChecked() else "caret-right-bold", caret, QUIET)
            if self.in_use:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(ACCENT))
                painter.drawEllipse(caret.translated(-18, 0).center(), 3, 3)


class Section(QWidget):
    def __init__(self, title: str, *parts: QWidget, settings: Settings, folded: bool = False) -> None:
        """It is `folded` until the user first opens it. Their choice is kept under the title."""
        super().__init__()
        key = f"open/{title}"
        self.title, body = _Title(title), column(*parts, gap=5)
        self.title.setProperty("role", "fold")
        self.title.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.title.setCheckable(True)
        self.title.setChecked(settings.get(key, not folded))
        body.setContentsMargins(12, 0, 4, 10)
        fill(self, column(rule(), self.title, body, gap=0))
        body.setVisible(self.title.isChecked())
        self.title.toggled.connect(body.setVisible)
        self.title.clicked.connect(lambda opened: settings.set(key, opened))

    def reveal(self) -> None:
        """Unfold it, and scroll to it once its parts have followed the change."""
        self.title.setChecked(True)
        QTimer.singleShot(0, self, self._scroll_here)

    def _scroll_here(self) -> None:
        holder: QWidget | None = self
        while holder and not isinstance(holder, QScrollArea):
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # each round makes room one level up
            holder = holder.parentWidget()
        if isinstance(holder, QScrollArea):
            holder.ensureWidgetVisible(self, 0, 0)

    def show_use(self, in_use: bool) -> None:
        """A dot says that something in it is set, so that a folded section hides no change."""
        if in_use != self.title.in_use:
            self.title.in_use = in_use
            self.title.update()
