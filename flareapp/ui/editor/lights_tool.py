"""What the mouse does with the Lights tool. Points are in a pane's device pixels."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QLineF, QPointF

from flareapp.edit.edit import LightChoice
from flareapp.ui.editor.painting import ring_radius
from flareapp.ui.state.gestures import adding
from flareapp.ui.state.workspace import Workspace

if TYPE_CHECKING:
    from flareapp.flare.dominant_lights import ShownLight


def light_under(workspace: Workspace, point: QPointF, ratio: float) -> "ShownLight | None":
    """All of its ring belongs to a light that flares, whatever glints lie in it."""
    frame, viewport = workspace.previewer.frame, workspace.viewport
    if not (frame and frame.lights):
        return None
    gaps = {each: QLineF(viewport.point(each.x, each.y), point).length() for each in frame.shown_lights if each.flares}
    if ringed := [each for each, gap in gaps.items() if gap <= ring_radius(viewport, each, ratio)]:
        return min(ringed, key=gaps.__getitem__)
    light = frame.lights.at(*viewport.rounded_place(point))
    return next((each for each in frame.shown_lights if each.light is light), None)


def click_light(workspace: Workspace, point: QPointF, ratio: float) -> None:
    shoot, frame, (x, y) = workspace.shoot, workspace.previewer.frame, workspace.viewport.rounded_place(point)
    if shoot.edit.blend == "paper":
        workspace.said.emit("“One feather for all” treats all lights alike. Turn it off to choose lights.")
    elif shown := light_under(workspace, point, ratio):
        shoot.commit(lights=adding(LightChoice(round(shown.x, 5), round(shown.y, 5), not shown.light.on)))
    elif frame and frame.lights and 0 <= x <= 1 and 0 <= y <= 1:
        shoot.commit(lights=adding(LightChoice(x, y)))
