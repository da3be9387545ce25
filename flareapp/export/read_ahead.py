"""Getting a batch's next photos ready while one is written, as far as memory allows."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Generic, TypeVar

from flareapp.core.errors import Cancelled
from flareapp.photo import isolation

Opened = TypeVar("Opened")
Ready = TypeVar("Ready")

_AHEAD = 2  # photos, besides the one that is written
_MOST_PIXELS = 64_000_000  # beside more than these, no further photo is read


class ReadAhead(Generic[Opened, Ready]):
    """Sources are read in order on one thread, and then prepared side by side on others. Close it in the end."""

    def __init__(
        self,
        sources: Sequence[Path],
        read: Callable[[Path], Opened],
        pixels_in: Callable[[Opened], int],
        prepare: Callable[[Opened], Ready],
    ) -> None:
        self._sources, self._read, self._pixels_in, self._prepare = sources, read, pixels_in, prepare
        self._reader, self._preparer = ThreadPoolExecutor(1), ThreadPoolExecutor(_AHEAD)
        self._reading_thread = self._reader.submit(threading.get_ident).result()
        self._coming = deque[Future[Ready]]()
        self._current, self._closed = -1, False
        self._held: dict[int, int] = {}  # pixels, by the index of their source
        self._room = threading.Condition()

    def _open(self, index: int) -> Opened:
        with self._room:
            self._room.wait_for(lambda: self._closed or sum(self._held.values()) <= _MOST_PIXELS)
            if self._closed:
                raise Cancelled
        opened = self._read(self._sources[index])
        with self._room:
            self._held[index] = self._pixels_in(opened)
        return opened

    def _begin(self, index: int) -> Future[Ready]:
        opening = self._reader.submit(self._open, index)
        return self._preparer.submit(lambda: self._prepare(opening.result()))

    def take(self) -> Ready:
        """The next source, or what was raised on its way. The caller has let go of the one before."""
        with self._room:
            self._held.pop(self._current, None)
            self._room.notify()
        self._current += 1
        begun, wanted = self._current + len(self._coming), min(self._current + _AHEAD + 1, len(self._sources))
        self._coming.extend(map(self._begin, range(begun, wanted)))
        return self._coming.popleft().result()

    def close(self) -> None:
        with self._room:
            self._closed = True
            self._room.notify()
        self._preparer.shutdown(wait=False, cancel_futures=True)
        isolation.interrupt(self._reading_thread)
        self._reader.shutdown()
        self._preparer.shutdown()
