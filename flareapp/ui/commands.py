"""What the actions that need a dialog or some thought do."""

import platform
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
from flareapp.ui.editor.panel import BRUSH_SIZES
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import message_box


class Commands:
    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        self.workspace, self.window = workspace, window
        self.shoot, self.view, self.viewport = workspace.shoot, workspace.view, workspace.viewport
        self.marks, self.undo = workspace.marks, workspace.undo

    def _last_folder(self) -> str:
        last = next(iter(self.workspace.settings.recent()), Path.home())
        return str(last if last.is_dir() else last.parent)

    def open_photos(self) -> None:
        from flareapp.photo.reading import SUFFIXES

        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in sorted(SUFFIXES))
        dialog = QFileDialog(self.window, "Open photos", self._last_folder(), f"Photos ({patterns});;All files (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.filesSelected.connect(lambda names: self.workspace.open([Path(name) for name in names]))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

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

    def toggle_layer(self, layer: str) -> None:
        self.view.set(layer="photo" if self.view.options.layer == layer else layer)

    def compare(self, mode: str) -> None:
        """The split shows only with no tool or layer, so choosing it puts those away."""
        self.view.set(compare=mode, **({"tool": "look", "layer": "photo"} if mode == "split" else {}))

    def resize_brush(self, factor: float) -> None:
        field = self.view.options.size_field
        size = round(getattr(self.view.options, field) * factor, 3)
        self.view.set(**{field: min(max(size, BRUSH_SIZES[0]), BRUSH_SIZES[1])})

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
            "After Wu et al., “How to Train Neural Networks for Flare Removal”.",
        )
        message_box(self.window, "About Flareapp", "\n".join(lines)).open()
