"""Slow work, off the UI thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from flareapp.core.cancelling import Unwanted, while_wanted
from flareapp.core.errors import Cancelled, FlareappError

T = TypeVar("T")


def _raise(error: BaseException) -> None:
    raise error


class Worker(QObject):
    """Runs jobs on its threads, and their callbacks on the UI thread.

    A FlareappError goes to the job's `failed`. Anything else is a fault of ours, and is raised on
    the UI thread, where the application's handler shows it.
    """

    _posted = Signal(object)

    def __init__(self, parent: QObject, threads: int = 1) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(threads)
        self._jobs: set[Callable[[], None]] = set()
        self._latest: Future[None] | None = None
        self._closed = self._stopped = False
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Until the last job's callback has run."""
        return bool(self._jobs) and not self._closed

    def _deliver(self, callback: Callable[[], None]) -> None:
        if not self._closed:
            callback()

    def post(self, callback: Callable[..., object], *arguments: Any) -> None:
        """From any thread: have the UI thread call this."""
        if not self._closed:
            self._posted.emit(partial(callback, *arguments))

    def run(
        self,
        work: Callable[[], T],
        done: Callable[[T], object] = lambda result: None,
        failed: Callable[[Any], object] = _raise,
        wanted: Callable[[], bool] = lambda: True,
    ) -> Future[None]:
        """Once it is not `wanted`, or the worker is closed, the job ends at its next checkpoint with no callback."""

        def end(callback: Callable[[Any], object], value: object) -> None:
            try:
                callback(value)
            finally:  # at once, so that whatever the callback has queued finds the worker free
                self._jobs.discard(job)

        def job() -> None:
            try:
                self.post(end, done, while_wanted(lambda: wanted() and not self._stopped, work))
            except Unwanted:
                pass
            except (FlareappError, Cancelled) as error:
                self.post(end, failed, error.with_traceback(None))
            except MemoryError:
                self.post(end, failed, FlareappError("There is not enough memory for that."))
            except Exception as error:
                self.post(end, failed, FlareappError("An unexpected error stopped the work."))
                self.post(_raise, error)

        if self._closed:
            return Future()
        future = self._pool.submit(job)
        self._jobs.add(job)
        future.add_done_callback(lambda _: self.post(self._jobs.discard, job))  # also if it had no callback
        return future

    def run_latest(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        failed: Callable[[Any], object] = _raise,
        wanted: Callable[[], bool] = lambda: True,
    ) -> None:
        """Like `run`, but in place of the previous such job if that has not begun."""
        if self._latest:
            self._latest.cancel()
        self._latest = self.run(work, done, failed, wanted)

    def close(self, *, finish: bool = False, wait: bool = False) -> None:
        """With `finish`, waiting jobs still run. No callback does."""
        self._closed, self._stopped = True, not finish
        self._pool.shutdown(wait=finish or wait, cancel_futures=not finish)


class Task(QObject):
    """One long job at a time, with progress and cancel."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running, self.share = False, 0.0
        self._worker, self._cancelled = Worker(self), threading.Event()
        self._reported = 0.0

    @property
    def busy(self) -> bool:
        """As `running`, but never once it is closed."""
        return self._worker.busy

    def start(
        self,
        work: Callable[[Callable[[float], None]], T],
        done: Callable[[T], object],
        failed: Callable[[Any], object],
    ) -> None:
        """`work` gets a progress callback, which raises Cancelled once that is asked for."""

        def end(callback: Callable[[Any], object], value: object) -> None:
            self.running = False
            self.changed.emit()
            callback(value)

        self.running, self.share, self._reported = True, 0.0, 0.0
        self._cancelled.clear()
        self.changed.emit()
        self._worker.run(lambda: work(self._progress), partial(end, done), partial(end, failed))

    def _progress(self, share: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self.share = share
        if share - self._reported >= 0.005:
            self._reported = share
            self._worker.post(self.changed.emit)

    def cancel(self) -> None:
        self._cancelled.set()

    def close(self) -> None:
        self.cancel()
        self._worker.close(wait=True)
