"""Work on a picture in strips, on several threads. numpy and OpenCV release the interpreter lock."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from flareapp.core.cancelling import checkpoint

Progress = Callable[[float], None]  # is told the share done, and may raise `Cancelled`

_STRIP_PIXELS = 120_000  # a strip's float arrays stay in the processor's cache, yet outweigh the cost of a call
THREADS = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def in_strips(shape: tuple[int, ...], work: Callable[[int, int], None], progress: Progress | None = None) -> None:
    """Call `work(top, bottom)` for strips that together cover a picture of `shape`."""
    rows, columns = shape[:2]
    step = max(1, _STRIP_PIXELS // columns)
    if rows > step:  # as many for each thread
        step = math.ceil(rows / (math.ceil(rows / step / THREADS) * THREADS))
    tops = iter(range(0, rows, step))

    def drain(report: Progress | None) -> None:
        try:
            for top in tops:
                checkpoint()
                work(top, min(top + step, rows))
                if report:
                    report(top / rows)
        finally:
            for _ in tops:  # after a failure, leave the other threads nothing to do
                pass

    if rows <= step or THREADS == 1:
        return drain(progress)
    with ThreadPoolExecutor(THREADS - 1) as pool:
        helpers = [pool.submit(drain, None) for _ in range(THREADS - 1)]
        drain(progress)
    for helper in helpers:
        helper.result()
