"""Looking at the other photos of a shoot, in a child process of low priority.

It has a model of its own, on the CPU. So the photo in hand never waits for a lock, a GPU or the interpreter.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from flareapp.core.errors import FlareappError, ModelError
from flareapp.core.parallel import THREADS
from flareapp.edit.edit import Edit
from flareapp.export.round_trip.returned import starting_edit
from flareapp.model.interface import Model
from flareapp.model.lazy import LazyModel

if TYPE_CHECKING:
    from flareapp.flare.verdict import Verdict

NICENESS = 19
_IDLE_PRIORITY = 0x40  # the same, on Windows
_MOST_CRASHES = 3  # in a row, before the fault is taken to be the process's and not a photo's


class Sighting(NamedTuple):
    verdict: "Verdict | None" = None  # None if the photo cannot be read
    edit: Edit = Edit()  # the saved one


def look_at(path: Path, model: Model) -> Sighting:
    """Only the model's errors are raised. A photo's are told when it is opened."""
    from flareapp.flare.verdict import quick_verdict

    edit = Edit()
    with suppress(FlareappError):
        edit = starting_edit(path)
    try:
        return Sighting(quick_verdict(path, model), edit)
    except ModelError:
        raise
    except (FlareappError, MemoryError):
        return Sighting(None, edit)


def _serve(connection: Connection, model_file: Path | None, niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.setdefault("OMP_NUM_THREADS", str(max(1, THREADS // 2)))
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(-1), _IDLE_PRIORITY)  # -1 is this process
    else:
        os.nice(niceness)
    model = LazyModel(model_file, "cpu")
    with suppress(EOFError, OSError):
        while path := connection.recv():
            try:
                connection.send(look_at(path, model))
            except ModelError as error:
                connection.send(error)


class Scout:
    """`look_at` blocks, and is for one thread. `close` may come from another, and ends the wait."""

    def __init__(self, model_file: Path | None) -> None:
        self._model_file, self._crashes, self._closed = model_file, 0, False
        self.process: BaseProcess | None = None
        self._connection: Any = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._model_file, NICENESS), daemon=True)
        with theirs:
            process.start()
        self.process = process

    def look_at(self, path: Path) -> Sighting:
        try:
            if self.process is None and not self._closed:
                self._start()
            if self._closed:
                self.close()
                return Sighting()
            self._connection.send(path)
            answer, self._crashes = self._connection.recv(), 0
        except (EOFError, OSError) as error:
            self.process, self._crashes, answer = None, self._crashes + 1, Sighting()
            if self._crashes >= _MOST_CRASHES:
                raise ModelError("the process that looks at them keeps stopping") from error
        if isinstance(answer, ModelError):
            raise answer
        return answer

    def close(self) -> None:
        self._closed = True
        if process := self.process:
            process.terminate()
