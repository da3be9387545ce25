"""The controls beside the photo."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from flareapp.core.schema import range_of
from flareapp.edit.edit import Edit, Mark, overrules_guard
from flareapp.ui.editor.brightness_panel import BrightnessPanel
from flareapp.ui.editor.brush_panel import BrushPanel
from flareapp.ui.editor.histogram import Histogram
from flareapp.ui.slider import Slider
from flareapp.ui.state.view import ViewOptions
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import button, column, fill, label, plain_tip, row, side_panel

# Field of Edit: name, step, unit and tooltip.
_EDIT_SLIDERS = {
    "strength": ("Strength", 0.01, " %", "How much of the flare is taken out. 0 leaves the photo as it is."),
    "veil": (
        "Veil",
        0.01,
        " %",
        "If the haze that is left is the lens's, this takes it out too. Leave real mist at 0.",
    ),
    "threshold": ("Threshold", 0.005, " %", "How bright something must be to count as a light, which is kept."),
    "feather": ("Feather", 0.05, "", "How softly each light blends into its surroundings."),
    "glow": ("Glow", 0.01, " %", "How much of the glow around the lights is kept."),
}
BRUSH_SIZES = (0.003, 0.25)
# Field of ViewOptions: name, limits, step, unit and tooltip.
_VIEW_SLIDERS = {
    "boost": ("Boost", (0, 6), 0.1, " EV", "Brighten the flare layer, to see its faint parts."),
    "brush_size": ("Size", BRUSH_SIZES, 0.001, " %", "The brush's radius, as a share of the photo's longer side."),
    "erase_size": ("Size", BRUSH_SIZES, 0.001, " %", "The brush's radius. Make it a little wider than the flare."),
    "brush_softness": ("Softness", (0, 1), 0.01, " %", "How gradually the brush fades at its edge."),
}


def _check_box(text: str, tip: str, clicked: Callable[[bool], object]) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(plain_tip(tip))
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.clicked.connect(clicked)
    return box


def _verdict(certainty: float, edit: Edit) -> str:
    if certainty:
        return "This may not be flare." + " Only a part is removed." * (not edit.insist)
    return "No flare was found." + " None is removed." * (not overrules_guard(edit))


def _action_button(text: str, action: QAction, role: str = "") -> QPushButton:
    widget = button(text, action.toolTip(), action.trigger, role)
    widget.setEnabled(action.isEnabled())
    action.enabledChanged.connect(widget.setEnabled)
    return widget


class Panel(QWidget):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, shoot, view = workspace, workspace.shoot, workspace.view
        self._sliders = sliders = self._make_sliders()
        self.amount = Slider("Amount", "How much the selected mark changes.", range_of(Mark, "amount"), 1.0, 0.01, " %")
        self.amount.moved.connect(workspace.marks.preview_amount)
        self.amount.finished.connect(shoot.commit)
        self.match_colour = _check_box(
            "Match the colour around it",
            "For a stain that stays. The selected mark loses every colour that its surroundings lack, the scene's too.",
            workspace.marks.set_match_colour,
        )
        self.verdict, self._ghosts_found = label(role="quiet", wrap=True), label(role="quiet", wrap=True)
        self.insist = _check_box(
            "Remove it anyway", "Take out the little that the model sees.", lambda on: shoot.commit(insist=on)
        )
        self.outlines = _check_box(
            "Outline the lights", "Show each light that was found.", lambda on: view.set(outlines=on)
        )
        self.paper = _check_box(
            "One feather for all",
            "The rule of Wu et al.: every white light is feathered by the size of the largest.",
            lambda on: shoot.commit(blend="paper" if on else "each"),
        )
        self.brush, brightness = BrushPanel(view), BrightnessPanel(shoot)
        self.sliders = sliders | brightness.sliders
        self.clear_brush = button(
            "Clear its strokes",
            "Take back all that this brush painted",
            lambda: shoot.commit(**{view.options.brush: ()}),
        )
        self.delete_mark = _action_button("Delete this mark", actions["delete"])
        self.alike = _action_button("Erase all discs like it", actions["alike"])
        self.heal = _action_button("Heal", actions["heal"])
        self.export = _action_button("Export…", actions["export"], "primary")

        def section(title: str, *parts: QWidget) -> QWidget:
            return column(label(title, "heading"), *parts)

        brush = self.brush, sliders["brush_size"], sliders["brush_softness"], self.clear_brush
        self._brush, self._layer = column(*brush), section("Flare layer", sliders["boost"])
        self._marks_title = label(role="heading")
        for_a_mark = self.amount, self.match_colour, self.alike, self.delete_mark
        self._erase = column(self._marks_title, sliders["erase_size"], *for_a_mark)
        self._controls = column(
            Histogram(workspace.previewer),
            self._layer,
            self._brush,
            self._erase,
            section("Flare", sliders["strength"], self.verdict, self.insist, sliders["veil"]),
            section("Ghosts", row(self._ghosts_found, self.heal)),
            section("Brightness and colour", brightness),
            section("Lights", sliders["threshold"], sliders["feather"], sliders["glow"], self.outlines, self.paper),
            None,
            margin=10,
        )
        self.heal.setSizePolicy(self.sizePolicy().Policy.Fixed, self.sizePolicy().Policy.Fixed)
        fill(self, side_panel(self._controls, row(_action_button("Reset", actions["reset"]), self.export, margin=10)))
        self.setSizePolicy(self.sizePolicy().Policy.Fixed, self.sizePolicy().Policy.Preferred)
        for signal in (
            shoot.moved,
            shoot.progressed,
            shoot.edited,
            shoot.selected,
            view.changed,
            workspace.marks.changed,
        ):
            signal.connect(self._show)
        self._show()

    def _make_sliders(self) -> dict[str, Slider]:
        shoot, view, sliders = self._workspace.shoot, self._workspace.view, {}

        def setter(change: Callable[..., Any], field: str) -> Callable[[float], None]:
            return lambda value: change(**{field: value})

        for field, (name, step, unit, tip) in _EDIT_SLIDERS.items():
            sliders[field] = Slider(name, tip, range_of(Edit, field), getattr(Edit, field), step, unit)
            sliders[field].moved.connect(setter(shoot.preview, field))
            sliders[field].finished.connect(shoot.commit)
        for field, (name, limits, step, unit, tip) in _VIEW_SLIDERS.items():
            sliders[field] = Slider(name, tip, limits, getattr(ViewOptions, field), step, unit)
            sliders[field].moved.connect(setter(view.set, field))
        return sliders

    def _describe_ghosts(self) -> str:
        document, waiting = self._workspace.shoot.document, len(self._workspace.marks.offered)
        edit = self._workspace.shoot.edit
        counts = {"found": waiting, "erased": sum(not mark.retouch for mark in edit.marks), "healed": len(edit.spots)}
        if any(counts.values()):
            return ", ".join(f"{count} {state}" for state, count in counts.items() if count)
        return "" if not document or document.error else "Looking…" if document.ghosts is None else "None found"

    def _show(self) -> None:
        shoot, options = self._workspace.shoot, self._workspace.view.options
        edit, renderer = shoot.edit, shoot.document and shoot.document.renderer
        for field, slider in self._sliders.items():
            slider.show_value(getattr(edit if field in _EDIT_SLIDERS else options, field))
        certainty = renderer.estimate.certainty if renderer and renderer.estimate else 1.0
        self.verdict.setText(_verdict(certainty, edit))
        for widget, visible in (
            (self.verdict, certainty < 1),
            (self.insist, certainty < 1),
            (self._brush, options.tool == "brush"),
            (self._erase, options.makes_marks),
            (self.match_colour, options.tool == "erase"),
            (self.alike, options.tool == "erase"),
            (self._layer, options.layer == "flare"),
        ):
            widget.setVisible(visible)
        self._marks_title.setText(options.tool.capitalize())
        self._controls.setEnabled(shoot.ready)
        self.insist.setChecked(edit.insist)
        self.paper.setChecked(edit.blend == "paper")
        self.outlines.setChecked(options.outlines)
        for each_light_only in (self.sliders["glow"], self.outlines):
            each_light_only.setEnabled(edit.blend == "each")
        selected = self._workspace.marks.selected
        self.amount.setEnabled(selected is not None)
        self.amount.show_value(selected.amount if selected else 1.0)
        self.match_colour.setEnabled(selected is not None)
        self.match_colour.setChecked(bool(selected and selected.match_colour))
        self.clear_brush.setEnabled(bool(getattr(edit, options.brush)))
        self._ghosts_found.setText(self._describe_ghosts())
        self.heal.setText("Heal selected" if len(shoot.chosen()) > 1 else "Heal")
        self.export.setText(f"Export {len(shoot.chosen())} photos…" if len(shoot.chosen()) > 1 else "Export…")
