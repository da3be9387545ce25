"""Puts the simulator's parts together."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QImage, QShowEvent
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QFileDialog, QGridLayout, QSizePolicy, QWidget

from flareapp.ui.simulator.controls import Controls
from flareapp.ui.simulator.state import SimulatorState
from flareapp.ui.simulator.views import PENS, ApertureView, FlareView
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import Picture, button, column, fill, label, row


class SimulatorPage(QWidget):
    used_on_photo = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.state = state = SimulatorState(workspace, self)
        self.aperture, self.flare, self.cleaned = ApertureView(state), FlareView(state), Picture("Removing…")
        self.controls, self.score = Controls(workspace, state), label(role="quiet")
        self.score.setToolTip("Measured against the same photo and light, seen through a spotless lens")
        self.pens = {name: button(name, f"Draw {name.lower()} marks", lambda: None) for name in PENS}
        group = QButtonGroup(self)
        for name, pen in self.pens.items():
            pen.setCheckable(True)
            pen.setChecked(name == self.aperture.pen)
            group.addButton(pen)
        group.buttonClicked.connect(lambda pen: setattr(self.aperture, "pen", pen.text()))
        self.wipe = button("Wipe", "Remove what you drew or loaded", lambda: state.set_lens(marks=(), picture=()))
        self.load = button("Load image…", "Use a picture as the aperture: white is open", self._load_aperture)
        self.undo = button("Undo", "Take back the last change (Ctrl+Z)", lambda: state.move(-1))
        self.redo = button("Redo", "Make it again (Ctrl+Shift+Z)", lambda: state.move(1))
        self.over_photo = QCheckBox("Lay it over the open photo, and remove it again")
        self.over_photo.setToolTip("See how well the model takes this flare off. Open a photo first.")
        self.over_photo.toggled.connect(state.lay_over_photo)
        self._removed = column(row(label("Removed again", "heading"), None, self.score), self.cleaned)
        views = QWidget()
        grid = QGridLayout(views)
        grid.addWidget(row(label("Aperture: draw on it", "heading"), None, self.undo, self.redo), 0, 0)
        grid.addWidget(label("Flare: drag the light", "heading"), 0, 1)
        grid.addWidget(self.aperture, 1, 0)
        grid.addWidget(column(self.flare, self._removed), 1, 1)
        grid.addWidget(row(*self.pens.values(), None, self.wipe, self.load), 2, 0)
        grid.addWidget(self.over_photo, 2, 1)
        grid.setHorizontalSpacing(14)
        grid.setRowStretch(1, 1)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        self._removed.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        fill(self, row(views, self.controls, gap=0))
        for signal in (state.rendered, workspace.shoot.progressed, workspace.undo.changed):
            signal.connect(self._show)
        state.used_on_photo.connect(self.used_on_photo)
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        self._workspace.undo.hand_to(self.state)

    def hideEvent(self, event: QHideEvent) -> None:
        self._workspace.undo.hand_to(None)

    def _load_aperture(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Load an aperture image")
        if name:
            self.state.load_aperture(Path(name))

    def _show(self) -> None:
        self.over_photo.setEnabled(self._workspace.shoot.ready or self.state.over_photo)
        self.undo.setEnabled(self.state.history.can_undo)
        self.redo.setEnabled(self.state.history.can_redo)
        self._removed.setVisible(self.state.over_photo)
        if pictures := self.state.pictures:
            self.aperture.show_image(pictures.aperture)
            self.flare.show_image(pictures.flare)
            self.cleaned.show_image(pictures.cleaned or QImage())
            self.score.setText("" if pictures.removed is None else _verdict(pictures.removed))


def _verdict(removed: float) -> str:
    return f"About {removed:.0%} of the flare is gone" if removed > 0.02 else "This flare was not removed"
