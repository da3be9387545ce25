"""Choosing and saving the simulator's presets."""

import os
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QInputDialog, QMessageBox, QWidget

from flareapp.core.errors import FlareappError
from flareapp.optics.presets import list_presets, save_preset, user_presets_folder
from flareapp.ui.simulator.state import SimulatorState
from flareapp.ui.widgets import Choice, button, column, fill, label, message_box, row


def may_replace(parent: QWidget, path: Path) -> bool:
    if not os.path.lexists(path):
        return True
    box = message_box(parent, "Replace it?", f"{path.name} exists already.")
    replace = box.addButton("Replace", QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    return box.clickedButton() is replace


class PresetPicker(QWidget):
    """Once a setting differs from the preset, it says so. Choosing it again goes back to it."""

    def __init__(self, state: SimulatorState) -> None:
        super().__init__()
        self._state, self.names, self.changed = state, Choice(), label(role="quiet")
        self.names.setToolTip("A lens and a light to start from")
        self.names.setAccessibleName("Preset")
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.names.setSizePolicy(self.sizePolicy().Policy.Expanding, self.sizePolicy().Policy.Fixed)
        self.names.activated.connect(self._load)
        self.save = button("Save…", "Save these settings as a preset", self._save)
        fill(self, column(row(label("Preset", "name"), self.changed, None), row(self.names, self.save), margin=12))
        self._list()
        state.changed.connect(self._show)

    def _list(self) -> None:
        self.names.clear()
        for name in list_presets():
            self.names.addItem(name[:1].upper() + name[1:], name)
        self._show()

    def _show(self) -> None:
        current, changed = self._state.origin
        self.changed.setText("changed, and not saved" if changed else "")
        self.names.setCurrentIndex(self.names.findData(current))

    def _load(self) -> None:
        self._state.load(self.names.currentData())
        self._show()

    def _save(self) -> None:
        name, accepted = QInputDialog.getText(self, "Save preset", "Name")
        if accepted and may_replace(self, user_presets_folder() / f"{name.strip()}.toml"):
            try:
                self._state.name_preset(save_preset(name, self._state.preset).stem)
            except FlareappError as error:
                self._state.fail(error)
            self._list()
