"""The widget that shows the photo."""

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from flareapp.ui.editor.painting import PanePainter, visible_rect
from flareapp.ui.editor.tools.brush import Brush
from flareapp.ui.editor.tools.ghost_chips import GhostChips
from flareapp.ui.editor.tools.lights import Lights
from flareapp.ui.editor.tools.marking import Erase, Heal
from flareapp.ui.editor.tools.shade import Shade
from flareapp.ui.editor.tools.tool import Drag, Tool
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.theme import BACKDROP, QUIET

TOOLS: dict[str, type[Tool]] = {
    "look": Tool,
    "erase": Erase,
    "heal": Heal,
    "brush": Brush,
    "lights": Lights,
    "shade": Shade,
}
_MARGIN = 8  # around each pane, in logical pixels
_TAG_ROOM = 64  # logical pixels: a narrower side of the split is not named
_PAN_KEYS = {Qt.Key.Key_Left: (1, 0), Qt.Key.Key_Right: (-1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}
_LAYER_NAMES = {
    "photo": "After",
    "flare": "Flare removed",
    "haze": "Haze removed",
    "rays": "Rays removed",
    "ghosts": "Ghosts removed",
    "mask": "Light mask",
}


class Canvas(QWidget):
    menu_wanted = Signal(QPoint)  # where on the screen

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._view, self._viewport = workspace, workspace.view, workspace.viewport
        self.tools, self.chips = {name: kind(workspace) for name, kind in TOOLS.items()}, GhostChips(workspace)
        self._pressed: Tool | None = None
        self._drag: Drag | None = None
        self._pane = 0  # the one in which the drag began
        self._hover: QPointF | None = None
        self._space = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(240, 160)
        self.setAccessibleName("Photo")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for signal in (workspace.previewer.changed, self._viewport.changed, workspace.shoot.progressed):
            signal.connect(self.update)
        for part in (workspace.marks, workspace.gestures):
            part.changed.connect(self.update)
        self._view.changed.connect(self._lay_out)

    @property
    def _tool(self) -> Tool:
        return self.tools[self._view.options.tool if self._workspace.shoot.ready and not self._space else "look"]

    def _origins(self) -> list[QPointF]:
        """Of each pane, in device pixels."""
        margin = round(_MARGIN * self.devicePixelRatioF())
        count = 2 if self._view.options.compare == "side" else 1
        return [QPointF(margin + index * (self._viewport.pane[0] + margin), margin) for index in range(count)]

    def _lay_out(self) -> None:
        ratio, count = self.devicePixelRatioF(), len(self._origins())
        width, height = (self.width() - _MARGIN) / count - _MARGIN, self.height() - 2 * _MARGIN
        self._viewport.ratio = ratio
        self._viewport.resize(self._viewport.photo, (max(1, int(width * ratio)), max(1, int(height * ratio))))
        self._choose_cursor()
        self.update()

    def point_of(self, x: float, y: float) -> QPointF:
        """Where in this widget a place of the photo is shown."""
        return (self._viewport.point(x, y) + self._origins()[-1]) / self.devicePixelRatioF()

    def _in_pane(self, position: QPointF) -> QPointF:
        point, origins = position * self.devicePixelRatioF(), self._origins()
        if self._drag is None:
            self._pane = len(origins) - 1 if point.x() >= origins[-1].x() else 0
        return point - origins[min(self._pane, len(origins) - 1)]

    def _divider_x(self) -> float:
        visible = visible_rect(self._viewport)
        return visible.left() + self._view.options.divider * visible.width()

    def _on_divider(self, point: QPointF) -> bool:
        return self._view.options.is_split and abs(point.x() - self._divider_x()) <= 14 * self._viewport.ratio

    def _drag_divider(self, point: QPointF) -> None:
        visible = visible_rect(self._viewport)
        self._view.set(divider=min(max((point.x() - visible.left()) / visible.width(), 0), 1))

    def _choose_cursor(self) -> None:
        if (point := self._hover) is None:
            self.unsetCursor()
        elif self.chips.at(point):
            self.setCursor(Qt.CursorShape.PointingHandCursor)
        else:
            self.setCursor(Qt.CursorShape.SplitHCursor if self._on_divider(point) else self._tool.cursor(point))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._lay_out()
        elif isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self._viewport.zoom_by(1 + event.value(), self._in_pane(event.position()))
            return True
        elif event.type() in (QEvent.Type.Leave, QEvent.Type.FocusOut):
            self._hover, self._space = None, False
            self.update()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(BACKDROP))
            document, ratio = self._workspace.shoot.document, self.devicePixelRatioF()
            if self._workspace.previewer.frame is None:
                painter.setPen(QColor(QUIET))
                text = "This file could not be opened." if document and document.error else "Opening…"
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
                return
            painter.scale(1 / ratio, 1 / ratio)
            origins = self._origins()
            for origin in origins:
                painter.save()
                painter.translate(origin)
                painter.setClipRect(QRectF(0, 0, *self._viewport.pane))
                self._paint_pane(PanePainter(painter, self._viewport), origin is not origins[-1])
                painter.restore()

    def _paint_pane(self, pane: PanePainter, is_before: bool) -> None:
        frame, options, document = self._workspace.previewer.frame, self._view.options, self._workspace.shoot.document
        if frame is None or document is None:
            return
        waiting = frame.request.renderer.estimate is None and not document.error
        divider = round(self._divider_x()) if options.is_split and not waiting else 0
        pane.photo(frame, is_before or options.original, QRectF(divider, 0, *self._viewport.pane))
        if waiting:
            pane.tag("Camera preview, developing…" if document.draft else "Looking for flare…")
            return
        if is_before or options.original:
            pane.tag("Before")
            return
        if options.is_split:
            pane.photo(frame, True, QRectF(-1, 0, divider + 1, self._viewport.pane[1]))
            pane.divider(divider)
            if divider - visible_rect(self._viewport).left() > _TAG_ROOM * self.devicePixelRatioF():
                pane.tag("Before")
        if options.is_split or options.compare == "side" or options.layer != "photo":
            pane.tag(_LAYER_NAMES[options.shown_layer], right=options.is_split)
        if options.outlines and options.tool != "lights":
            pane.lights(frame, None)
        self._paint_unready(pane)
        self.tools[options.tool].paint(pane, self._hover)
        self.chips.paint(pane, self._hover)

    def _paint_unready(self, pane: PanePainter) -> None:
        """A click or a mark is wet until its result shows, and then dashed until that is final."""
        workspace, previewer = self._workspace, self._workspace.previewer
        for gesture in workspace.gestures.pending:
            if gesture.place and workspace.shoot.document and gesture.path == workspace.shoot.document.path:
                pane.wet_stroke([gesture.place, gesture.place], 10 * self._viewport.ratio)
        for mark in workspace.shoot.edit.marks:
            if not previewer.shows(mark, sketched=True):
                pane.wet_mark(mark)
            elif not previewer.shows(mark):
                pane.mark(mark, "white", dashed=True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._drag or self._workspace.previewer.frame is None or event.button() == Qt.MouseButton.RightButton:
            return
        point, left = self._in_pane(event.position()), event.button() == Qt.MouseButton.LeftButton and not self._space
        if left and (chip := self.chips.at(point)):
            chip.run()
        elif left and self._on_divider(point):
            self._drag = self._drag_divider
        else:
            self._pressed = self._tool if left else self.tools["look"]
            self._drag = self._pressed.press(point, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = self._in_pane(event.position())
        if self._drag:
            self._drag(self._hover)
        self._choose_cursor()
        if self._view.options.tool != "look" or self.chips.all():
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        tool, self._pressed, self._drag = self._pressed, None, None
        if tool:
            tool.release()
        self._workspace.shoot.commit()
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._view.options.tool == "look":
            self._viewport.zoom_to(1.0 if self._viewport.fitted else None, self._in_pane(event.position()))
        elif not self._view.options.makes_marks:  # where the first click is still at work
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._workspace.shoot.ready and not self._drag:
            entry = self._tool.entry_at(self._in_pane(QPointF(event.pos())))
            self._workspace.marks.select(entry.key if entry else None)
            self.menu_wanted.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.angleDelta().y():
            self._viewport.zoom_by(1.25 ** (event.angleDelta().y() / 120), self._in_pane(event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self._space = True
            self._choose_cursor()
        elif direction := _PAN_KEYS.get(Qt.Key(event.key())):
            self._viewport.pan(QPointF(*direction) * min(self._viewport.pane) / 5)
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._space = False
            self._choose_cursor()
        super().keyReleaseEvent(event)
