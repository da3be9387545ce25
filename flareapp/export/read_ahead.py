"""Getting a batch's next photo ready while one is finished, if memory allows."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Generic, TypeVar

from flareapp.photo import isolation

Opened = TypeVar("Opened")
Ready = TypeVar("Ready")

_MOST_PIXELS = 64_000_000  # beside a larger photo, no other is read
_PATIENCE = 0.2  # seconds


def _awaited(future: Future[Ready], meanwhile: Callable[[], object]) -> Ready:
    while wait([future], _PATIENCE).not_done:
        meanwhile()
    try:
        return future.result()
    finally:
        del future


class ReadAhead(Generic[Opened, Ready]):
    """Sources are read in order on one thread, and then prepared side by side on two others. Close it in the end."""

    def __init__(
        self,
        sources: Sequence[Path],
        read: Callable[[Path], Opened],
        pixels_in: Callable[[Opened], int],
        prepare: Callable[[Opened], Ready],
    ) -> None:
        self._sources, self._read, self._pixels_in, self._prepare = deque(sources), read, pixels_in, prepare
        self._reader, self._preparer = ThreadPoolExecutor(1), ThreadPoolExecutor(2)
        self._reading_thread = self._reader.submit(threading.get_ident).result()
        self._coming: tuple[Future[Opened], Future[Ready]] | None = None

    def _begin_next(self) -> tuple[Future[Opened], Future[Ready]]:
        opening = self._reader.submit(self._read, self._sources.popleft())
        return opening, self._preparer.submit(lambda: self._prepare(opening.result()))

    def take(self, meanwhile: Callable[[], object] = lambda: None) -> Ready:
        """The next source, or what was raised on its way. The caller has let go of the one before.

        `meanwhile` is called during the wait, which it may end by raising.
        """
        opening, preparing = self._coming or self._begin_next()
        self._coming = None
        try:
            pixels = self._pixels_in(_awaited(opening, meanwhile))
            if self._sources and pixels <= _MOST_PIXELS:
                self._coming = self._begin_next()
            return _awaited(preparing, meanwhile)
        finally:
            del opening, preparing  # an error's traceback holds this frame, and would so hold its own photo

    def close(self) -> None:
        self._preparer.shutdown(wait=False, cancel_futures=True)
        self._reader.shutdown(wait=False, cancel_futures=True)
        isolation.interrupt(self._reading_thread)
        self._reader.shutdown()
        self._preparer.shutdown()
