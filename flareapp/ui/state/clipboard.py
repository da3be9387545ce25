"""Copying one photo's settings, and pasting them to others."""

from PySide6.QtCore import QObject, Signal

from flareapp.edit.edit import Edit, with_settings_of
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.shoot import Shoot


class Clipboard(QObject):
    said = Signal(str)

    def __init__(self, shoot: Shoot, edits: Edits, gestures: Gestures, parent: QObject) -> None:
        super().__init__(parent)
        self.possible = False  # to paste
        self._shoot, self._edits, self._gestures, self._copied = shoot, edits, gestures, Edit()

    def copy(self) -> None:
        if not (path := self._shoot.in_hand):
            return

        def take() -> None:
            self._copied = self._edits.current(path)
            self.said.emit("Settings copied. Select photos, and paste.")

        self.possible = True
        self._gestures.add(take, path=path)

    def paste(self) -> None:
        if self.possible and (paths := list(self._shoot.chosen())):
            self._gestures.change_all(
                lambda edit: with_settings_of(edit, self._copied),
                paths,
                self._shoot.in_hand,
                "Pasting",
                lambda: self.said.emit(f"Settings pasted to {len(paths)} photo{'s' * (len(paths) > 1)}."),
            )
