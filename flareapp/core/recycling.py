"""Memory for whole photos, passed on from one to the next.

An allocator hands so large a block back to the system, which must then find and clear its pages anew. In a batch
that takes about a tenth of the processor's time.
"""

import math
import queue
import threading
import time
import weakref
from collections import deque
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

_SIZES = range(16 << 20, 256 << 20)  # bytes. The allocator reuses smaller blocks; larger ones are too dear to keep.
_SECONDS = 2.0  # for which a block waits to be used again

_spare = deque[np.ndarray](maxlen=2)  # a photo's and its result's
_returns = queue.SimpleQueue[None]()  # the one kind of signal that is safe in a finaliser
_sweeper: threading.Thread | None = None


def _sweep() -> None:
    while True:
        _returns.get()
        time.sleep(_SECONDS)
        if _returns.empty():
            _spare.clear()
        while _returns.qsize() > 1:
            _returns.get()


def _hand_back(block: np.ndarray) -> None:
    _spare.append(block)
    _returns.put(None)


def _block(size: int) -> np.ndarray:
    global _sweeper
    if not (_sweeper and _sweeper.is_alive()):
        _sweeper = threading.Thread(target=_sweep, daemon=True)
        _sweeper.start()
    with suppress(IndexError):
        while len(block := _spare.pop()) != size:
            pass
        return block
    return np.empty(size, np.uint8)


def recycled(shape: tuple[int, ...], dtype: DTypeLike = np.uint8) -> np.ndarray:
    """Like `np.empty`. Its memory is passed on only once it and all its views are gone."""
    if (size := math.prod(shape) * np.dtype(dtype).itemsize) not in _SIZES:
        return np.empty(shape, dtype)
    block = _block(size)
    lent = np.frombuffer(block.data, dtype)  # every view has this for its base, and not `block`
    weakref.finalize(lent, _hand_back, block).atexit = False
    return lent.reshape(shape)
