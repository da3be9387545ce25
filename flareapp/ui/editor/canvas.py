"""The widget that shows the photo."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from flareapp.edit.edit import Edit
from flareapp.ui.editor.lights_tool import click_light, light_under
from flareapp.ui.editor.painting import PanePainter, visible_rect
from flareapp.ui.editor.source_pin import drag_pin, on_pin
from flareapp.ui.editor.tools import Drag, Tools
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.theme import ACCENT, BACKDROP, QUIET

_MARGIN = 8  # around each pane, in logical pixels
_TAG_ROOM = 64  # logical pixels: a narrower side of the split is not named
_PAN_KEYS = {Qt.Key.Key_Left: (1, 0), Qt.Key.Key_Right: (-1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}
_LAYER_NAMES = {"photo": "After", "flare": "Flare removed", "mask": "Light mask"}


class Canvas(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._view, self._viewport = workspace, workspace.view, workspace.viewport
        self.tools = Tools(workspace, self)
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
        workspace.marks.changed.connect(self.update)
        self._view.changed.connect(self._lay_out)

    def _origins(self) -> list[QPointF]:
        """Of each pane, in device pixels."""
        margin = round(_MARGIN * self.devicePixelRatioF())
        count = 2 if self._view.options.compare == "side" else 1
        return [QPointF(margin + index * (self._viewport.pane[0] + margin), margin) for index in range(count)]

    def _lay_out(self) -> None:
        ratio, count = self.devicePixelRatioF(), len(self._origins())
        width, height = (self.width() - _MARGIN) / count - _MARGIN, self.height() - 2 * _MARGIN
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

    def _on_divider(self, point: QPointF | None) -> bool:
        near = point is not None and abs(point.x() - self.tools.divider_x()) <= 14 * self.devicePixelRatioF()
        return self._view.options.is_split and near

    def _on_pin(self, point: QPointF | None) -> bool:
        return self._view.options.tool == "retouch" and on_pin(self._workspace, point, self.devicePixelRatioF())

    def _choose_cursor(self) -> None:
        shapes = Qt.CursorShape
        if self._on_divider(self._hover):
            self.setCursor(shapes.SplitHCursor)
        elif self._on_pin(self._hover):
            self.setCursor(shapes.SizeAllCursor)
        elif self._view.options.tool != "look" and not self._space:
            self.setCursor(shapes.CrossCursor)
        else:
            self.setCursor(shapes.ArrowCursor if self._viewport.fitted else shapes.OpenHandCursor)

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
                self._paint_pane(PanePainter(painter, self._viewport, ratio), origin is not origins[-1])
                painter.restore()

    def _paint_pane(self, pane: PanePainter, is_before: bool) -> None:
        frame, options, document = self._workspace.previewer.frame, self._view.options, self._workspace.shoot.document
        if frame is None or document is None:
            return
        waiting = frame.request.renderer.estimate is None and not document.error
        divider = round(self.tools.divider_x()) if options.is_split and not waiting else 0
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
            pane.tag(_LAYER_NAMES[options.layer], right=options.is_split)
        point = self._hover if options.tool == "lights" else None
        pane.lights(frame, None if point is None else light_under(self._workspace, point, self.devicePixelRatioF()))
        self._paint_marks(pane, frame.request.edit)
        if options.tool == "spots":
            pane.spots(self._workspace.shoot.edit.spots)
        if options.tool == "brush" and self._hover is not None:
            radius = options.brush_size * max(self._viewport.photo) * self._viewport.zoom
            pane.circle(self._hover, radius)
            pane.circle(self._hover, radius * (1 - options.brush_softness), dashed=True)

    def _paint_marks(self, pane: PanePainter, shown: Edit) -> None:
        """Outlines would hide a seam, so they show only while the pointer is on the photo."""
        marks, options = self._workspace.marks, self._view.options
        for ghost in marks.offered:
            pane.mark(ghost, dashed=True)
        for mark in self._workspace.shoot.edit.marks:
            if not any(mark.outlines == other.outlines for other in shown.marks):
                pane.wet_mark(mark)
            elif self._hover is not None and options.tool == ("retouch" if mark.retouch else "erase"):
                pane.mark(mark, ACCENT if mark is marks.selected else "white")
                if mark.retouch and mark is marks.selected:
                    pane.source(mark)
        if options.makes_marks and self._hover is not None:
            radius = options.erase_size * max(self._viewport.photo) * self._viewport.zoom
            pane.wet_stroke(self.tools.erase.path, radius)
            pane.circle(self._hover, radius)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._drag or self._workspace.previewer.frame is None:
            return
        point, tool = self._in_pane(event.position()), self._view.options.tool
        alt = bool(event.modifiers() & Qt.KeyboardModifier.AltModifier)
        if event.button() != Qt.MouseButton.LeftButton or self._space:
            self._drag = self.tools.pan(point)
        elif self._on_divider(point):
            self._drag = self.tools.drag_divider
        elif tool == "look" or not self._workspace.shoot.ready:
            self._drag = self.tools.pan(point)
        elif tool == "brush":
            self._drag = self.tools.brush(point, alt)
        elif self._view.options.makes_marks and alt:
            self.tools.erase.remove_at(point)
        elif self._on_pin(point):
            self._drag = drag_pin(self._workspace, point, self.devicePixelRatioF())
        elif self._view.options.makes_marks:
            self.tools.erase.begin(point, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
            self._drag = self.tools.erase.drag
        elif tool == "lights":
            click_light(self._workspace, point, self.devicePixelRatioF())
        else:
            self.tools.click_spot(point)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover = self._in_pane(event.position())
        if self._drag:
            self._drag(self._hover)
        self._choose_cursor()
        if self._view.options.tool in ("brush", "erase", "retouch", "lights"):
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        self.tools.erase.end()
        self._workspace.shoot.commit()
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._view.options.tool == "look":
            self._viewport.zoom_to(1.0 if self._viewport.fitted else None, self._in_pane(event.position()))
        elif not self._view.options.makes_marks:  # where the first click is still at work
            self.mousePressEvent(event)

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
