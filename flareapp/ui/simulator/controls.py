"""The simulator's controls."""

import os
import random
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QComboBox,
    QFileDialog,
    QInputDialog,
    QMessageBox,
    QSpinBox,
    QWidget,
)

from flareapp.core.errors import FlareappError
from flareapp.core.schema import range_of
from flareapp.optics.presets import list_presets, save_preset, user_presets_folder
from flareapp.optics.simulation import Lens, Light
from flareapp.ui.simulator.bench import Bench
from flareapp.ui.slider import Slider
from flareapp.ui.widgets import TaskBar, button, column, fill, label, message_box, row, side_panel

# Section: the part of the preset, and for each field its name, step and tooltip.
_SECTIONS: dict[str, tuple[type, dict[str, tuple[str, float, str]]]] = {
    "Dirt": (
        Lens,
        {
            "dust": ("Dust", 0.1, "Specks make a fine corona. 1 is about 30 of them."),
            "scratches": ("Scratches", 0.05, "Each throws a thin streak at right angles. 1 is about 30 of them."),
            "smudges": ("Smudges", 1, "Each wipe of grease throws a wide streak."),
            "glare": ("Glare", 0.01, "The haze from a film of grease."),
        },
    ),
    "Lens": (
        Lens,
        {
            "blades": ("Blades", 1, "An even number gives as many spikes, an odd one twice as many. 0 is round."),
            "roundness": ("Roundness", 0.01, "Curved blades soften the spikes."),
            "rotation": ("Rotation", 1, "Of the blades, in degrees."),
            "ghosts": ("Ghosts", 0.05, "Reflections between the lens's surfaces."),
            "defocus": ("Defocus", 0.1, "How far the light is out of focus."),
            "distortion": ("Distortion", 0.01, "Barrel below 0, pincushion above."),
        },
    ),
    "Light": (
        Light,
        {
            "brightness": ("Brightness", 0.1, "In stops."),
            "radius": ("Size", 0.001, "A larger light blurs its streaks."),
            "x": ("Across", 0.01, "Beyond 0.5 either way, it is out of the frame."),
            "y": ("Down", 0.01, "Beyond 0.5 either way, it is out of the frame."),
        },
    ),
}


class Controls(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, self.sliders = bench, dict[str, Slider]()
        self.presets, self.seed, self.count = QComboBox(), QSpinBox(), QSpinBox()
        self._list_presets("phone")
        self._names = {bench.preset: "phone"}  # of the presets used, so that the name follows an undo
        self.presets.setToolTip("A lens and a light to start from")
        self.presets.activated.connect(self._load_preset)
        self.seed.setRange(*map(int, range_of(Lens, "seed")))
        self.seed.setKeyboardTracking(False)
        self.seed.setPrefix("Seed ")
        self.seed.setToolTip("The same seed gives the same dirt")
        self.seed.valueChanged.connect(lambda seed: bench.set_lens(seed=seed))
        self.count.setRange(2, 100_000)
        self.count.setValue(50)
        self.count.setPrefix("A set of ")
        self.count.setToolTip("How many flares a set has")
        self.same_lens = QCheckBox("Same dirt in all")
        self.same_lens.setToolTip("Otherwise each flare of a set has other dirt, as well as another light")
        self.randomise = button("Randomise", "Other dirt", lambda: bench.set_lens(seed=random.randrange(100_000)))
        self.save = button("Save…", "Save these settings as a preset", self._save_preset)
        self.export = button("Export flare…", "As 16-bit PNG or TIFF", self._export, "primary")
        self.export_set = button("Export a set…", "Many flares, for training", self._export_set)
        parts = [label("Preset", "heading"), row(self.presets, self.save), row(self.seed, self.randomise)]
        for title, (kind, sliders) in _SECTIONS.items():
            parts += [label(title, "heading"), *(self._slider(kind, field, *rest) for field, rest in sliders.items())]
        self.colour = button("Colour…", "The light's colour", self._choose_colour)
        self.progress = TaskBar(bench.saving, "Saving")
        footer = column(self.progress, row(self.count, self.same_lens), row(self.export_set, self.export), margin=10)
        fill(self, side_panel(column(*parts, self.colour, None, margin=10, gap=3), footer))
        self.setSizePolicy(self.sizePolicy().Policy.Fixed, self.sizePolicy().Policy.Preferred)
        bench.changed.connect(self._show)
        bench.saving.changed.connect(self._show)
        self._show()

    def _slider(self, kind: type, field: str, name: str, step: float, tip: str) -> Slider:
        default = getattr(kind, field)
        slider = self.sliders[field] = Slider(name, tip, range_of(kind, field), default, step)
        change = self._bench.preview_lens if kind is Lens else self._bench.preview_light
        slider.moved.connect(partial(lambda convert, value: change(**{field: convert(value)}), type(default)))
        slider.finished.connect(self._bench.commit)
        return slider

    def _show(self) -> None:
        lens, light = self._bench.preset.lens, self._bench.preset.light
        for field, slider in self.sliders.items():
            slider.show_value(getattr(lens if hasattr(lens, field) else light, field))
        for field in ("roundness", "rotation"):
            self.sliders[field].setEnabled(lens.blades >= 3)
        with QSignalBlocker(self.seed):
            self.seed.setValue(lens.seed)
        if name := self._names.get(self._bench.preset):
            self.presets.setCurrentIndex(self.presets.findData(name))
        for export in (self.export, self.export_set):
            export.setEnabled(not self._bench.saving.running)

    def _load_preset(self) -> None:
        name, before = self.presets.currentData(), self._bench.preset
        self._bench.load(name)
        if self._bench.preset is not before:
            self._names[self._bench.preset] = name
        self._show()

    def _list_presets(self, chosen: str) -> None:
        self.presets.clear()
        for name in list_presets():
            self.presets.addItem(name[:1].upper() + name[1:], name)
        self.presets.setCurrentIndex(self.presets.findData(chosen))

    def _may_replace(self, path: Path) -> bool:
        if not os.path.lexists(path):
            return True
        box = message_box(self, "Replace it?", f"{path.name} exists already.")
        replace = box.addButton("Replace", QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.exec()
        return box.clickedButton() is replace

    def _save_preset(self) -> None:
        name, accepted = QInputDialog.getText(self, "Save preset", "Name")
        if not accepted or not self._may_replace(user_presets_folder() / f"{name.strip()}.toml"):
            return
        try:
            self._names[self._bench.preset] = save_preset(name, self._bench.preset).stem
            self._list_presets(self._names[self._bench.preset])
        except FlareappError as error:
            self._bench.fail(error)

    def _choose_colour(self) -> None:
        red, green, blue = (value ** (1 / 2.2) for value in self._bench.preset.light.colour)
        chosen = QColorDialog.getColor(QColor.fromRgbF(red, green, blue), self, "The light's colour")
        if chosen.isValid():
            self._bench.preview_light(
                colour=tuple(round(v**2.2, 4) for v in (chosen.redF(), chosen.greenF(), chosen.blueF()))
            )
            self._bench.commit()

    def _export(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Export flare", "flare.png", "16-bit pictures (*.png *.tif)")
        if Path(name).suffix:  # the dialog has asked about replacing it
            self._bench.export(Path(name))
        elif name and self._may_replace(Path(name + ".png")):
            self._bench.export(Path(name + ".png"))

    def _export_set(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Export a set of flares into"):
            self._bench.export_set(Path(folder), self.count.value(), self.same_lens.isChecked())
