"""Merging the photo in hand with a second frame, and noticing where a shoot has one."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from flareapp.core.errors import Cancelled, FlareappError
from flareapp.core.parallel import Progress
from flareapp.edit.edit import SecondFrame
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.shoot import Document, Shoot

_REST_MILLISECONDS = 700  # on a photo, before its neighbours are looked at
_LABEL = "Merging"


def _merge(document: Document, frame: SecondFrame, progress: Progress) -> str:
    """On the gesture's thread. Returns why it failed, or nothing."""

    def go_on(share: float) -> None:
        if document.dropped:
            raise Cancelled
        progress(share)

    while not document.finished:
        go_on(0)
        time.sleep(0.02)
    if document.renderer is None or document.renderer.merges is None:
        return str(document.error)
    try:
        document.renderer.merges.of(frame, go_on)
    except FlareappError as error:
        return f"{document.path.name}: {error}."
    return ""


def _shaded_among(path: Path, others: Sequence[Path]) -> Path | None:
    from flareapp.flare.second_frame.pairing import moments_apart, plainly_shades, small_copy

    photo = small_copy(path)
    for other in others:
        with suppress(FlareappError):
            if moments_apart(photo, copy := small_copy(other)) and plainly_shades(copy, photo):
                return other
    return None


class Merging(QObject):
    changed = Signal()
    said = Signal(str)
    failed = Signal(str)

    def __init__(self, shoot: Shoot, edits: Edits, gestures: Gestures, parent: QObject) -> None:
        super().__init__(parent)
        self.problem = ""  # why the photo in hand is shown without the second frame that its edit names
        self._shoot, self._edits, self._gestures, self._worker = shoot, edits, gestures, Worker(self)
        self._tried: object = None
        self._found: dict[Path, Path | None] = {}  # each photo's shaded neighbour
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(self._look_beside)
        for signal in (shoot.moved, shoot.progressed, shoot.edited):
            signal.connect(self._follow)
        for signal in (shoot.listed, shoot.replaced):
            signal.connect(lambda: self._found.clear())

    @property
    def merged(self) -> bool:
        return self._shoot.in_effect.shaded is not None

    @property
    def offer(self) -> Path | None:
        """A neighbour that shows the photo in hand with its light hidden."""
        path = self._shoot.in_hand
        return self._found.get(path) if path and not self._shoot.edit.shaded else None

    def start(self, one: Path, other: Path) -> None:
        """In either order. The edit changes only if they do merge."""

        def order(progress: Progress) -> tuple[Path, SecondFrame]:
            from flareapp.flare.second_frame.files import second_frame_at
            from flareapp.flare.second_frame.pairing import in_order

            first, second = in_order(one, other)
            return first, second_frame_at(second)

        def begin(pair: tuple[Path, SecondFrame]) -> None:
            first, frame = pair
            self._shoot.include(first)
            if document := self._shoot.document:
                self._gestures.hold(partial(_merge, document, frame), partial(end, document, frame))

        def end(document: Document, frame: SecondFrame, problem: str) -> None:
            if problem:
                return self.failed.emit(problem)
            document.merged = frame
            self._edits.change(document.path, shaded=frame)
            self._shoot.edited.emit()
            self.said.emit(f"{document.path.name} is merged with its shaded frame, {Path(frame.path).name}.")

        self._gestures.add(partial(self._gestures.hold, order, begin), _LABEL)

    def drop(self, path: Path, onto: Path, otherwise: Callable[[], object]) -> None:
        """A file from elsewhere is merged if the two are plainly a pair."""

        def is_a_pair() -> bool:
            from flareapp.flare.second_frame.pairing import plainly_shades, small_copy

            one, other = small_copy(onto), small_copy(path)
            return plainly_shades(other, one) or plainly_shades(one, other)

        self._worker.run(is_a_pair, lambda pair: self.start(onto, path) if pair else otherwise(), lambda _: otherwise())

    def retry(self) -> None:
        self._tried = None
        self._follow()

    def _follow(self) -> None:
        """Merge what a saved edit, or an undo, names."""
        document, frame = self._shoot.document, self._shoot.edit.shaded
        wanted = document, frame and frame.file, document and document.finished
        if wanted == self._tried:
            return
        self._tried, self.problem = wanted, ""
        if document and document.finished and frame and not self.merged:
            self._gestures.add(partial(self._restore, document, frame), _LABEL, document.path)
        self._rest.start()
        self.changed.emit()

    def _restore(self, document: Document, frame: SecondFrame) -> None:
        def work(progress: Progress) -> str:
            with suppress(Cancelled):
                return _merge(document, frame, progress)
            return "The merge was stopped."

        def end(problem: str) -> None:
            if not problem:
                document.merged = frame
            if document is self._shoot.document:
                self.problem = problem
                self._shoot.edited.emit()
                self.changed.emit()

        if document is self._shoot.document:
            self._gestures.hold(work, end)

    def _look_beside(self) -> None:
        shoot, path = self._shoot, self._shoot.in_hand
        if path is None or path in self._found or shoot.edit.shaded:
            return
        alike = [each for each in shoot.paths if each.suffix == path.suffix]  # a RAW's neighbour is not its own JPEG
        place = alike.index(path)
        neighbours = alike[place + 1 : place + 2] + alike[max(place - 1, 0) : place]

        def keep(found: Path | None) -> None:
            self._found[path] = found
            self.changed.emit()

        if neighbours:
            work = partial(_shaded_among, path, neighbours)
            self._worker.run(work, keep, lambda _: keep(None), wanted=lambda: shoot.in_hand == path)

    def close(self) -> None:
        self._rest.stop()
        self._worker.close()
