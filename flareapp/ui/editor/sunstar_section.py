"""The controls of the sunstar that is added to the photo."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QAction

from flareapp.core.schema import range_of
from flareapp.edit.edit import Edit, Star
from flareapp.ui.editor.edit_slider import bound, follow_edit
from flareapp.ui.section import Section
from flareapp.ui.slider import Slider
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import action_button, check_box, column, row

_BLADES = "An even number gives as many rays, and an odd one twice as many. At the far left, the lens keeps its own."
_OWN_BLADES = 2  # where the slider stands for an iris that is left as it is


def _star_slider(shoot: Shoot, field: str, tip: str, step: float, unit: str) -> Slider:
    return bound(
        Slider(field.capitalize(), tip, range_of(Star, field), getattr(Star, field), step, unit),
        shoot,
        lambda edit: getattr(edit.star, field),
        lambda value: {"star": partial(replace, **{field: value})},
    )


def _blades_slider(shoot: Shoot) -> Slider:
    slider = Slider("Blades", _BLADES, (_OWN_BLADES, range_of(Star, "blades")[1]), _OWN_BLADES, 1)
    slider.number.setSpecialValueText("lens's")
    return bound(
        slider,
        shoot,
        lambda edit: edit.star.blades,
        lambda value: {"star": partial(replace, blades=int(value) if value > _OWN_BLADES else 0)},
    )


class SunstarSection(Section):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        shoot = workspace.shoot
        amount = Slider("Amount", "How bright the star is.", range_of(Edit, "sunstar"), 1.0, 0.01, " %")
        self.sliders = {
            "sunstar": bound(amount, shoot, lambda edit: edit.sunstar, lambda value: {"sunstar": value}),
            "length": _star_slider(shoot, "length", "How far its rays reach.", 0.01, " %"),
            "blades": _blades_slider(shoot),
            "rotation": _star_slider(shoot, "rotation", "Turns the star.", 1, "°"),
        }
        self.switch = action_button("", actions["sunstar"])
        self.ghosts = check_box(
            "With its lens's ghosts",
            "Add the reflections that the simulated lens makes of that light.",
            lambda on: shoot.commit(star=lambda star: replace(star, with_ghosts=on)),
        )
        self._choose = action_button("Choose its lights", actions["star"])
        self._shape = column(*self.sliders.values(), self.ghosts, gap=5)
        super().__init__("Sunstar", self._shape, row(self._choose, self.switch), settings=workspace.settings)
        self._shoot = shoot
        shoot.edited.connect(self._reveal_new_star)
        follow_edit(shoot, self._show)

    def _reveal_new_star(self) -> None:
        if self._shoot.edit.sunstar and self._shape.isHidden():
            self.reveal()

    def _show(self) -> None:
        """The sliders stay while Amount is dragged to 0."""
        edit = self._shoot.edit
        shown = bool(edit.sunstar) or (self._shoot.in_gesture and not self._shape.isHidden())
        self._shape.setVisible(shown)
        self._choose.setVisible(shown)
        self.switch.setText("Remove" if shown else "Add a sunstar")
        self.ghosts.setChecked(edit.star.with_ghosts)
        self.show_use(shown)
