"""A child process that runs functions, so that native code that crashes or hangs does not take the app with it.

It is a plain subprocess: `multiprocessing` would run a script's unguarded `__main__` again, and refuses a daemonic
worker. A function and its arguments go to it pickled on one pipe, and the result or error comes back on another.
"""

import faulthandler
import importlib
import os
import pickle
import signal
import struct
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from flareapp.core.errors import FlareappError

if sys.platform == "linux":
    import fcntl

T = TypeVar("T")

SWITCH = "--serve"
bundled = False  # set by a frozen program that calls `serve` when it is started with `SWITCH`

_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from flareapp.core.worker import serve; serve(sys.argv[1])"
_GREETING = b"flareapp worker\n"
_NUMBER = struct.Struct("<Q")
_PIPE_BYTES = 1 << 18  # through the usual 64 kB, a JPEG takes a third longer to read


class WorkerStopped(Exception):
    """The process ended without answering. If it was killed, the text is the reason that was given."""


def _write(pipe: Any, data: bytes | memoryview) -> None:
    view = memoryview(data)
    while view:
        view = view[pipe.write(view[: 1 << 26]) :]


def _read(pipe: Any, size: int) -> memoryview:
    import numpy as np

    whole = view = np.empty(size, np.uint8).data  # unlike a bytearray, not filled first
    while view:
        if not (count := pipe.readinto(view[: 1 << 20])):
            raise EOFError
        view = view[count:]
    return whole


def _send(pipe: Any, value: object) -> None:
    """Arrays go from their own memory into the pipe, and from there into the memory that they keep."""
    arrays: list[pickle.PickleBuffer] = []
    parts = [memoryview(pickle.dumps(value, 5, buffer_callback=arrays.append)), *(each.raw() for each in arrays)]
    _write(pipe, _NUMBER.pack(len(parts)))
    for part in parts:
        _write(pipe, _NUMBER.pack(len(part)))
        _write(pipe, part)


def _receive(pipe: Any) -> Any:
    def number() -> int:
        return _NUMBER.unpack(_read(pipe, _NUMBER.size))[0]

    value, *arrays = (_read(pipe, number()) for _ in range(number()))
    return pickle.loads(value, buffers=arrays)


def _answer(function: Callable[..., object], arguments: tuple[object, ...], seconds: int) -> tuple[object, object]:
    if seconds:
        faulthandler.dump_traceback_later(2 * seconds + 60, exit=True, file=2)  # should the parent be gone by then
    try:
        return function(*arguments), None
    except Exception as error:
        if not isinstance(error, FlareappError):
            error.add_note(traceback.format_exc())  # for the log, since a traceback is not pickled
        return None, error.with_traceback(None)
    finally:
        faulthandler.cancel_dump_traceback_later()


def serve(module: str) -> None:
    """The child's whole life: it imports `module` ahead of the first call, and answers until the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with open(os.dup(0), "rb", 0) as calls, open(os.dup(1), "wb", 0) as answers, suppress(EOFError, OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a library may print
        importlib.import_module(module)
        _write(answers, _GREETING)
        while True:
            _send(answers, _answer(*_receive(calls)))


def _command(module: str) -> list[str]:
    if bundled:
        return [sys.executable, SWITCH, module]
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        raise OSError("Python is embedded in another program")  # which must not be started a second time
    return [sys.executable, "-c", _BOOT, module, *(os.path.abspath(entry) for entry in sys.path)]


class WorkerProcess:
    """One thread calls it at a time, and any may kill it. Its owner decides whether one that stops is replaced."""

    def __init__(self, module: str, variables: Mapping[str, str] = {}, niceness: int = 0) -> None:
        """The user's own environment overrides `variables`. Raises OSError."""
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW | (subprocess.IDLE_PRIORITY_CLASS if niceness else 0)
        self.process: Any = subprocess.Popen(
            _command(module),
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**variables, **os.environ},
            process_group=0,  # Ctrl+C is the parent's to handle. In a session of its own, Linux would ignore niceness.
            creationflags=flags,
        )
        if sys.platform == "linux" and self.process.stdout:
            with suppress(OSError):  # a user's pipes have a quota
                fcntl.fcntl(self.process.stdout, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        if niceness and sys.platform != "win32":
            os.setpriority(os.PRIO_PROCESS, self.process.pid, os.nice(0) + niceness)
        self.greeted = False  # whether it got through its start-up
        self._killed = ""  # why

    @property
    def alive(self) -> bool:
        return not self._killed and self.process.poll() is None

    def _watch(self, done: threading.Event, seconds: int) -> None:
        if not any(done.wait(1) for _ in range(seconds)):  # in steps, so that time spent suspended does not count
            self.kill(f"hung, and was stopped after {seconds} s")

    def call(self, function: Callable[..., T], *arguments: object, seconds: int = 0) -> T:
        """What a module's `function` returns or raises there, within `seconds` if given. Raises WorkerStopped."""
        done = threading.Event()
        if seconds:
            threading.Thread(target=self._watch, args=(done, seconds), daemon=True).start()
        try:
            while not self.greeted:  # whatever Python's start-up printed comes first
                if not (line := self.process.stdout.readline()):
                    raise EOFError
                self.greeted = line.endswith(_GREETING)
            _send(self.process.stdin, (function, arguments, seconds))
            result, error = _receive(self.process.stdout)
        except BaseException as fault:
            self.close()  # half a message may be left in a pipe
            if isinstance(fault, EOFError | OSError):
                raise WorkerStopped(self._killed) from None
            raise
        finally:
            done.set()
        if error:
            raise error
        return result

    def kill(self, why: str) -> None:
        self._killed = why
        self.process.kill()

    def close(self) -> None:
        """Not during another thread's call. After a fork, this leaves the parent's worker running."""
        self.process.kill()  # it first learns whether the process is its own
        self.process.stdin.close()
        self.process.stdout.close()
        with suppress(subprocess.TimeoutExpired):  # one stuck on a dead network drive cannot be killed
            self.process.wait(1)
