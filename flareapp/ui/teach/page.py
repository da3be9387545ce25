"""Asks what to learn from, and shows the learning."""

from pathlib import Path

from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit, QProgressBar, QRadioButton, QWidget

from flareapp.ui.simulator.state import SimulatorState
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.teach.curve import LossCurve
from flareapp.ui.widgets import FolderField, Picture, button, column, fill, label, row, side_panel

_INTRODUCTION = "Train a copy of the model on the flare of one lens. The shipped model stays as it is."
_SHOTS = "20 or more shots of one lamp in a dark room, all over the frame and just outside."
_SAMPLES = (
    "These samples are your clean photos with this lens's flare laid over them; training never saw them. From the top: "
    "with the flare, cleaned by the shipped model, cleaned by yours, and as they should be."
)


class TeachPage(QWidget):
    def __init__(self, workspace: Workspace, simulator: SimulatorState) -> None:
        super().__init__()
        self._workspace, self._simulator, self._job = workspace, simulator, workspace.fine_tuning
        settings = workspace.settings
        self.simulated, self.captured = QRadioButton("The lens in the simulator"), QRadioButton("My own shots")
        self.simulated.setChecked(True)
        self.flares = FolderField("Folder of flare shots", settings.get("teach/flares", ""))
        self.scenes = FolderField("Folder of clean photos", settings.get("teach/scenes", ""))
        self.minutes, self.name = QDoubleSpinBox(), QLineEdit("My lens")
        self.minutes.setRange(0.1, 1440)
        self.minutes.setDecimals(1)
        self.minutes.setValue(10)
        self.minutes.setSuffix(" minutes")
        self.minutes.setAccessibleName("Training time")
        self.name.setAccessibleName("The model's name")
        self._shots = column(self.flares, label(_SHOTS, "quiet", wrap=True))
        self._form = column(
            label(_INTRODUCTION, "quiet", wrap=True),
            label("Flares", "heading"),
            self.simulated,
            self.captured,
            self._shots,
            label("Clean photos", "heading"),
            self.scenes,
            label("50 or more with no flare, of the kind you take.", "quiet", wrap=True),
            label("Time to train", "heading"),
            self.minutes,
            label("Name of your model", "heading"),
            self.name,
            None,
            margin=10,
            gap=6,
        )
        self.start = button("Start", "Begin training", self._start, "primary")
        self.stop = button("Stop", "Stop now. The model is kept if it is already better", self._job.stop)
        self.use = button("Use this model", "The Model menu switches back", self._job.use_result, "primary")
        self.status, self.scores, self._bar = label(wrap=True), label(), QProgressBar()
        self._bar.setTextVisible(False)
        self.samples = Picture("Sample pictures appear here as it learns.")
        results = column(
            label("Its mistakes: the line falls as it learns", "heading"),
            LossCurve(self._job),
            row(label("Samples", "heading"), None, self.scores, self.use),
            self.samples,
            label(_SAMPLES, "quiet", wrap=True),
            margin=10,
        )
        footer = column(self.status, self._bar, row(self.stop, self.start), margin=10, gap=8)
        fill(self, row(results, side_panel(self._form, footer), gap=0))
        for signal in (
            self._job.changed,
            self.captured.toggled,
            self.flares.line.textChanged,
            self.scenes.line.textChanged,
        ):
            signal.connect(self._show)
        self._show()

    def _start(self) -> None:
        flares, scenes = (field.line.text().strip() for field in (self.flares, self.scenes))
        for folder in (scenes, *[flares] * self.captured.isChecked()):
            if not Path(folder).expanduser().is_dir():
                self._workspace.failed.emit(f"{folder}: there is no such folder")
                return
        self._workspace.settings.set("teach/flares", flares)
        self._workspace.settings.set("teach/scenes", scenes)
        source = Path(flares).expanduser() if self.captured.isChecked() else self._simulator.preset
        self._job.start(source, Path(scenes).expanduser(), self.minutes.value(), self.name.text().strip() or "My lens")

    def _show(self) -> None:
        job = self._job
        complete = bool(
            self.scenes.line.text().strip() and (self.simulated.isChecked() or self.flares.line.text().strip())
        )
        self._form.setEnabled(not job.running)
        self._shots.setVisible(self.captured.isChecked())
        self.start.setEnabled(complete and not job.running)
        self.stop.setEnabled(job.running)
        self.use.setVisible(job.result is not None)
        missing = "flare shots" if self.scenes.line.text().strip() else "clean photos"
        self.status.setText(job.status or ("" if complete else f"Choose a folder of {missing} to begin."))
        self._bar.setVisible(job.running)
        self._bar.setValue(round(100 * job.share))
        self.samples.show_image(job.samples)
        self.scores.setText(job.comparison)
