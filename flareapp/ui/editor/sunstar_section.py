"""The controls of the sunstar that is added to the photo."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtGui import QAction

from flareapp.core.schema import range_of
from flareapp.edit.edit import Edit, Star
from flareapp.ui.editor.edit_slider import bound, follow_edit
from flareapp.ui.section import Section
from flareapp.ui.slider import Slider
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import action_button, check_box, column

# Field of Star: tooltip, step and unit.
_SLIDERS = {
    "length": ("How far its rays reach.", 0.01, " %"),
    "blades": (
        "An even number gives as many rays, and an odd one twice as many. Under 3, the lens keeps its own.",
        1,
        "",
    ),
    "rotation": ("Turns the star.", 1, "°"),
}


def _slider(shoot: Shoot, field: str, tip: str, step: float, unit: str) -> Slider:
    default = getattr(Star, field)
    return bound(
        Slider(field.capitalize(), tip, range_of(Star, field), default, step, unit),
        shoot,
        lambda edit: getattr(edit.star, field),
        lambda value: {"star": lambda star: replace(star, **{field: type(default)(value)})},
    )


class SunstarSection(Section):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        shoot = workspace.shoot
        amount = Slider("Amount", "How bright the star is.", range_of(Edit, "sunstar"), 1.0, 0.01, " %")
        self.sliders = {"sunstar": bound(amount, shoot, lambda edit: edit.sunstar, lambda value: {"sunstar": value})}
        self.sliders |= {field: _slider(shoot, field, *details) for field, details in _SLIDERS.items()}
        self.switch = action_button("", actions["sunstar"])
        self.ghosts = check_box(
            "With its lens's ghosts",
            "Add the reflections that the simulated lens makes of that light.",
            lambda on: shoot.commit(star=lambda star: replace(star, with_ghosts=on)),
        )
        self._shape = column(*self.sliders.values(), self.ghosts, action_button("Choose its lights", actions["star"]))
        self.sliders["blades"].number.setSpecialValueText("lens's")
        super().__init__("Sunstar", self._shape, self.switch, settings=workspace.settings)
        self._shoot = shoot
        follow_edit(shoot, self._show)

    def _show(self) -> None:
        """The sliders stay while Amount is dragged to 0."""
        edit = self._shoot.edit
        shown = bool(edit.sunstar) or (self._shoot.in_gesture and self._shape.isVisible())
        self._shape.setVisible(shown)
        self.switch.setText("Remove the sunstar" if shown else "Add a sunstar")
        self.ghosts.setChecked(edit.star.with_ghosts)
        self.show_use(shown)
