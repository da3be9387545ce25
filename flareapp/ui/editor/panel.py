"""The controls beside the photo. No tool changes them: a tool's own are in the bar above the photo."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QWidget

from flareapp.edit.edit import Edit
from flareapp.ui.editor.brightness_section import BrightnessSection
from flareapp.ui.editor.context_menu import ContextMenu
from flareapp.ui.editor.edit_slider import field_slider, follow_edit
from flareapp.ui.editor.export_button import export_button
from flareapp.ui.editor.flare_section import FlareSection
from flareapp.ui.editor.histogram import Histogram
from flareapp.ui.editor.marks_section import MarksSection
from flareapp.ui.editor.merge_section import MergeSection
from flareapp.ui.editor.sunstar_section import SunstarSection
from flareapp.ui.section import Section
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import action_button, check_box, column, fill, row, side_panel


class _LightsSection(Section):
    def __init__(self, workspace: Workspace) -> None:
        shoot = workspace.shoot
        self.sliders = {
            "feather": field_slider(shoot, "feather", "How softly each light blends into its surroundings.", 0.05, ""),
            "glow": field_slider(shoot, "glow", "How much of the glow around the lights is kept."),
            "threshold": field_slider(shoot, "threshold", "How bright a light must be to be kept.", 0.005),
        }
        super().__init__("Lights", *self.sliders.values(), settings=workspace.settings)
        follow_edit(shoot, lambda: self.sliders["glow"].setEnabled(shoot.edit.blend == "each"))


class _RarerSection(Section):
    def __init__(self, workspace: Workspace) -> None:
        shoot, view = workspace.shoot, workspace.view
        tip = "Scales Haze, Rays and Ghosts together. Past 100%, what is left of the flare is dimmed further."
        self.sliders = {"strength": field_slider(shoot, "strength", tip)}
        self.heal_ghosts = check_box(
            "Erase sure ghosts without asking",
            "Without this, every ghost that is found is dashed, and waits for you.",
            lambda on: shoot.commit(heal_ghosts=on),
        )
        self.paper = check_box(
            "One feather for all lights",
            "Only white lights are kept, and each gets the soft edge of the largest.",
            lambda on: shoot.commit(blend="paper" if on else "each"),
        )
        self.outlines = check_box("Outline the lights", "Show each that was found.", lambda on: view.set(outlines=on))
        parts = self.sliders["strength"], self.heal_ghosts, self.paper, self.outlines
        super().__init__("Advanced", *parts, settings=workspace.settings, folded=True)
        follow_edit(shoot, lambda: self._show(shoot.edit))

    def _show(self, edit: Edit) -> None:
        self.heal_ghosts.setChecked(edit.heal_ghosts)
        self.paper.setChecked(edit.blend == "paper")
        self.outlines.setEnabled(edit.blend == "each")
        self.show_use((edit.strength, edit.heal_ghosts, edit.blend) != (Edit.strength, Edit.heal_ghosts, Edit.blend))


class Panel(QWidget):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction], menu: ContextMenu) -> None:
        super().__init__()
        self.flare, self.marks = FlareSection(workspace, actions), MarksSection(workspace, menu)
        self.sunstar, self.rarer = SunstarSection(workspace, actions), _RarerSection(workspace)
        lights, self.brightness = _LightsSection(workspace), BrightnessSection(workspace)
        self.sliders = self.flare.sliders | lights.sliders | self.brightness.sliders | self.rarer.sliders
        self.export = export_button(workspace.shoot, actions["export"])
        self.merge = MergeSection(workspace, actions)
        sections = self.flare, lights, self.marks, self.merge, self.sunstar, self.brightness, self.rarer
        histogram = row(Histogram(workspace.previewer))
        histogram.setContentsMargins(12, 10, 4, 10)
        controls = column(histogram, *sections, None, gap=0)
        fill(self, side_panel(controls, row(action_button("Reset", actions["reset"]), self.export, margin=10)))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        follow_edit(workspace.shoot, lambda: controls.setEnabled(workspace.shoot.ready))
