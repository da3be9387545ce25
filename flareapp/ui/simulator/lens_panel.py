"""The choice of lens, and how far its iris is open."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QWidget

from flareapp.core.schema import range_of
from flareapp.optics.designs import DESIGNS, design
from flareapp.optics.prescription import Prescription, first_order
from flareapp.optics.simulation import Lens, iris_of
from flareapp.ui.simulator.lens_drawing import LensDrawing
from flareapp.ui.simulator.state import SimulatorState
from flareapp.ui.slider import Slider
from flareapp.ui.widgets import Choice, button, column, fill, label, plain_tip, row


class LensPanel(QWidget):
    def __init__(self, state: SimulatorState) -> None:
        super().__init__()
        self._state, self._listed = state, list[Prescription]()
        self.lenses, self.drawing, self.figures = Choice(), LensDrawing(), label(role="quiet")
        self.lenses.setAccessibleName("Lens")
        self.lenses.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.lenses.setMinimumContentsLength(8)
        self.lenses.activated.connect(lambda index: state.use_prescription(self._listed[index]))
        for name in DESIGNS:
            self._list(design(name))
        self.open = button("Open a prescription…", "A lens's design, as a Zemax file (.zmx)", self._open)
        tip = "The f-number. Stopping down makes the ghosts smaller and stronger."
        self.aperture = Slider("Aperture", tip, range_of(Lens, "f_number"), Lens.f_number, 0.1)
        self.aperture.number.setPrefix("f/")
        self.aperture.moved.connect(lambda f_number: state.preview_lens(f_number=f_number))
        self.aperture.finished.connect(state.commit)
        fill(self, column(row(self.lenses, self.open), self.drawing, self.figures, self.aperture))
        state.changed.connect(self._show)
        self._show()

    def _list(self, prescription: Prescription) -> int:
        """A lens that was opened stays in the list, to go back to."""
        if prescription not in self._listed:
            self._listed.append(prescription)
            self.lenses.addItem(prescription.name)
            self.lenses.view().setMinimumWidth(min(self.lenses.view().sizeHintForColumn(0) + 24, 600))
        return self._listed.index(prescription)

    def _open(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Open a prescription", "", "Zemax files (*.zmx *.ZMX)")
        if name:
            self._state.load_prescription(Path(name))

    def _show(self) -> None:
        lens = self._state.preset.lens
        paraxial, (least, most) = first_order(lens.prescription), range_of(Lens, "f_number")
        self.lenses.setCurrentIndex(self._list(lens.prescription))
        self.lenses.setToolTip(plain_tip(f"The glass that makes the ghosts: {lens.prescription.name}"))
        self.drawing.show_lens(lens.prescription, iris_of(lens).opening)
        elements = sum(surface.index > 1 for surface in lens.prescription.surfaces)
        self.figures.setText(f"{paraxial.focal_length:.3g} mm f/{paraxial.f_number:.1f}, {elements} pieces of glass")
        self.aperture.set_limits((min(max(round(paraxial.f_number, 1), least), most), most))
        self.aperture.show_value(lens.f_number)
