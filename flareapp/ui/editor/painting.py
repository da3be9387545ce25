"""Drawing a frame and its overlays. The painter works in device pixels, from a pane's top left corner."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from flareapp.edit.edit import Mark, Place
from flareapp.ui.icons import paint_icon
from flareapp.ui.state.viewport import Viewport
from flareapp.ui.theme import ACCENT, BACKDROP

if TYPE_CHECKING:
    from flareapp.flare.dominant_lights import ShownLight
    from flareapp.ui.state.frames import Preview

CHIP = 10  # the radius of a button on the photo, in logical pixels
FAINT = "#99ffffff"
_STAND_OFF = 12  # logical pixels: round anything smaller, a ring stays this far from its middle
_SHADOW = QColor(0, 0, 0, 150)
_WET = QColor(240, 178, 74, 110)
_LIGHT_ON, _LIGHT_OFF, _GLINT = "#3fd0ff", "#ff6b5e", QColor(40, 150, 200, 110)


def visible_rect(viewport: Viewport) -> QRectF:
    return viewport.photo_rect() & QRectF(0, 0, *viewport.pane)


def ring_radius(viewport: Viewport, light: "ShownLight") -> float:
    return viewport.length(1.3 * light.radius) + 16 * viewport.ratio


def paint_tag(painter: QPainter, rect: QRectF, text: str) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_SHADOW)
    painter.drawRoundedRect(rect, 4, 4)
    painter.setPen(QColor("white"))
    painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)


class PanePainter:
    def __init__(self, painter: QPainter, viewport: Viewport) -> None:
        self._painter, self._viewport, self._ratio = painter, viewport, viewport.ratio

    def photo(self, frame: "Preview", before: bool, clip: QRectF) -> None:
        painter, viewport = self._painter, self._viewport
        visible = visible_rect(viewport)
        painter.save()
        painter.setClipRect(visible & clip, Qt.ClipOperation.IntersectClip)
        for tile in (frame.overview, frame.view):
            image, place = tile.before if before else tile.after, tile.place
            corners = viewport.point(place.left(), place.top()), viewport.point(place.right(), place.bottom())
            target = QRectF(QPointF(corners[0].toPoint()), QPointF(corners[1].toPoint()))
            if tile is not frame.view and frame.request.region == viewport.visible():
                continue
            if image.hasAlphaChannel():
                painter.fillRect(target, QColor("#666"))
                painter.fillRect(target, QBrush(QColor("#777"), Qt.BrushStyle.DiagCrossPattern))
            # From 100% up, the real pixels are shown. A small photo that is only fitted is smoothed.
            smooth = viewport.zoom < 1 or viewport.fitted or tile is not frame.view or frame.request.scale < 1
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
            painter.drawImage(target, image)
        painter.restore()

    def _pens(self, colour: str, dashed: bool = False, weight: float = 1.2) -> list[QPen]:
        """A dark line under a bright one shows on any photo."""
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        return [
            QPen(QColor(0, 0, 0, 80), (weight + 1.4) * self._ratio),
            QPen(QColor(colour), weight * self._ratio, style),
        ]

    def circle(
        self, centre: QPointF, radius: float, colour: str = "white", dashed: bool = False, weight: float = 1.2
    ) -> None:
        for pen in self._pens(colour, dashed, weight):
            self._painter.setPen(pen)
            self._painter.drawEllipse(centre, radius, radius)

    def _polygon(self, places: Sequence[Place]) -> QPolygonF:
        return self._to_pane().map(QPolygonF([QPointF(x, y) for x, y in places]))

    def _to_pane(self) -> QTransform:
        rect = self._viewport.photo_rect()
        return QTransform(rect.width(), 0, 0, rect.height(), rect.left(), rect.top())

    def _shape(self, shape: QPolygonF, colour: str, dashed: bool) -> None:
        """A small one gets a wider ring, which does not hide what it holds."""
        bounds, least = shape.boundingRect(), _STAND_OFF * self._ratio
        if max(bounds.width(), bounds.height()) < 2 * least:
            return self.circle(bounds.center(), least, colour, dashed)
        for pen in self._pens(colour, dashed):
            self._painter.setPen(pen)
            self._painter.drawPolygon(shape)

    def mark(self, mark: Mark, colour: str = ACCENT, dashed: bool = False, shift: Place = (0, 0)) -> None:
        for outline in mark.outlines:
            self._shape(self._polygon([(x + shift[0], y + shift[1]) for x, y in outline]), colour, dashed)

    def line(self, places: Sequence[Place]) -> None:
        for pen in self._pens(ACCENT, dashed=True):
            self._painter.setPen(pen)
            self._painter.drawPolyline(self._polygon(places))
        self.circle(self._viewport.point(*places[0]), 3 * self._ratio, ACCENT)

    def chip(self, centre: QPointF, icon: str, pointed: bool) -> None:
        """A round button."""
        radius, painter = CHIP * self._ratio, self._painter
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(ACCENT) if pointed else _SHADOW)
        painter.drawEllipse(centre, radius, radius)
        corner = QPointF(radius, radius) * 0.65
        paint_icon(painter, icon, QRectF(centre - corner, centre + corner), BACKDROP if pointed else "white")

    def wet_mark(self, mark: Mark) -> None:
        """One that is still being erased."""
        path = QPainterPath()
        for outline in mark.outlines:
            path.addPolygon(self._polygon(outline))
        self._painter.fillPath(path, _WET)

    def wet_stroke(self, places: Sequence[Place], radius: float) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        path = QPainterPath()
        path.addPolygon(self._polygon(places))
        round_pen = QPen(_WET, 2 * radius, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
        self._painter.strokePath(path, round_pen)

    def lights(self, frame: "Preview", pointed: "ShownLight | None") -> None:
        """Those that flare get a ring. The rest are faint, unless they are off or under the pointer."""
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        for shown, outlines in frame.shown_lights.items():
            on, shapes = shown.light.on, [self._to_pane().map(outline) for outline in outlines]
            colour = "white" if shown is pointed else _LIGHT_ON if on else _LIGHT_OFF
            self._painter.setPen(QPen(_GLINT, self._ratio))
            for shape in shapes:
                self._painter.drawPolygon(shape)
            if shown.flares:
                centre = self._viewport.point(shown.x, shown.y)
                self.circle(centre, ring_radius(self._viewport, shown), colour, not on, weight=2)
            elif shown is pointed or not on:
                self._shape(shapes[0], colour, not on)

    def divider(self, x: float) -> None:
        painter, visible, size = self._painter, visible_rect(self._viewport), 13 * self._ratio
        for pen in self._pens("white"):
            painter.setPen(pen)
            painter.drawLine(QPointF(x, visible.top()), QPointF(x, visible.bottom()))
        middle = QPointF(x, visible.center().y())
        painter.setBrush(QColor(40, 40, 40))
        painter.drawEllipse(middle, size, size)
        for side in (-1, 1):
            arrow = [(0.28 * side, -0.3), (0.58 * side, 0), (0.28 * side, 0.3)]
            painter.drawPolyline([middle + QPointF(*corner) * size for corner in arrow])

    def tag(self, text: str, above: QPointF | None = None, right: bool = False) -> None:
        """Above a point, or else in a top corner of the photo."""
        painter, ratio = self._painter, self._ratio
        room = visible_rect(self._viewport).adjusted(8 * ratio, 8 * ratio, -8 * ratio, 0)
        width, height = painter.fontMetrics().horizontalAdvance(text) + 14, painter.fontMetrics().height() + 6
        x, y = room.right() if right else room.left(), room.top()
        if above is not None:
            x, y = above.x() - width * ratio / 2, above.y() - (CHIP + 4 + height) * ratio
        painter.save()
        painter.translate(max(room.left(), min(x, room.right() - width * ratio)), max(y, room.top()))
        painter.scale(ratio, ratio)
        paint_tag(painter, QRectF(0, 0, width, height), text)
        painter.restore()
