"""The one queue in which everything that changes or reads an edit takes its turn.

Some gestures need slow work, as a click does that asks the finder. Those made meanwhile wait behind it, so the outcome
never depends on how fast the user or the machine is. A plain change of values is shown at once, even while it waits.
"""

import sys
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QCoreApplication, QObject, Signal

from flareapp.core.errors import Cancelled
from flareapp.core.latest import Latest
from flareapp.core.parallel import Progress
from flareapp.edit.edit import Edit, Place
from flareapp.ui.state.edits import Change, EditFor, Edits, with_values
from flareapp.ui.state.jobs import Task

T = TypeVar("T")


def adding(*items: T) -> Callable[[tuple[T, ...]], tuple[T, ...]]:
    """The value that appends to a list of an edit, whatever that holds when its turn comes."""
    return lambda earlier: (*earlier, *items)


@dataclass(frozen=True, eq=False)
class Gesture:
    action: Callable[[], object]
    label: str = ""  # what the window says while it is slow, such as "Finding discs"
    path: Path | None = None
    place: Place | None = None  # of a click
    values: Mapping[str, Any] = field(default_factory=dict)  # of a plain change, which its action sets


class Gestures(QObject):
    changed = Signal()  # what is pending
    previewed = Signal(Path)  # what `shown` gives for it
    failed = Signal(str)

    def __init__(self, edits: Edits, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)  # the slow work of the gesture whose turn it is
        self._edits, self._shown = edits, Latest[Edit]()
        self._current: Gesture | None = None
        self._waiting = deque[Gesture]()
        self._drag: Gesture | None = None

    @property
    def pending(self) -> list[Gesture]:
        """Those that are made and not yet done, in order."""
        return [*filter(None, [self._current]), *self._waiting]

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def shown(self, path: Path) -> Edit:
        """A photo's edit, with the plain changes that are waiting, and the drag."""
        edit = self._edits.current(path)
        changes = [each for each in (*self._waiting, self._drag) if each and each.path == path]
        return self._shown.get((edit, *changes), lambda: reduce(with_values, (each.values for each in changes), edit))

    def preview(self, path: Path, **values: Any) -> None:
        """A drag is under way. Its values are those of `Edits.change`."""
        values = {**self._drag.values, **values} if self._drag else values
        self._drag = Gesture(partial(self._edits.change, path, **values), path=path, values=values)
        self.previewed.emit(path)

    def commit(self) -> None:
        """The drag has ended, and becomes one step."""
        if drag := self._drag:
            self._drag = None
            self._queue(drag)
            self.previewed.emit(drag.path)

    def add(
        self, action: Callable[[], object], label: str = "", path: Path | None = None, place: Place | None = None
    ) -> None:
        """Call `action` on the UI thread when all before it is done: at once, if nothing is pending."""
        self.commit()
        self._queue(Gesture(action, label, path, place))

    def hold(self, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        """For an action that needs slow work. Its turn lasts until `done` has had the result."""

        def go_on(callback: Callable[[Any], object], value: object) -> None:
            self._act(partial(callback, value))
            self._advance()

        def fail(error: Exception) -> None:
            if not isinstance(error, Cancelled):
                self.failed.emit(str(error))

        self.task.start(work, partial(go_on, done), partial(go_on, fail))

    def change_all(
        self, change: Change, paths: Sequence[Path], shown: Path | None, label: str, done: Callable[[], object]
    ) -> None:
        """`Edits.change_all` as a gesture, also for photos whose edits have yet to be read."""

        def read(progress: Progress) -> None:
            for index, path in enumerate(paths):
                progress(index / len(paths))
                self._edits.load_aside(path)

        def apply(_: None = None) -> None:
            self._edits.change_all(dict.fromkeys(paths, change), shown)
            done()

        self.add(apply if list(paths) == [shown] else partial(self.hold, read, apply), label)

    def read(self, paths: Sequence[Path]) -> Callable[[Progress], EditFor]:
        """For a task's thread to wait on: the edits as the gestures so far leave them, and no later one."""
        turn = Future[EditFor]()
        self.add(lambda: turn.set_result(self._edits.snapshot(paths)))

        def result(progress: Progress) -> EditFor:
            while not wait([turn], 0.05).done:
                progress(0)  # which raises Cancelled
            return turn.result()

        return result

    def finish(self) -> None:
        """Return when every gesture is done and saved. The window goes on working meanwhile."""
        self.commit()
        while self.task.busy:
            QCoreApplication.processEvents()
            time.sleep(0.005)
        self._edits.flush()

    def _queue(self, gesture: Gesture) -> None:
        self._waiting.append(gesture)
        self._advance()

    def _advance(self) -> None:
        while self._waiting and self._current is None:
            self._current = self._waiting.popleft()
            self._act(self._current.action)
        self.changed.emit()

    def _act(self, action: Callable[[], object]) -> None:
        try:
            action()
        except Exception as error:  # a fault of ours in one gesture must not cost those after it
            sys.excepthook(type(error), error, error.__traceback__)
        if not self.task.running:
            self._current = None
