"""Ending work that is no longer wanted, at the next of the checkpoints that slow code passes."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from flareapp.core.errors import Cancelled

T = TypeVar("T")
_wanted = ContextVar[Callable[[], bool]]("wanted", default=lambda: True)


class Unwanted(Cancelled):
    """Nobody waits for the result any more."""


def while_wanted(wanted: Callable[[], bool], work: Callable[[], T]) -> T:
    """Do `work` on this thread. It raises Unwanted soon after `wanted` turns false."""
    token = _wanted.set(wanted)
    try:
        checkpoint()
        return work()
    finally:
        _wanted.reset(token)


def checkpoint() -> None:
    if not _wanted.get()():
        raise Unwanted
