"""Zoom and pan. Lengths on screen are in device pixels, so that 100% is exact on any display."""

import math

from PySide6.QtCore import QObject, QPointF, QRectF, Signal

_MOST_ZOOM = 16.0


class Viewport(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.photo = self.pane = (1, 1)  # sizes
        self.ratio = 1.0  # device pixels for each logical one
        self._zoom: float | None = None  # None fits the photo
        self._centre = QPointF(0.5, 0.5)  # the place in the middle of the pane

    @property
    def fitted(self) -> bool:
        return self._zoom is None

    @property
    def fit_zoom(self) -> float:
        return min(self.pane[0] / self.photo[0], self.pane[1] / self.photo[1], _MOST_ZOOM)

    @property
    def zoom(self) -> float:
        """Screen pixels for each of the photo's."""
        return self._zoom or self.fit_zoom

    def resize(self, photo: tuple[int, int], pane: tuple[int, int]) -> None:
        if (photo, pane) != (self.photo, self.pane):
            self.photo, self.pane = photo, pane
            self.changed.emit()

    def photo_rect(self) -> QRectF:
        """The whole photo within the pane, on whole pixels."""
        sides = [max(1, round(side * self.zoom)) for side in self.photo]
        left, top = (
            round((pane - side) / 2 if side <= pane else min(0, max(pane - side, pane / 2 - centre * side)))
            for side, pane, centre in zip(sides, self.pane, (self._centre.x(), self._centre.y()), strict=True)
        )
        return QRectF(left, top, *sides)

    def place(self, point: QPointF) -> QPointF:
        """From the pane to the photo, each axis from 0 to 1."""
        rect = self.photo_rect()
        return QPointF((point.x() - rect.left()) / rect.width(), (point.y() - rect.top()) / rect.height())

    def rounded_place(self, point: QPointF) -> tuple[float, float]:
        """As an edit stores it."""
        place = self.place(point)
        return round(min(max(place.x(), -1), 2), 5), round(min(max(place.y(), -1), 2), 5)

    def point(self, x: float, y: float) -> QPointF:
        rect = self.photo_rect()
        return QPointF(rect.left() + x * rect.width(), rect.top() + y * rect.height())

    def length(self, share: float) -> float:
        """On screen, of a share of the photo's longer side."""
        return share * max(self.photo) * self.zoom

    def visible(self) -> tuple[int, int, int, int]:
        """The region of the photo that is in sight."""
        first, last = self.place(QPointF(0, 0)), self.place(QPointF(*self.pane))
        width, height = self.photo
        left, top = max(0, math.floor(first.x() * width)), max(0, math.floor(first.y() * height))
        right, bottom = min(width, math.ceil(last.x() * width)), min(height, math.ceil(last.y() * height))
        return left, top, max(1, right - left), max(1, bottom - top)

    def _hold(self, place: QPointF, point: QPointF) -> None:
        """Pan so that `place` in the photo lies at `point` in the pane."""
        self._centre = QPointF(
            place.x() + (self.pane[0] / 2 - point.x()) / (self.photo[0] * self.zoom),
            place.y() + (self.pane[1] / 2 - point.y()) / (self.photo[1] * self.zoom),
        )
        self.changed.emit()

    def zoom_to(self, zoom: float | None, about: QPointF | None = None) -> None:
        about = QPointF(*self.pane) / 2 if about is None else about
        place = self.place(about)
        self._zoom = zoom and min(max(zoom, min(self.fit_zoom, 1)), _MOST_ZOOM)
        self._hold(place, about)

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        """It stops at 100% on the way, and fits again when it has gone all the way out."""
        zoom = self.zoom * factor
        if min(zoom, self.zoom) < 1 < max(zoom, self.zoom):
            zoom = 1.0
        self.zoom_to(None if zoom <= self.fit_zoom < 1 else zoom, about)

    def pan(self, by: QPointF) -> None:
        self._hold(self.place(QPointF(0, 0)), by)
