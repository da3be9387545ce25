"""Decoding in a worker process, so that a native decoder's crash or hang costs one photo.

A worker lives on from photo to photo, and each thread that is reading has one to itself.
"""

import atexit
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from flareapp.core.errors import PhotoError
from flareapp.core.worker import WorkerProcess, WorkerStopped

T = TypeVar("T")

_MOST_IDLE = 4
_HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}  # with small ones, a RAW takes a tenth longer

_idle: list[WorkerProcess] = []
_busy: dict[int, WorkerProcess] = {}  # by thread


def _new_worker() -> WorkerProcess:
    return WorkerProcess("flareapp.photo.reading", _HUGE_PAGES)


def start(wanted: int = 1) -> None:
    """Have one more worker load its decoders now, before it is needed, unless there are as many as `wanted`."""
    if len(_idle) + len(_busy) < wanted:
        with suppress(OSError):
            _idle.insert(0, _new_worker())


def _call_on(worker: WorkerProcess, function: Callable[..., T], arguments: tuple[object, ...], seconds: int) -> T:
    _busy[threading.get_ident()] = worker
    try:
        return worker.call(function, *arguments, seconds=seconds)
    except WorkerStopped as stopped:
        if str(stopped):
            raise PhotoError(f"its decoder {stopped}") from None
        raise
    finally:
        del _busy[threading.get_ident()]
        if worker.alive and len(_idle) < _MOST_IDLE:
            _idle.append(worker)
        else:
            worker.close()


def _take_idle() -> WorkerProcess | None:
    with suppress(IndexError):
        return _idle.pop()
    return None


def call(function: Callable[..., T], *arguments: object, seconds: int) -> T:
    """What a module's `function` returns or raises in a worker. Raises PhotoError if that crashes or takes too long."""
    if worker := _take_idle():
        with suppress(WorkerStopped):  # an earlier photo may have been its undoing
            return _call_on(worker, function, arguments, seconds)
    try:
        worker = _new_worker()
    except OSError:
        return function(*arguments)
    with suppress(WorkerStopped):
        return _call_on(worker, function, arguments, seconds)
    if worker.greeted:
        raise PhotoError("its decoder crashed on it, or ran out of memory")
    return function(*arguments)  # a worker cannot start here, which is no fault of the photo


def interrupt(thread: int | None = None) -> None:
    """End what one thread is decoding, or all are, so that nobody waits for a decoder that hangs."""
    for owner, worker in _busy.copy().items():
        if thread in (None, owner):
            worker.kill("was stopped")


@atexit.register
def _close_all() -> None:
    interrupt()
    while worker := _take_idle():
        worker.close()


def _disown() -> None:
    """After a fork. Two processes on one pipe would get each other's photos."""
    _idle.extend(_busy.values())
    _busy.clear()
    _close_all()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
