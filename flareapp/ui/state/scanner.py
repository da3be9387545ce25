"""Looking at the other photos of a shoot, in a worker process of low priority.

It has a model of its own, on the CPU. So the photo in hand never waits for a lock, a GPU or the interpreter.
"""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from flareapp.core.errors import FlareappError, ModelError
from flareapp.core.parallel import THREADS
from flareapp.core.worker import WorkerProcess, WorkerStopped
from flareapp.edit.edit import Edit
from flareapp.export.round_trip.returned import starting_edit
from flareapp.model.interface import Model
from flareapp.model.remote import workers_model

if TYPE_CHECKING:
    from flareapp.flare.verdict import Verdict

NICENESS = 19
_HALF_THE_CORES = {"OMP_NUM_THREADS": str(max(1, THREADS // 2))}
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


def _look_in_worker(path: Path, model_file: Path | None) -> Sighting:
    return look_at(path, workers_model(model_file, "cpu"))


class Scanner:
    """`look_at` blocks, and is for one thread. `close` may come from another, and ends the wait."""

    def __init__(self, model_file: Path | None) -> None:
        self._model_file, self._crashes, self._closed = model_file, 0, False
        self.worker: WorkerProcess | None = None

    def look_at(self, path: Path) -> Sighting:
        try:
            if not (self.worker and self.worker.alive):
                self.worker = WorkerProcess(__name__, _HALF_THE_CORES, NICENESS)
            if self._closed:
                self.close()
            sighting, self._crashes = self.worker.call(_look_in_worker, path, self._model_file), 0
        except (WorkerStopped, OSError) as error:
            sighting, self._crashes = Sighting(), self._crashes + 1
            if self._crashes >= _MOST_CRASHES:
                raise ModelError("the process that looks at them keeps stopping") from error
        return sighting

    def close(self) -> None:
        self._closed = True
        if worker := self.worker:
            worker.kill("was closed")
