"""Remembering the last few results of some work, so that a slider redoes only its own."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Latest(Generic[T]):
    """Threads may share it. At worst, two of them do the same work."""

    def __init__(self, count: int = 1) -> None:
        self._count = count
        self._entries: tuple[tuple[Hashable, T], ...] = ()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        entry = next((entry for entry in self._entries if entry[0] == key), None) or (key, compute())
        self._entries = (*(other for other in self._entries if other is not entry), entry)[-self._count :]
        return entry[1]
