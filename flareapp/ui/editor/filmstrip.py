"""The strip of open photos."""

from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from flareapp.ui.editor.badges import paint_badges
from flareapp.ui.editor.thumbnails import Index, Thumbnails
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.theme import ACCENT, PANEL, QUIET

_CELL = QSize(112, 80)
_SELECT = QItemSelectionModel.SelectionFlag


class _Cell(QStyledItemDelegate):
    def __init__(self, workspace: Workspace, thumbnails: Thumbnails) -> None:
        super().__init__(thumbnails)
        self._workspace, self._thumbnails = workspace, thumbnails

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return _CELL

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        cell, line = option.rect.adjusted(2, 2, -2, -2), option.fontMetrics.height()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        current = index.row() == self._workspace.shoot.position
        painter.setPen(QPen(QColor(ACCENT), 2) if current else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(QColor("#4c4c4c" if option.state & QStyle.StateFlag.State_Selected else PANEL))
        painter.drawRoundedRect(cell, 4, 4)
        painter.setPen(QColor(QUIET))
        room, image = cell.adjusted(4, 4, -4, -line - 2), self._thumbnails.image(index.row())
        if image is not None and image.isNull():
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, "Unreadable")
        elif image is not None:
            target = QRect(room.topLeft(), image.size().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
            target.moveCenter(room.center())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(target, image)
        name = option.fontMetrics.elidedText(index.data(), Qt.TextElideMode.ElideMiddle, room.width())
        painter.setPen(QColor("#d5d5d5"))
        painter.drawText(cell.adjusted(0, cell.height() - line - 2, 0, 0), Qt.AlignmentFlag.AlignCenter, name)
        paint_badges(painter, room, self._workspace.survey.of(self._thumbnails.paths[index.row()]))
        painter.restore()


class PhotoList(QListView):
    """Equal cells from left to right, of which several can be selected."""

    def __init__(self) -> None:
        super().__init__()
        self.setFlow(QListView.Flow.LeftToRight)
        self.setUniformItemSizes(True)
        self.setDragDropMode(QListView.DragDropMode.DragOnly)  # onto its other frame
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setFrameShape(QListView.Shape.NoFrame)


class Filmstrip(PhotoList):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self.thumbnails = workspace, Thumbnails(workspace, self)
        self._shoot = shoot = workspace.shoot
        self.setModel(self.thumbnails)
        self.setItemDelegate(_Cell(workspace, self.thumbnails))
        self.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setStyleSheet("font-size: 10px")
        self.setAccessibleName("Open photos")
        self.setFixedHeight(_CELL.height() + self.horizontalScrollBar().sizeHint().height())
        self.selectionModel().currentChanged.connect(self._show_current)
        self.selectionModel().selectionChanged.connect(self._announce_selection)
        shoot.listed.connect(lambda: shoot.select([]))
        for signal in (shoot.listed, shoot.arranged):
            signal.connect(self._rearrange)
        shoot.moved.connect(self._follow)
        shoot.selected.connect(self._follow_select_all)
        workspace.order.changed.connect(lambda: self.horizontalScrollBar().setValue(0))
        for signal in (self.thumbnails.made, workspace.survey.changed):
            signal.connect(self.viewport().update)

    def photo_at(self, on_screen: QPoint) -> Path | None:
        point = self.viewport().mapFromGlobal(on_screen)
        index = self.indexAt(point)
        inside = self.isVisible() and self.viewport().rect().contains(point) and index.isValid()
        return self.thumbnails.paths[index.row()] if inside else None

    def _show_current(self, index: Index) -> None:
        if index.isValid():
            self._shoot.show(self.thumbnails.paths[index.row()])

    def _announce_selection(self) -> None:
        rows = (index.row() for index in self.selectionModel().selectedIndexes())
        self._shoot.select([self.thumbnails.paths[row] for row in sorted(rows)])

    def _follow_select_all(self) -> None:
        if len(self._shoot.selection) == len(self._shoot.shown) != len(self.selectionModel().selectedIndexes()):
            self.selectAll()

    def _rearrange(self) -> None:
        """What is still shown stays selected, and the strip stays where it was scrolled to."""
        chosen, scrolled, model = set(self._shoot.selection), self.horizontalScrollBar().value(), self.thumbnails
        model.set_paths(self._shoot.shown)
        selection = QItemSelection()
        for is_chosen, run in groupby(range(len(model.paths)), lambda row: model.paths[row] in chosen):
            if is_chosen:
                rows = list(run)
                selection.select(model.index(rows[0]), model.index(rows[-1]))
        if self._shoot.position is not None:
            self.selectionModel().setCurrentIndex(model.index(self._shoot.position), _SELECT.NoUpdate)
        self.selectionModel().select(selection, _SELECT.ClearAndSelect)
        self._announce_selection()
        self.doItemsLayout()
        self.horizontalScrollBar().setValue(scrolled)

    def _follow(self) -> None:
        index = self.thumbnails.index(-1 if self._shoot.position is None else self._shoot.position)
        if index != self.currentIndex():
            self.selectionModel().setCurrentIndex(index, _SELECT.ClearAndSelect)
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        first, survey = self.horizontalScrollBar().value() // _CELL.width(), self._workspace.survey
        survey.in_sight = self.thumbnails.paths[first : first + self.width() // _CELL.width() + 2]
        super().paintEvent(event)
        if not self.thumbnails.paths:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(QUIET))
                text = "None so far." if survey.pending else "There are none. Choose “All photos” to see the rest."
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, text)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A mouse's one wheel moves it too, by two photos a notch."""
        turn, bar = event.angleDelta().x() + event.angleDelta().y(), self.horizontalScrollBar()
        bar.setValue(bar.value() - turn * _CELL.width() // 60)
