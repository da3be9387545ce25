"""Keeps a rendered frame in step with the photo, the edit and the view."""

import math
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from flareapp.edit.edit import Mark, acting
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.monitor import Monitor
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.view import View
from flareapp.ui.state.viewport import Viewport

if TYPE_CHECKING:
    from flareapp.ui.state.frames import Preview, Request

_DRAFT_PIXELS = 360_000  # at most, in a frame drawn while a slider or the brush moves, or as a head start
_REST_MILLISECONDS = 150  # without movement, before the sharp frame follows


class Previewer(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, shoot: Shoot, view: View, viewport: Viewport, monitor: Monitor, parent: QObject) -> None:
        super().__init__(parent)
        self.frame: Preview | None = None  # always of the current photo
        self._shoot, self._view, self._viewport, self._monitor = shoot, view, viewport, monitor
        self._worker = Worker(self)
        self._wanted: Request | None = None
        shoot.moved.connect(self._clear)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        shoot.edited.connect(self._follow_edit)
        for signal in (shoot.progressed, self._rest.timeout, view.changed, viewport.changed, monitor.changed):
            signal.connect(self._refresh)

    @property
    def up_to_date(self) -> bool:
        return self.frame is not None and self.frame.request == self._wanted and not self._rest.isActive()

    @property
    def busy(self) -> bool:
        return self._worker.busy or self._rest.isActive()

    def shows(self, mark: Mark, sketched: bool = False) -> bool:
        """Whether the mark's final result is on screen, or else its sketch."""
        if (document := self._shoot.document) and document.error:
            return True  # no more is to come
        marks = self.frame.request.edit.marks if self.frame and self.frame.request.renderer.estimate else ()
        shown = [each for each in acting(marks) if each.outlines == mark.outlines]
        return any(sketched or (type(each) is Mark and each.match_colour == mark.match_colour) for each in shown)

    def _follow_edit(self) -> None:
        if self._shoot.in_gesture:
            self._rest.start()
        else:
            self._rest.stop()
        self._refresh()

    def _clear(self) -> None:
        self.frame = self._wanted = None
        self.changed.emit()
        self._refresh()

    def _refresh(self) -> None:
        document, options, viewport = self._shoot.document, self._view.options, self._viewport
        if document is None or document.renderer is None:
            if self.frame:
                self._clear()
            return
        from flareapp.erase.sketches import sketched
        from flareapp.ui.state.frames import Request, render_frame

        viewport.resize(document.renderer.photo.size, viewport.pane)
        region = viewport.visible()
        scale = shown_scale = min(viewport.zoom, 1.0)
        edit = (
            self._shoot.in_effect if self.frame else document.at_once(self._shoot.edit)
        )  # the first frame does not wait for ghosts
        sketch = sketched(edit, self.frame.request.edit) if self.frame else None
        moving = self._rest.isActive() and not sketch  # a sketch stays in sight too long to be blurred
        if draft := moving or (document.draft and document.renderer.estimate is not None):
            scale = min(scale, math.sqrt(_DRAFT_PIXELS / (region[2] * region[3])))
        shown = options.shown_layer, options.boost, options.shows_lights, draft, self._monitor.display
        request = Request(document.renderer, sketch or edit, region, scale, shown_scale, *shown)
        if request == self._wanted:
            return
        self._wanted = request

        def show(frame: "Preview") -> None:
            if document is self._shoot.document and document.renderer:
                self.frame = frame
                if request.edit != self._shoot.in_effect:
                    self._refresh()
                self.changed.emit()

        def fail(error: Exception) -> None:
            self._wanted = None  # so that it is tried again
            self.failed.emit(str(error))

        self._worker.run_latest(
            lambda: render_frame(request, self.frame), show, fail, wanted=lambda: document is self._shoot.document
        )

    def close(self) -> None:
        self._worker.close()
