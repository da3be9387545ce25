"""A slider that stays in step with the photo's edit."""

from collections.abc import Callable
from typing import Any

from flareapp.core.schema import range_of
from flareapp.edit.edit import Edit
from flareapp.ui.slider import Slider
from flareapp.ui.state.shoot import Shoot


def follow_edit(shoot: Shoot, show: Callable[[], object]) -> None:
    """Calls `show` now, and whenever the photo in hand or its edit has changed."""
    for signal in (shoot.moved, shoot.progressed, shoot.edited):
        signal.connect(show)
    show()


def bound(
    slider: Slider, shoot: Shoot, read: Callable[[Edit], float], changes: Callable[[float], dict[str, Any]]
) -> Slider:
    """A drag is one step to undo."""
    slider.moved.connect(lambda value: shoot.preview(**changes(value)))
    slider.finished.connect(shoot.commit)
    follow_edit(shoot, lambda: slider.show_value(read(shoot.edit)))
    return slider


def field_slider(shoot: Shoot, field: str, tip: str, step: float = 0.01, unit: str = " %") -> Slider:
    """Named after its field of Edit."""
    slider = Slider(field.capitalize(), tip, range_of(Edit, field), getattr(Edit, field), step, unit)
    return bound(slider, shoot, lambda edit: getattr(edit, field), lambda value: {field: value})
