"""A setting of the C library's allocator, for our own processes. The Python interface leaves it alone."""

import ctypes
import sys
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def keep_freed_memory(largest_block: int = 8 << 20, in_all: int = 48 << 20) -> None:
    """Have glibc reuse freed arrays. By default it hands them back, and each strip faults its pages in anew."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            library = ctypes.CDLL(None)
            library.mallopt(_MMAP_THRESHOLD, largest_block)
            library.mallopt(_TRIM_THRESHOLD, in_all)
