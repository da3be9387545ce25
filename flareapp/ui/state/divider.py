"""Keeping what the user does on the "after" side of the split."""

from PySide6.QtCore import QObject

from flareapp.edit.edit import Edit
from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.view import View
from flareapp.ui.state.viewport import Viewport

_ROOM = 0.02  # of the photo's width, between the divider and the change


def _spans(edit: Edit, longer_side: float) -> set[tuple[float, float, object]]:
    """From where to where across the photo each mark, spot and stroke reaches. `longer_side` is in widths."""
    things: list[tuple[object, list[float], float]] = [(spot, [spot.x], spot.radius) for spot in edit.spots]
    things += [(mark, [x for outline in mark.outlines for x, _ in outline], 0) for mark in edit.marks]
    things += [(each, [x for x, _ in each.points], each.radius) for each in edit.strokes + edit.veil_strokes]
    things += [(place, [place[0]], 0.05) for place in edit.kept_ghosts]
    return {(min(xs) - reach * longer_side, max(xs) + reach * longer_side, thing) for thing, xs, reach in things if xs}


class Divider(QObject):
    """Moves left of whatever was healed, painted or taken back, which would otherwise not be seen to change."""

    def __init__(self, shoot: Shoot, view: View, viewport: Viewport, parent: QObject) -> None:
        super().__init__(parent)
        self._shoot, self._view, self._viewport = shoot, view, viewport
        self._edit = Edit()
        for signal in (shoot.moved, shoot.progressed):
            signal.connect(self._remember)
        shoot.edited.connect(self._make_way)

    def _remember(self) -> None:
        self._edit = self._shoot.edit

    def _make_way(self) -> None:
        if self._shoot.in_gesture:
            return
        before, self._edit, size = self._edit, self._shoot.edit, self._viewport.photo
        left, _, width, _ = (side / size[0] for side in self._viewport.visible())
        changed = _spans(before, max(size) / size[0]) ^ _spans(self._edit, max(size) / size[0])
        divider = min(((start - left) / width - _ROOM for start, stop, _ in changed if stop > left), default=1)
        if divider < self._view.options.divider:
            self._view.set(divider=max(divider, 0))
