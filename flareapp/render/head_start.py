"""A first preview of a large JPEG, from a reduced decode, ahead of the full one.

Its estimate differs slightly from the photo's own, so it is only for showing until that is there.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flareapp.core.errors import FlareappError
from flareapp.core.parallel import THREADS
from flareapp.flare.estimate import estimate_with
from flareapp.model.interface import Model
from flareapp.photo.reading import read_preview
from flareapp.photo.writing import format_of
from flareapp.render.renderer import Renderer

_LEAST_BYTES = 1 << 20  # a smaller file is decoded too soon for this to gain anything
_SHORTER_SIDE = 480  # pixels, at least: an eighth of 24 MP, and as many as a draft has
_CORES = 2  # that its estimate keeps busy. With no more, a full decode beside it would only hold it up.
_PATIENCE = 0.5  # seconds, for which that decode then waits


class HeadStart:
    """Read the photo within its block. `show` is called on another thread, and never after the block has ended."""

    def __init__(self, path: Path, model: Model, show: Callable[[Renderer], object]) -> None:
        self._turn = threading.Lock()  # whichever decode ends first takes it
        self._thread = threading.Thread(target=self._work, args=(path, model, show), daemon=True)

    def _work(self, path: Path, model: Model, show: Callable[[Renderer], object]) -> None:
        with suppress(FlareappError, OSError, MemoryError):  # the full way will name any fault
            if format_of(path) == "jpg" and path.stat().st_size >= _LEAST_BYTES:
                small = read_preview(path, _SHORTER_SIDE)
                if small and small.format == "jpg" and self._turn.acquire(blocking=False):
                    show(Renderer(small, estimate_with(model, small)))

    def __enter__(self) -> None:
        self._thread.start()
        if THREADS <= _CORES:
            self._thread.join(_PATIENCE)

    def __exit__(self, *error: object) -> None:
        if not self._turn.acquire(blocking=False):
            self._thread.join()
