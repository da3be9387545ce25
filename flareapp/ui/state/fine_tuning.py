"""Fine-tuning the shipped model in a child process, and following how that goes."""

import json
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QProcess, Signal
from PySide6.QtGui import QImage

from flareapp.core.atomic import write_beside_others
from flareapp.core.errors import Cancelled
from flareapp.core.folders import NOT_IN_NAMES, models_folder
from flareapp.ui.state.jobs import Task
from flareapp.ui.state.models import Models

if TYPE_CHECKING:
    from flareapp.optics.simulation import Preset

SIMULATED_FLARES = 120
_BETTER = 0.3  # dB on the held-out flares: a smaller gain is within what other flares would change


def _trainer() -> list[str]:
    if getattr(sys, "frozen", False):
        return [str(Path(sys.executable).with_name("flareapp-train" + Path(sys.executable).suffix))]
    return [sys.executable, "-m", "flaretrain"]


def _removed(before: float, after: float) -> str:
    """From two PSNRs, the share by which the root mean square error has fallen."""
    return f"{max(0.0, 1 - 10 ** ((before - after) / 20)):.0%}"


class FineTuningJob(QObject):
    changed = Signal()

    def __init__(self, models: Models, parent: QObject) -> None:
        super().__init__(parent)
        self.running, self.share, self.status = False, 0.0, ""
        self.losses: list[tuple[int, float]] = []
        self.scores: dict[str, float] = {}  # on held-out flares: "input", "first" and "latest"
        self.samples = QImage()
        self.result: Path | None = None
        self._models, self._name, self._folder = models, "", Path()
        self._stopping, self._errors = False, b""
        self._simulating, self._process = Task(self), QProcess(self)
        self._simulating.changed.connect(self._follow_simulation)
        self._process.readyReadStandardOutput.connect(self._read_events)
        self._process.readyReadStandardError.connect(self._read_errors)
        self._process.finished.connect(self._on_exit)
        self._process.errorOccurred.connect(self._on_process_error)

    @property
    def is_better(self) -> bool:
        return bool(self.scores) and self.scores["latest"] >= self.scores["first"] + _BETTER

    @property
    def comparison(self) -> str:
        if not self.scores:
            return ""
        shipped, own = (_removed(self.scores["input"], self.scores[model]) for model in ("first", "latest"))
        return f"The shipped model takes out {shipped} of this flare, and yours {own}."

    def start(self, flares: "Path | Preset", scenes: Path, minutes: float, name: str) -> None:
        """`flares` is a folder of pictures, or a lens to simulate."""
        self.running, self.share, self._stopping, self._errors = True, 0.0, False, b""
        self.losses, self.scores, self.samples, self.result = [], {}, QImage(), None
        self._name, self._folder = name, Path(tempfile.mkdtemp(prefix="flareapp-"))
        folder = flares if isinstance(flares, Path) else self._folder / "flares"

        def prepare(progress: Callable[[float], None]) -> None:
            from flareapp.optics.flare_sets import save_set

            if not isinstance(flares, Path):
                save_set(folder, flares, SIMULATED_FLARES, (384, 384), same_lens=True, progress=progress)

        def train(_: None) -> None:
            if self._stopping:
                return self._end("Stopped.")
            options = {"scenes": scenes, "flares": folder, "out": self._folder, "minutes": minutes, "name": name}
            options["device"] = self._models.current.device or "auto"
            command = [*_trainer(), "fine-tune", "--events", *(f"--{k}={v}" for k, v in options.items())]
            self.share, self.status = 0.0, "Starting…"
            self._process.start(command[0], command[1:])
            self.changed.emit()

        self._simulating.start(prepare, train, lambda e: self._end("Stopped." if isinstance(e, Cancelled) else str(e)))

    def _follow_simulation(self) -> None:
        self.share, self.status = self._simulating.share, "Preparing the flares…"
        self.changed.emit()

    def stop(self) -> None:
        """What has been learnt so far is judged, as at the end of the time."""
        self._stopping, self.status = True, "Stopping…"
        self._simulating.cancel()
        if self.losses:
            (self._folder / "STOP").touch()
        else:
            self._process.kill()
        self.changed.emit()

    def _read_errors(self) -> None:
        self._errors = (self._errors + bytes(self._process.readAllStandardError().data()))[-8000:]

    def _read_events(self) -> None:
        while self._process.canReadLine():
            line = bytes(self._process.readLine().data())
            event = json.loads(line) if line.startswith(b'{"event"') else {}
            if event.get("event") == "loss":
                self.losses.append((event["step"], event["loss"]))
                self.share = min(event["share"], 1)
                self.status = "Stopping…" if self._stopping else "Learning…"
            elif event.get("event") == "validation":
                self.scores, self.samples = event, QImage(str(self._folder / "samples.png"))
        self.changed.emit()

    def _on_process_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._end(f"Training could not be started: {self._process.errorString()}")

    def _keep_model(self) -> Path:
        """Under a name that no other model has."""
        stem = "".join("-" if letter in NOT_IN_NAMES else letter for letter in self._name).strip(". ")[:80] or "My lens"
        model = (self._folder / "model.safetensors").read_bytes()
        return write_beside_others(models_folder() / f"{stem}.safetensors", model)

    def _on_exit(self, code: int) -> None:
        self._read_events()
        lines = self._errors.decode(errors="replace").strip().splitlines() or [f"it ended with code {code}"]
        status = "Stopped." if self._stopping else f"Training failed: {lines[-1].removeprefix('flareapp-train: ')}"
        if self.is_better:
            try:
                self.result = self._keep_model()
            except OSError as error:
                self.running = False
                self.status = f"The model could not be saved ({error.strerror}). It is in {self._folder}."
                self.changed.emit()
                return
            verdict = f"Your model is better on this lens. “{self.result.stem}” is now in the Model menu."
        else:
            verdict = "Your model is no better than the shipped one, so it was not kept. More time or shots may help."
        if self.scores:
            skipped = len({line for line in lines if line.startswith("warning: skipped")})
            status = verdict if code == 0 else f"{status} {verdict}"
            status += f" Unreadable files skipped: {skipped}." * bool(skipped)
        self._end(status)

    def _end(self, status: str) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        self.running, self.status = False, status
        self.changed.emit()

    def use_result(self) -> None:
        self._models.choose(self.result)

    def close(self) -> None:
        if self.running:
            self.stop()
        self._simulating.close()
        if self._process.state() != QProcess.ProcessState.NotRunning and not self._process.waitForFinished(15_000):
            self._process.kill()
            self._process.waitForFinished()
        if self.running:
            self._end("Stopped.")
