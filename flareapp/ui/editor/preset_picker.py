"""Choosing, saving and deleting export presets."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QInputDialog, QMessageBox, QSizePolicy, QWidget

from flareapp.core.errors import FlareappError
from flareapp.export.presets import ExportPreset, delete_preset, load_preset, own_presets, preset_names, save_preset
from flareapp.ui.widgets import button, fill, message_box, row


class PresetPicker(QWidget):
    chosen = Signal(ExportPreset)
    failed = Signal(str)

    def __init__(self, current: Callable[[], ExportPreset]) -> None:
        super().__init__()
        self._current, self._last = current, ""
        self._readable: dict[str, ExportPreset] = {}
        self.names = QComboBox()
        self.names.setAccessibleName("Preset")
        self.names.setPlaceholderText("Custom")
        self.names.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.names.textActivated.connect(self._choose)
        self.save = button("Save as…", "Keep these choices, but for the folder, under a name", self._ask_name)
        self.delete = button("Delete", "Delete this preset", self._delete)
        for each in (self.save, self.delete):
            each.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        fill(self, row(self.names, self.save, self.delete))
        self._list()

    def _list(self) -> None:
        self.names.clear()
        self.names.addItems(names := preset_names())
        self._own, self._readable = own_presets(), {}
        for name in names:
            with suppress(FlareappError):  # which is told when it is chosen
                self._readable[name] = load_preset(name)

    def _select(self, name: str) -> None:
        self.names.setCurrentIndex(self.names.findText(name) if name else -1)
        self.delete.setEnabled(name in self._own)

    def show_match(self) -> None:
        """Name the preset that holds the present choices, if one does."""
        current = self._current()
        self._select(next((name for name in (self._last, *self._readable) if self._readable.get(name) == current), ""))

    def _choose(self, name: str) -> None:
        try:
            preset = load_preset(name)
        except FlareappError as error:
            self.show_match()
            self.failed.emit(str(error))
        else:
            self._last = name
            self.chosen.emit(preset)
            self._select(name)

    def _agrees(self, verb: str, name: str) -> bool:
        box = message_box(self, "Export preset", f"{verb} the preset “{name}”?")
        yes = box.addButton(verb, QMessageBox.ButtonRole.AcceptRole)
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.exec()
        return box.clickedButton() is yes

    def _ask_name(self) -> None:
        name, given = QInputDialog.getText(self, "Save an export preset", "Name", text=self._last)
        taken = name.strip().casefold() in map(str.casefold, own_presets())
        if given and (not taken or self._agrees("Replace", name.strip())):
            self._change(lambda: save_preset(name, self._current()))

    def _delete(self) -> None:
        if self._agrees("Delete", name := self.names.currentText()):
            self._change(lambda: delete_preset(name))

    def _change(self, work: Callable[[], str | None]) -> None:
        try:
            self._last = work() or ""
        except FlareappError as error:
            self.failed.emit(str(error))
        else:
            self._list()
            self.show_match()
