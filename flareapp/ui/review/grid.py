"""The grid of before-and-after tiles. It shares the filmstrip's photos and selection."""

from pathlib import Path

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from flareapp.ui.editor.filmstrip import Filmstrip, PhotoList
from flareapp.ui.editor.painting import paint_tag
from flareapp.ui.editor.thumbnails import Index
from flareapp.ui.state.comparisons import Comparisons
from flareapp.ui.state.looks import look_of
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.theme import ACCENT, PANEL, QUIET, RAISED, TEXT

_TILE_WIDTH = 760  # logical pixels, roughly
_GAP, _CAPTION = 6, 30
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


def _paint_picture(painter: QPainter, room: QRect, image: QImage, side: Qt.AlignmentFlag, name: str) -> None:
    size = image.size().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
    target = QStyle.alignedRect(Qt.LayoutDirection.LeftToRight, side | _MIDDLE, size, room)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(target, image)
    if name:
        width, height = painter.fontMetrics().horizontalAdvance(name) + 12, painter.fontMetrics().height() + 4
        paint_tag(painter, QRectF(target.left() + 6, target.top() + 6, width, height), name)


class _Tile(QStyledItemDelegate):
    def __init__(self, workspace: Workspace, grid: "Grid") -> None:
        super().__init__(grid)
        self._workspace, self._grid = workspace, grid

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._grid.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        tile, path = option.rect.adjusted(_GAP, _GAP, -_GAP, -_GAP), self._grid.paths[index.row()]
        current, selected = (
            index.row() == self._workspace.shoot.position,
            option.state & QStyle.StateFlag.State_Selected,
        )
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(
            QPen(QColor(ACCENT if current else QUIET), 2) if current or selected else QPen(Qt.PenStyle.NoPen)
        )
        painter.setBrush(QColor(RAISED if selected else PANEL))
        painter.drawRoundedRect(tile, 6, 6)
        self._paint_pair(painter, tile.adjusted(_GAP, _GAP, -_GAP, -_CAPTION), path, current)
        self._paint_caption(painter, tile.adjusted(10, tile.height() - _CAPTION, -10, 0), path)
        painter.restore()

    def _paint_pair(self, painter: QPainter, room: QRect, path: Path, named: bool) -> None:
        comparisons, half = self._grid.comparisons, room.width() // 2 + 1
        if (pair := comparisons.of(path)) is None or pair.after.isNull():
            painter.setPen(QColor(QUIET))
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, "This file cannot be read" if pair else "Working…")
            return
        after = "After" * named if comparisons.is_current(path) else "Working…"
        _paint_picture(
            painter, room.adjusted(0, 0, -half, 0), pair.before, Qt.AlignmentFlag.AlignRight, "Before" * named
        )
        _paint_picture(painter, room.adjusted(half, 0, 0, 0), pair.after, Qt.AlignmentFlag.AlignLeft, after)

    def _paint_caption(self, painter: QPainter, room: QRect, path: Path) -> None:
        """The name and any doubt at the left, and the look at the right."""
        standing, metrics = self._workspace.survey.of(path), painter.fontMetrics()
        look = look_of(standing.edit or standing.in_effect)
        state = (look.name if look else "Your own settings") * bool(
            standing.verdict
        ) + "  ·  exported" * standing.exported
        name = metrics.elidedText(path.name, Qt.TextElideMode.ElideMiddle, room.width() // 3)
        painter.setPen(QColor(TEXT))
        painter.drawText(room, _MIDDLE, name)
        painter.drawText(room, _MIDDLE | Qt.AlignmentFlag.AlignRight, state)
        room = room.adjusted(metrics.horizontalAdvance(name) + 14, 0, -metrics.horizontalAdvance(state) - 14, 0)
        remark = standing.doubt or "No flare found" * bool(standing.verdict and not standing.has_flare)
        painter.setPen(QColor(ACCENT if standing.doubt else QUIET))
        painter.drawText(room, _MIDDLE, metrics.elidedText(remark, Qt.TextElideMode.ElideRight, room.width()))


class Grid(PhotoList):
    def __init__(self, workspace: Workspace, filmstrip: Filmstrip) -> None:
        super().__init__()
        self._workspace, self._photos, self._scrolled = workspace, filmstrip.thumbnails, (0, False)
        self.comparisons = Comparisons(workspace, self)
        self.setModel(self._photos)
        self.setSelectionModel(filmstrip.selectionModel())
        self.setItemDelegate(_Tile(workspace, self))
        self.setWrapping(True)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Photos, before and after")
        self.verticalScrollBar().setSingleStep(40)
        self._photos.modelAboutToBeReset.connect(self._note_scrolling)
        workspace.shoot.arranged.connect(self._scroll_back)
        for signal in (self.comparisons.made, workspace.survey.changed, workspace.shoot.moved):
            signal.connect(self.viewport().update)

    @property
    def paths(self) -> list[Path]:
        return self._photos.paths

    def _note_scrolling(self) -> None:
        in_sight = self.visualRect(self.currentIndex()).intersects(self.viewport().rect())
        self._scrolled = self.verticalScrollBar().value(), in_sight

    def _scroll_back(self) -> None:
        """The current photo stays in sight if it was, since the keys act on it."""
        scrolled, in_sight = self._scrolled
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        if in_sight:
            self.scrollTo(self.currentIndex())

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.viewport().width() - 2
        width = room // max(1, round(room / _TILE_WIDTH))
        self.setGridSize(QSize(width, min(round(0.36 * width) + _CAPTION + _GAP, self.viewport().height())))
        super().resizeEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        cell, first = self.gridSize(), max(0, self.indexAt(QPoint(_GAP, 0)).row())
        count = (self.viewport().width() // cell.width()) * (self.viewport().height() // cell.height() + 2)
        self._workspace.survey.in_sight = in_sight = self.paths[first : first + count]
        self.comparisons.want(sorted(in_sight, key=lambda path: path not in self._workspace.shoot.selection))
        if not self.paths:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(QUIET))
                text = "No photo passes the filter." if self._workspace.shoot.paths else "Open a folder to review it."
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, text)
