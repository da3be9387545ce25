"""Decoding in a child process, so that a native decoder's crash or hang costs one photo.

A child lives on from photo to photo, and each thread that is reading has one to itself. It is a plain
subprocess: `multiprocessing` would run a script's unguarded `__main__` again, and refuses a daemonic worker.
"""

import atexit
import faulthandler
import importlib
import logging
import os
import pickle
import signal
import socket
import struct
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from flareapp.core.errors import PhotoError

T = TypeVar("T")

SWITCH = "--serve-decoder"
bundled = False  # set by a frozen program that calls `serve` when it is started with `SWITCH`

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from flareapp.photo.isolation import serve; serve()"
_GREETING = b"flareapp decoder\n"
_NUMBER = struct.Struct("<Q")
_MOST_IDLE = 4
_HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}  # with small ones, a RAW takes a tenth longer


def _write(pipe: IO[bytes], data: bytes | memoryview) -> None:
    view = memoryview(data)
    while view:
        view = view[pipe.write(view[: 1 << 26]) :]


def _read(pipe: Any, size: int) -> memoryview:
    from flareapp.core.recycling import recycled

    whole = view = recycled((size,)).data  # unlike a bytearray, not filled first
    while view:
        if not (count := pipe.readinto(view[: 1 << 20])):
            raise EOFError
        view = view[count:]
    return whole


def _send(pipe: IO[bytes], value: object) -> None:
    """Arrays go from their own memory into the pipe, and from there into the memory that they keep."""
    arrays: list[pickle.PickleBuffer] = []
    parts = [memoryview(pickle.dumps(value, 5, buffer_callback=arrays.append)), *(each.raw() for each in arrays)]
    _write(pipe, _NUMBER.pack(len(parts)))
    for part in parts:
        _write(pipe, _NUMBER.pack(len(part)))
        _write(pipe, part)


def _receive(pipe: IO[bytes]) -> Any:
    def number() -> int:
        return _NUMBER.unpack(_read(pipe, _NUMBER.size))[0]

    value, *arrays = (_read(pipe, number()) for _ in range(number()))
    return pickle.loads(value, buffers=arrays)


def _answer(function: Callable[..., object], arguments: tuple[object, ...], seconds: int) -> tuple[object, object]:
    faulthandler.dump_traceback_later(2 * seconds + 60, exit=True, file=2)  # should the parent be gone by then
    try:
        return function(*arguments), None
    except Exception as error:
        return None, error.with_traceback(None)
    finally:
        faulthandler.cancel_dump_traceback_later()


def serve() -> None:
    """The child's whole life: it answers until the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with open(os.dup(0), "rb", 0) as questions, open(os.dup(1), "wb", 0) as answers, suppress(EOFError, OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a decoder may print
        importlib.import_module("flareapp.photo.reading")  # ahead of the first question

        _write(answers, _GREETING)
        while True:
            _send(answers, _answer(*_receive(questions)))


def _command() -> list[str]:
    if bundled:
        return [sys.executable, SWITCH]
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        raise OSError("Python is embedded in another program")  # which must not be started a second time
    return [sys.executable, "-c", _BOOT, *(os.path.abspath(entry) for entry in sys.path)]


def _way_back() -> tuple[IO[bytes], IO[bytes]]:
    """Our end, and the child's. On Linux a pair of sockets carries a photo in half the time that a pipe takes."""
    if sys.platform == "linux":
        pair = socket.socketpair()
        for end in pair:
            end.setblocking(True)  # whatever default a program has set
        ours, theirs = (end.detach() for end in pair)
    else:
        ours, theirs = os.pipe()
    return open(ours, "rb", 0), open(theirs, "wb", 0)


class _Child:
    def __init__(self) -> None:
        self.answers, theirs = _way_back()
        with theirs, ExitStack() as on_failure:
            on_failure.enter_context(self.answers)
            self.process = subprocess.Popen(
                _command(),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=theirs,
                stderr=subprocess.DEVNULL,
                env=_HUGE_PAGES | dict(os.environ),
                start_new_session=True,  # Ctrl+C is the parent's to handle
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            on_failure.pop_all()
        self.questions = cast(IO[bytes], self.process.stdin)
        self.greeted = False
        self.killed = ""  # why

    def ask(self, function: Callable[..., object], arguments: tuple[object, ...], seconds: int) -> tuple[Any, Any]:
        done = threading.Event()

        def watch() -> None:
            if not any(done.wait(1) for _ in range(seconds)):  # in steps, so that time spent suspended does not count
                self.kill(f"its decoder hung, and was stopped after {seconds} s")

        threading.Thread(target=watch, daemon=True).start()
        try:
            while not self.greeted:  # whatever Python's start-up printed comes first
                if not (line := self.answers.readline()):
                    raise EOFError
                self.greeted = line.endswith(_GREETING)
            _send(self.questions, (function, arguments, seconds))
            return _receive(self.answers)
        finally:
            done.set()

    def kill(self, why: str) -> None:
        self.killed = why
        self.process.kill()

    def let_go(self) -> None:
        self.questions.close()
        self.answers.close()

    def close(self) -> None:
        self.process.kill()
        self.let_go()
        with suppress(subprocess.TimeoutExpired):  # one stuck on a dead network drive cannot be killed
            self.process.wait(1)


_idle: list[_Child] = []
_busy: dict[int, _Child] = {}  # by thread


def start(wanted: int = 1) -> None:
    """Have one more child load its decoders now, before it is needed, unless there are as many as `wanted`."""
    if len(_idle) + len(_busy) < wanted:
        with suppress(OSError):
            _idle.insert(0, _Child())


def _take() -> tuple[_Child | None, bool]:
    """A child, if one can be started, and whether it is new."""
    with suppress(IndexError):
        return _idle.pop(), False
    with suppress(OSError):
        return _Child(), True
    return None, True


def call(function: Callable[..., T], *arguments: object, seconds: int) -> T:
    """What a module's `function` returns or raises in a child. Raises PhotoError if that crashes or takes too long."""
    while True:
        child, new = _take()
        if child is None:
            logging.getLogger("flareapp").info("no child process can be started, so this one decodes")
            return function(*arguments)
        child.killed, sound = "", False
        _busy[threading.get_ident()] = child
        try:
            result, error = child.ask(function, arguments, seconds)
            sound = True
        except (EOFError, OSError):
            if child.killed:
                raise PhotoError(child.killed) from None
            if new and not child.greeted:
                return function(*arguments)  # the child cannot start here, which is no fault of the photo
            if new:
                raise PhotoError("its decoder crashed on it, or ran out of memory") from None
            continue  # an earlier photo may have been its undoing
        finally:
            del _busy[threading.get_ident()]
            if sound and len(_idle) < _MOST_IDLE:
                _idle.append(child)
            else:
                child.close()
        if error:
            raise error
        return result


def interrupt(thread: int | None = None) -> None:
    """End what one thread is decoding, or all are, so that nobody waits for a decoder that hangs."""
    for owner, child in _busy.copy().items():
        if thread in (None, owner):
            child.kill("reading it was stopped")


@atexit.register
def _close_all() -> None:
    interrupt()
    while _idle:
        _idle.pop().close()


def _disown() -> None:
    """After a fork. Two processes on one pipe would get each other's photos."""
    for child in (*_idle, *_busy.values()):
        child.let_go()
        child.process.poll()  # learns that it is not ours, and so does not warn that it still runs
    _idle.clear()
    _busy.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
