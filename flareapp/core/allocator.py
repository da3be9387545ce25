"""A setting of the C library's allocator, for our own processes. The Python interface leaves it alone."""

import ctypes
import sys
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MOST_ARENAS = -1, -3, -8


def keep_freed_memory(largest_block: int = 8 << 20, in_all: int = 48 << 20) -> None:
    """Have glibc reuse freed arrays. By default it hands them back, and each strip faults its pages in anew.

    All threads share one heap. A thread's own is given back whenever it is empty, and else holds what no other can use.
    """
    if sys.platform == "linux":
        with suppress(AttributeError):
            library = ctypes.CDLL(None)
            library.mallopt(_MMAP_THRESHOLD, largest_block)
            library.mallopt(_TRIM_THRESHOLD, in_all)
            library.mallopt(_MOST_ARENAS, 1)
