"""A model in a worker process: for the window, and for a command that may use Apple's GPU.

Importing torch holds the interpreter lock for long stretches, which would freeze the window even
from another thread. Apart, torch also never shares a process with Qt, whose libraries are reported
to keep it from loading on Windows, and a crash in a GPU driver loses no edit.
"""

import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from flareapp.core.allocator import keep_freed_memory
from flareapp.core.cancelling import checkpoint
from flareapp.core.errors import ModelError
from flareapp.core.worker import WorkerProcess, WorkerStopped
from flareapp.model.interface import Description, Model, Role
from flareapp.model.lazy import LazyModel

if TYPE_CHECKING:
    import numpy as np

_Answer = tuple["np.ndarray | None", Description, list[str]]
_ON_A_MAC = sys.platform == "darwin"
_ATTEMPTS = 2  # at one call, each in a process of its own


@cache
def workers_model(path: Path | None, device: str | None) -> LazyModel:
    """In a worker process: the model that it keeps from call to call."""
    keep_freed_memory()
    return LazyModel(path, device)


def _answer(path: Path | None, device: str | None, role: Role, pictures: "np.ndarray | None") -> _Answer:
    """With no `pictures`, the network is only loaded and described."""
    model = workers_model(path, device)
    return None if pictures is None else model.run(role, pictures), model.describe(role), model.take_notes()


class RemoteModel(Model):
    """If its process dies, another answers the call: on the CPU, if it died at work on a GPU."""

    def __init__(self, path: Path | None = None, device: str | None = None) -> None:
        self.path, self.device = path, device
        self.device_in_use: str | None = None  # once a network is loaded
        self._described: dict[Role, Description] = {}
        self._worker: WorkerProcess | None = None
        self._notes: list[str] = []
        self._lock = threading.Lock()
        self._closed = False

    def _ask(self, role: Role, pictures: "np.ndarray | None") -> _Answer:
        for _ in range(_ATTEMPTS):
            if self._closed:
                raise ModelError("the model is no longer loaded")
            try:
                if not (self._worker and self._worker.alive):
                    self._worker = WorkerProcess(__name__)
            except OSError as error:
                raise ModelError(f"the process that runs the model cannot be started: {error}") from error
            with suppress(WorkerStopped):
                return self._worker.call(_answer, self.path, self.device, role, pictures)
            if self.device_in_use not in (None, "cpu"):
                self.device = self.device_in_use = "cpu"
                self._notes.append("The GPU crashed, so the CPU does the work.")
        raise ModelError("the process that runs the model keeps stopping; memory may be short")

    def _run(self, role: Role, pictures: "np.ndarray | None") -> "np.ndarray | None":
        with self._lock:
            checkpoint()
            result, description, notes = self._ask(role, pictures)
            self._described[role], self.device_in_use = description, description.device
            self._notes += notes
        return result

    @property
    def description(self) -> Description | None:
        """Of the network for whole photos, once that is loaded. This does not block."""
        return self._described.get("remover")

    def describe(self, role: Role = "remover") -> Description:
        if role not in self._described:
            self._run(role, None)
        return self._described[role]

    def run(self, role: Role, pictures: "np.ndarray") -> "np.ndarray":
        answer = self._run(role, pictures)
        assert answer is not None
        return answer

    def take_notes(self) -> list[str]:
        notes, self._notes = self._notes, []
        return notes

    def close(self) -> None:
        self._closed = True
        if worker := self._worker:
            worker.kill("was closed")


def model_for_command(path: Path | None, device: str | None) -> LazyModel | RemoteModel:
    """Apple's Metal aborts the whole process where CUDA raises an error, so it is kept at a distance."""
    on_metal = _ON_A_MAC if device in (None, "auto") else str(device).startswith("mps")
    return RemoteModel(path, device) if on_metal else LazyModel(path, device)
