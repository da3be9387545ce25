"""The simulator's side panel."""

import random
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QColorDialog, QFileDialog, QSpinBox, QWidget

from flareapp.core.schema import range_of
from flareapp.optics.simulation import Lens, LightSource
from flareapp.ui.section import Section
from flareapp.ui.simulator.lens_panel import LensPanel
from flareapp.ui.simulator.preset_picker import PresetPicker, may_replace
from flareapp.ui.simulator.state import SimulatorState
from flareapp.ui.slider import Slider
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import TaskBar, button, column, fill, row, side_panel

# For each field of `Lens` or `LightSource`: its name, step and tooltip.
_SLIDERS = {
    "ghosts": ("Ghosts", 0.05, "Reflections between the lens's surfaces."),
    "blades": ("Blades", 1, "An even number gives as many spikes, an odd one twice as many. 0 is round."),
    "roundness": ("Roundness", 0.01, "Curved blades soften the spikes."),
    "rotation": ("Rotation", 1, "Of the blades, in degrees."),
    "dust": ("Dust", 0.1, "Specks make a fine corona. 1 is about 30 of them."),
    "scratches": ("Scratches", 0.05, "Each throws a thin streak at right angles. 1 is about 30 of them."),
    "smudges": ("Smudges", 1, "Each wipe of grease throws a wide streak."),
    "glare": ("Glare", 0.01, "The haze from a film of grease."),
    "brightness": ("Brightness", 0.1, "In stops."),
    "radius": ("Size", 0.001, "A larger light blurs its streaks and its ghosts."),
    "x": ("Across", 0.01, "Beyond 0.5 either way, it is out of the frame."),
    "y": ("Down", 0.01, "Beyond 0.5 either way, it is out of the frame."),
    "defocus": ("Defocus", 0.1, "How far the light is out of focus."),
    "distortion": ("Distortion", 0.01, "Barrel below 0, pincushion above."),
}


class Controls(QWidget):
    def __init__(self, workspace: Workspace, state: SimulatorState) -> None:
        super().__init__()
        self._state, self._shoot = state, workspace.shoot
        self.sliders = {field: self._slider(field, *rest) for field, rest in _SLIDERS.items()}
        self.presets, self.lens = PresetPicker(state), LensPanel(state)
        self.coatings = button("Other coatings", "Gives the ghosts other colours", partial(self._draw_lot, "coatings"))
        self.other_dirt = button("Other dirt", "As much of it, in other places", partial(self._draw_lot, "seed"))
        self.pattern = _number("Pattern ", "The same number always gives the same dirt", *range_of(Lens, "seed"))
        self.pattern.valueChanged.connect(lambda seed: state.set_lens(seed=seed))
        self.colour = button("Colour…", "The light's colour", self._choose_colour)
        self.count = _number("A set of ", "How many flares a set has", 2, 100_000)
        self.count.setValue(50)
        self.same_lens = QCheckBox("Same dirt in all")
        self.same_lens.setToolTip("Otherwise each flare of a set has other dirt and coatings, as well as another light")
        self.export = button("Export flare…", "On black, as 16-bit PNG or TIFF", self._export)
        self.export_set = button("Export a set…", "Many flares, for training", self._export_set)
        self.progress = TaskBar(state.saving, "Saving")
        self.with_ghosts = QCheckBox("With its ghosts")
        self.with_ghosts.setToolTip("Add this lens's ghosts to the photo, as well as its star")
        self.use = button("Use on my photo", "", lambda: state.use_on_photo(self.with_ghosts.isChecked()), "primary")
        footer = column(self.progress, row(self.with_ghosts, self.use), margin=10)
        fill(self, side_panel(column(self.presets, *self._sections(workspace), None, gap=0), footer))
        self.setSizePolicy(self.sizePolicy().Policy.Fixed, self.sizePolicy().Policy.Preferred)
        for signal in (state.changed, state.saving.changed, self._shoot.progressed):
            signal.connect(self._show)
        self._show()

    def _sections(self, workspace: Workspace) -> list[Section]:
        def section(title: str, *parts: QWidget | str, folded: bool = False) -> Section:
            widgets = (self.sliders[part] if isinstance(part, str) else part for part in parts)
            return Section(title, *widgets, settings=workspace.settings, folded=folded)

        return [
            section("Lens and ghosts", self.lens, "ghosts", self.coatings),
            section("Iris", "blades", "roundness", "rotation"),
            section("Dirt", "dust", "scratches", "smudges", "glare", row(self.pattern, self.other_dirt)),
            section("The light", "brightness", "radius", "x", "y", self.colour),
            section("Defocus and distortion", "defocus", "distortion", folded=True),
            section("Save as pictures", self.export, row(self.count, self.same_lens), self.export_set),
        ]

    def _slider(self, field: str, name: str, step: float, tip: str) -> Slider:
        kind, change = (
            (Lens, self._state.preview_lens) if hasattr(Lens, field) else (LightSource, self._state.preview_light)
        )
        default = getattr(kind, field)
        slider = Slider(name, tip, range_of(kind, field), default, step)
        slider.moved.connect(lambda value: change(**{field: type(default)(value)}))
        slider.finished.connect(self._state.commit)
        return slider

    def _show(self) -> None:
        lens, light = self._state.preset.lens, self._state.preset.light
        for field, slider in self.sliders.items():
            slider.show_value(getattr(lens if hasattr(lens, field) else light, field))
        for field in ("roundness", "rotation"):
            self.sliders[field].setEnabled(lens.blades >= 3)
        for widget in (self.lens.aperture, self.coatings, self.with_ghosts):
            widget.setEnabled(lens.ghosts > 0)
        with QSignalBlocker(self.pattern):
            self.pattern.setValue(lens.seed)
        for export in (self.export, self.export_set):
            export.setEnabled(not self._state.saving.running)
        self.use.setEnabled(self._shoot.ready)
        self.use.setToolTip("Put this lens's star on the photo's light" if self._shoot.ready else "Open a photo first")

    def _draw_lot(self, seed: str) -> None:
        self._state.set_lens(**{seed: random.randrange(100_000)})

    def _choose_colour(self) -> None:
        red, green, blue = (value ** (1 / 2.2) for value in self._state.preset.light.colour)
        chosen = QColorDialog.getColor(QColor.fromRgbF(red, green, blue), self, "The light's colour")
        if chosen.isValid():
            self._state.preview_light(
                colour=tuple(round(v**2.2, 4) for v in (chosen.redF(), chosen.greenF(), chosen.blueF()))
            )
            self._state.commit()

    def _export(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Export flare", "flare.png", "16-bit pictures (*.png *.tif)")
        if Path(name).suffix:  # the dialog has asked about replacing it
            self._state.export(Path(name))
        elif name and may_replace(self, Path(name + ".png")):
            self._state.export(Path(name + ".png"))

    def _export_set(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Export a set of flares into"):
            self._state.export_set(Path(folder), self.count.value(), self.same_lens.isChecked())


def _number(prefix: str, tip: str, least: float, most: float) -> QSpinBox:
    box = QSpinBox(prefix=prefix, minimum=int(least), maximum=int(most))
    box.setKeyboardTracking(False)
    box.setToolTip(tip)
    return box
