"""Asking how to export, and telling how it went."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

from flareapp.core.folders import data_folder
from flareapp.core.schema import SchemaError, build, range_of
from flareapp.export.presets import ExportPreset
from flareapp.ui.editor.preset_picker import PresetPicker
from flareapp.ui.state.exports import ExportChoices, Report, subfolders_of
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import FolderField, button, column, fill, label, message_box, row

_FORMATS = {
    "": "Like the original (TIFF for RAW)",
    "jpg": "JPEG",
    "png": "PNG",
    "tif": "TIFF",
    "dng": "Linear DNG, to go on editing a RAW",
}
_BITS = {0: "Like the original", 8: "8 bits", 16: "16 bits", 32: "32-bit float"}
_LIMITS = {"": "Full size", "long_edge": "Long edge, at most", "megapixels": "Megapixels, at most"}
_METADATA = {"all": "Keep all", "no-location": "Keep all but the location", "none": "Leave out"}


def count_photos(count: int) -> str:
    return f"{count} photo{'s' * (count != 1)}"


def _choice(options: dict[str, str] | dict[int, str]) -> QComboBox:
    box = QComboBox()
    for value, text in options.items():
        box.addItem(text, value)
    return box


def _check_box(text: str, tip: str = "") -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(tip)
    return box


class ExportDialog(QDialog):
    def __init__(self, workspace: Workspace, sources: Sequence[Path], parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace, self._sources = workspace, sources
        self._subfolders = subfolders_of([*workspace.shoot.paths, *sources])
        self.setWindowTitle(f"Export {count_photos(len(sources))}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        last = self._remembered()
        self._beside = str(Path.home() if sources[0].is_relative_to(data_folder()) else sources[0].parent)
        self.folder, self.presets = FolderField("Folder", last.folder or self._beside), PresetPicker(self._preset)
        self._make_fields()
        self._example = label(role="quiet")
        self._example.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = self.buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self.confirm.setProperty("role", "primary")
        self.confirm.setDefault(True)
        self._lay_out()
        self._fill_in(last)
        self.buttons.accepted.connect(self._export)
        self.buttons.rejected.connect(self.reject)
        self.presets.chosen.connect(self._fill_in)
        self.presets.failed.connect(lambda text: message_box(self, "Export preset", text).open())
        for signal in (
            *(line.textChanged for line in (self.ending, self.folder.line)),
            *(box.currentIndexChanged for box in (self.format, self.bits, self.metadata, self.limit)),
            *(box.valueChanged for box in (self.quality, self.long_edge, self.megapixels)),
            *(box.toggled for box in self._switches.values()),
        ):
            signal.connect(self._show)

    def _make_fields(self) -> None:
        self.ending = QLineEdit()
        self.format, self.bits = _choice(_FORMATS), _choice(_BITS)
        self.metadata, self.limit = _choice(_METADATA), _choice(_LIMITS)
        self.limit.setAccessibleName("Size")
        self.limit.setToolTip("A photo that is smaller already is not enlarged.")
        self.quality = QSpinBox(minimum=1, maximum=100)
        self.quality.setToolTip("At 95, a JPEG with nothing to change is not compressed again.")
        self.long_edge = QSpinBox(minimum=1, maximum=int(range_of(ExportPreset, "long_edge")[1]), suffix=" pixels")
        self.megapixels = QDoubleSpinBox(minimum=0.01, maximum=range_of(ExportPreset, "megapixels")[1], suffix=" MP")
        for box, name, usual in ((self.long_edge, "long_edge", 2048), (self.megapixels, "megapixels", 12)):
            box.setAccessibleName(_LIMITS[name])
            box.setValue(usual)
        self.keep_date, self.srgb = _check_box("Keep the original's"), _check_box("Convert to sRGB, for the web")
        self.flare, self.light_mask = _check_box("The flare layer"), _check_box("The light mask")
        self.mirror = _check_box(
            "Keep the subfolders", "For photos from several folders: repeat those folders in this one."
        )
        self.mirror.setEnabled(len(set(self._subfolders.values())) > 1)
        self.skip_existing = _check_box(
            "Skip finished photos", "Pass over those that have a result in this folder, whatever settings made it."
        )
        self._switches = {
            name: getattr(self, name) for name in ("srgb", "flare", "keep_date", "mirror", "skip_existing")
        }
        self._switches["mask"] = self.light_mask

    def _lay_out(self) -> None:
        form = QFormLayout(self)
        form.setContentsMargins(18, 18, 18, 14)
        for title, widget in (
            ("Preset", self.presets),
            ("Folder", self.folder),
            ("", row(self.mirror, self.skip_existing, None)),
            ("Add to the name", self.ending),
            ("", self._example),
            ("Format", self.format),
            ("Depth", self.bits),
            ("JPEG quality", self.quality),
            ("Size", row(self.limit, self.long_edge, self.megapixels)),
            ("Colour", self.srgb),
            ("Metadata", self.metadata),
            ("File date", self.keep_date),
            ("Also save", row(self.flare, self.light_mask, None)),
        ):
            form.addRow(title, widget)
        form.addRow(self.buttons)
        self.setMinimumWidth(520)
        self.folder.line.setFocus()

    def _remembered(self) -> ExportChoices:
        known = asdict(ExportChoices())
        saved = {key: value for key, value in self._workspace.settings.get("export", {}).items() if key in known}
        try:
            return build(ExportChoices, saved)
        except SchemaError:
            return ExportChoices()

    def _fill_in(self, preset: ExportPreset) -> None:
        limit = "long_edge" if preset.long_edge else "megapixels" if preset.megapixels else ""
        choices = {
            self.format: preset.format,
            self.bits: preset.bits,
            self.metadata: preset.metadata,
            self.limit: limit,
        }
        for box, value in choices.items():
            box.setCurrentIndex(max(0, box.findData(value)))
        for name, switch in self._switches.items():
            switch.setChecked(getattr(preset, name))
        self.ending.setText(preset.ending)
        self.quality.setValue(preset.quality)
        self.long_edge.setValue(preset.long_edge or self.long_edge.value())
        self.megapixels.setValue(preset.megapixels or self.megapixels.value())
        self._show()

    def _preset(self) -> ExportPreset:
        format, limit = self.format.currentData(), self.limit.currentData()
        return ExportPreset(
            ending=self.ending.text(),
            format=format,
            bits=0 if format == "jpg" else self.bits.currentData(),
            quality=self.quality.value(),
            long_edge=self.long_edge.value() * (limit == "long_edge"),
            megapixels=self.megapixels.value() * (limit == "megapixels"),
            metadata=self.metadata.currentData(),
            **{name: switch.isChecked() for name, switch in self._switches.items()},
        )

    def _show(self) -> None:
        preset, first = self._preset(), self._sources[0]
        self.bits.setEnabled(preset.format != "jpg")
        self.quality.setEnabled(preset.format in ("", "jpg"))
        self.srgb.setEnabled(preset.format != "dng")
        self.long_edge.setVisible(bool(preset.long_edge))
        self.megapixels.setVisible(bool(preset.megapixels))
        name = f"{first.stem[:40]}{preset.ending}" + f".{preset.format}" * bool(preset.format)
        fault = preset.fault()
        self._example.setText(fault or f"Saved as {self._subfolders[first] / name if preset.mirror else name}")
        self.confirm.setEnabled(not fault and bool(self.folder.line.text().strip()))
        self.presets.save.setEnabled(not fault)
        self.presets.show_match()

    def _export(self) -> None:
        choices = ExportChoices(self.folder.line.text().strip(), **asdict(self._preset()))
        # "Beside the photo" is remembered as that, and not as this photo's folder.
        folder = "" if choices.folder == self._beside else choices.folder
        self._workspace.settings.set("export", asdict(choices) | {"folder": folder})
        self._workspace.exports.start(self._sources, choices)
        self.accept()


class ReportDialog(QDialog):
    """Lists what failed, and what else the user should know."""

    def __init__(self, workspace: Workspace, report: Report, headline: str, lines: list[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.details = QPlainTextEdit("\n\n".join(lines))
        self.details.setReadOnly(True)

        def replace_them() -> None:
            self.accept()
            workspace.exports.replace_existing(report)

        self.replace = button("Replace the existing files", "Originals are never replaced.", replace_them)
        close = button("Close", "", self.accept, "primary")
        close.setDefault(True)
        fill(self, column(label(headline, wrap=True), self.details, row(self.replace, None, close), margin=14, gap=10))
        self.replace.setVisible(bool(report.in_the_way))
        self.resize(620, 300)


def show_report(workspace: Workspace, report: Report, parent: QWidget) -> None:
    from flareapp.export.batch import NO_FLARE

    errors = [str(outcome.error) for outcome in report.outcomes if outcome.error]
    notes = [f"{each.source.name}: {note}" for each in report.outcomes for note in each.notes if note != NO_FLARE]
    headline = f"Exported {count_photos(report.written)} to {report.choices.folder}."
    headline += f" {report.skipped} finished already." * bool(report.skipped)
    headline += f" {len(errors)} failed." * bool(errors) + " Cancelled." * (len(report.outcomes) < len(report.sources))
    workspace.said.emit(headline)
    if errors or notes:
        ReportDialog(workspace, report, headline, errors + notes, parent).open()
