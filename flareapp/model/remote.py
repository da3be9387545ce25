"""A model in a child process, for the window.

Importing torch holds the interpreter lock for long stretches, which would freeze the window even
from another thread. Apart, torch also never shares a process with Qt, whose libraries are reported
to keep it from loading on Windows, and a crash in a GPU driver loses no edit.
"""

import multiprocessing
import signal
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flareapp.core.allocator import keep_freed_memory
from flareapp.core.errors import FlareappError, ModelError
from flareapp.model.interface import Description, Model, Role
from flareapp.model.lazy import LazyModel

if TYPE_CHECKING:
    import numpy as np


def _serve(connection: Connection, path: Path | None, device: str | None) -> None:
    """Answers a list of pictures, which may be empty, with what the network makes of each, until the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    keep_freed_memory()
    model = LazyModel(path, device)
    with suppress(EOFError, OSError):
        while True:
            role, looks = connection.recv()
            try:
                connection.send((model.run_all(role, looks), model.describe(role), model.take_notes()))
            except FlareappError as error:
                connection.send(error)


class RemoteModel(Model):
    """Its calls block, so they belong on a worker thread. A child that has died is started again."""

    def __init__(self, path: Path | None = None, device: str | None = None) -> None:
        self.path, self.device = path, device
        self._described: dict[Role, Description] = {}
        self._child: tuple[BaseProcess, Any] | None = None
        self._notes: list[str] = []
        self._lock = threading.Lock()
        self._closed = False

    def _connection(self) -> Any:
        if self._closed:
            raise ModelError("the model is no longer loaded")
        if self._child is None or not self._child[0].is_alive():
            context = multiprocessing.get_context("spawn")  # a fork would hang in OpenMP
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, self.path, self.device), daemon=True)
            process.start()
            theirs.close()
            self._child = process, ours
        return self._child[1]

    def run_all(self, role: Role, looks: Sequence["np.ndarray"]) -> list["np.ndarray"]:
        with self._lock:
            try:
                connection = self._connection()
                connection.send((role, looks))
                answer = connection.recv()
            except (EOFError, OSError) as error:
                self._child = None
                raise ModelError("the process that runs the model stopped unexpectedly") from error
        if isinstance(answer, FlareappError):
            raise answer
        result, self._described[role], notes = answer
        self._notes += notes
        return result

    @property
    def description(self) -> Description | None:
        """Of the network for whole photos, once that is loaded. This does not block."""
        return self._described.get("remover")

    def describe(self, role: Role = "remover") -> Description:
        if role not in self._described:
            self.run_all(role, [])
        return self._described[role]

    def run(self, role: Role, pictures: "np.ndarray") -> "np.ndarray":
        return self.run_all(role, [pictures])[0]

    def take_notes(self) -> list[str]:
        notes, self._notes = self._notes, []
        return notes

    def close(self) -> None:
        self._closed = True
        if child := self._child:
            child[0].terminate()
