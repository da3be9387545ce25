"""What the actions that need a dialog or some thought do."""

import platform
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from PySide6.QtCore import qVersion
from PySide6.QtWidgets import QFileDialog, QWidget

from flareapp import __version__
from flareapp.core.atomic import write_beside_others
from flareapp.core.folders import data_folder, log_file
from flareapp.core.resources import RESOURCES
from flareapp.edit.edit import Edit
from flareapp.photo.fingerprint import fingerprint_of
from flareapp.ui.editor.export_dialog import ExportDialog
from flareapp.ui.help import HelpWindow, Keys
from flareapp.ui.state.looks import Look
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import message_box


class Commands:
    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        self.workspace, self.window = workspace, window
        self.shoot, self.view, self.viewport = workspace.shoot, workspace.view, workspace.viewport
        self.marks, self.undo = workspace.marks, workspace.undo
        self._help: HelpWindow | None = None

    def _last_folder(self) -> str:
        last = next(iter(self.workspace.settings.recent()), Path.home())
        return str(last if last.is_dir() else last.parent)

    def _ask_for_photos(self, title: str, mode: QFileDialog.FileMode, chosen: Callable[[list[Path]], object]) -> None:
        from flareapp.photo.reading import SUFFIXES

        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in sorted(SUFFIXES))
        dialog = QFileDialog(self.window, title, self._last_folder(), f"Photos ({patterns});;All files (*)")
        dialog.setFileMode(mode)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def open_photos(self) -> None:
        self._ask_for_photos("Open photos", QFileDialog.FileMode.ExistingFiles, self.workspace.open)

    def merge(self) -> None:
        photo, *others = self.shoot.chosen()

        def start(paths: list[Path]) -> None:
            self.workspace.merging.start(photo, paths[0])

        if others:
            start(others)
        else:
            self._ask_for_photos(f"Choose the shaded frame of {photo.name}", QFileDialog.FileMode.ExistingFile, start)

    def open_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self.window, "Open a folder", self._last_folder()):
            self.workspace.open([Path(folder)])

    def open_sample(self) -> None:
        """A copy, so that its edits are not saved among the program's own files."""
        shipped, sample = RESOURCES / "sample.jpg", data_folder() / "Simulated sample.jpg"
        try:
            sample = write_beside_others(
                sample, shipped.read_bytes(), lambda path: fingerprint_of(path) == fingerprint_of(shipped)
            )
        except OSError as error:
            self.workspace.failed.emit(f"cannot write {sample}: {error.strerror}")
        else:
            self.shoot.open([sample])

    def open_model(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self.window, "Open a model", "", "Models (*.safetensors)")
        if name:
            self.workspace.models.choose(Path(name))

    def export(self) -> None:
        ExportDialog(self.workspace, self.shoot.chosen(), self.window).open()

    def reset(self) -> None:
        self.shoot.commit(**{field.name: field.default for field in fields(Edit)})

    def give_look(self, look: Look) -> None:
        paths = list(self.shoot.chosen())

        def done() -> None:
            if len(paths) > 1:
                self.workspace.said.emit(f"“{look.name}” is the look of {len(paths)} photos.")

        self.workspace.gestures.change_all(look.on, paths, self.shoot.in_hand, "Changing the look", done)

    def toggle_sunstar(self) -> None:
        self.shoot.commit(sunstar=lambda amount: 0.0 if amount else 1.0)

    def take_brush(self, amount: float) -> None:
        """The Amount slider is then the next stroke's, and not the last one's."""
        self.view.set(tool="brush", brush_amount=amount)
        self.marks.select(None)

    def help(self, keys: Keys, page: str) -> None:
        self._help = self._help or HelpWindow(keys, self.window)
        self._help.show_page(page)

    def about(self) -> None:
        model = self.workspace.models.current
        described = model.description
        lines = (
            f"Flareapp {__version__}",
            "",
            f"Model: {described.name if described else 'still loading'} ({model.path or 'shipped'})",
            f"Device: {described.device if described else 'not chosen yet'}",
            f"Python {platform.python_version()}, Qt {qVersion()}",
            f"Log: {log_file()}",
            "",
            "It grew from the paper “How to Train Neural Networks for Flare Removal”, by Yicheng Wu and others.",
        )
        message_box(self.window, "About Flareapp", "\n".join(lines)).open()
