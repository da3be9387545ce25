"""The sliders for brightness and white balance.

A RAW photo may have settings of its own for these, which add to those of any photo. One slider shows the sum.
"""

from functools import partial

from flareapp.core.schema import range_of
from flareapp.edit.edit import Edit
from flareapp.ui.editor.edit_slider import follow_edit
from flareapp.ui.section import Section
from flareapp.ui.slider import Slider
from flareapp.ui.state.workspace import Workspace

# Field of Edit: its twin for RAW alone, name, step, unit and tooltip.
_SLIDERS = {
    "brightness": ("exposure", "Brightness", 0.05, " EV", "Brighter or darker. Lights stay white."),
    "temperature": ("warmth", "Temperature", 0.01, "", "White balance, from blue to amber. 0 is as shot."),
    "magenta": ("tint", "Magenta", 0.01, "", "White balance, from green to magenta. 0 is as shot."),
}


class BrightnessSection(Section):
    def __init__(self, workspace: Workspace) -> None:
        self.sliders = {
            field: Slider(name, tip, range_of(Edit, field), 0.0, step, unit)
            for field, (_, name, step, unit, tip) in _SLIDERS.items()
        }
        super().__init__("Brightness and colour", *self.sliders.values(), settings=workspace.settings, folded=True)
        self._shoot = workspace.shoot
        for field, slider in self.sliders.items():
            slider.moved.connect(partial(self._preview, field))
            slider.finished.connect(self._shoot.commit)
        follow_edit(self._shoot, self._show)

    def _is_raw(self) -> bool:
        document = self._shoot.document
        return bool(document and document.renderer and document.renderer.photo.tone)

    def _preview(self, field: str, value: float) -> None:
        """As much as fits goes into the field for any photo, so that it can be pasted to a JPEG."""
        low, high = range_of(Edit, field)
        own = min(max(value, low), high)
        self._shoot.preview(**{field: own} | ({_SLIDERS[field][0]: round(value - own, 6)} if self._is_raw() else {}))

    def _show(self) -> None:
        edit = self._shoot.edit
        for field, (twin, *_) in _SLIDERS.items():
            value = getattr(edit, field) + getattr(edit, twin) * self._is_raw()
            reach = range_of(Edit, twin if self._is_raw() else field)[1]
            if abs(value) > reach:  # both were set on the command line
                reach += range_of(Edit, field)[1]
            if not self._shoot.in_gesture:
                self.sliders[field].set_limits((-reach, reach))
            self.sliders[field].show_value(value)
        self.show_use(any(slider.number.value() for slider in self.sliders.values()))
