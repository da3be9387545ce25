"""The small buttons beside each ghost that was found, with which one click erases it or brings it back."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF

from flareapp.edit.edit import Mark, extent_of
from flareapp.ui.editor.painting import CHIP, FAINT, PanePainter, visible_rect
from flareapp.ui.state.workspace import Workspace


class Chip(NamedTuple):
    ghost: Mark
    point: QPointF
    icon: str
    text: str
    run: Callable[[], object]


class GhostChips:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._marks, self._viewport = workspace, workspace.marks, workspace.viewport

    def _beside(self, ghost: Mark, *buttons: tuple[str, str, Callable[[Mark], object]]) -> list[Chip]:
        """In a row, on the side that is nearer the middle of the photo."""
        ((left, right), (top, bottom)), gap = extent_of(ghost), (2 * CHIP + 3) * self._viewport.ratio
        side, step = (right, gap) if left + right < 1 else (left, -gap)
        edge, middle = (self._viewport.point(x, (top + bottom) / 2) for x in (side, (left + right) / 2))
        first = 0.4 if abs(edge.x() - middle.x()) > gap else 1.1  # clear of a small ghost's wider ring
        return [
            Chip(ghost, edge + QPointF(step * (index + first), 0), icon, text, partial(run, ghost))
            for index, (icon, text, run) in enumerate(buttons)
        ]

    def all(self) -> list[Chip]:
        marks, options = self._marks, self._workspace.view.options
        if options.tool not in ("look", "erase") or options.marking != "new":
            return []
        bring_back = ("arrow-u-up-left-bold", "Bring this ghost back", marks.keep_ghost)
        decide = ("eraser-bold", "Erase it", marks.add), ("x-bold", "It is no ghost, or should stay", marks.keep_ghost)
        chips = [chip for ghost in marks.healed for chip in self._beside(ghost, bring_back)]
        chips += [chip for ghost in marks.shown.offered for chip in self._beside(ghost, *decide)]
        return [chip for chip in chips if visible_rect(self._viewport).contains(chip.point)]

    def at(self, point: QPointF) -> Chip | None:
        return next(
            (chip for chip in self.all() if QLineF(chip.point, point).length() <= CHIP * self._viewport.ratio), None
        )

    def paint(self, pane: PanePainter, pointer: QPointF | None) -> None:
        for ghost in self._marks.shown.offered:
            pane.mark(ghost, dashed=True)
        if pointer is None:
            return
        pointed = self.at(pointer)
        for chip in self.all():
            pane.chip(chip.point, chip.icon, pointed is not None and chip.point == pointed.point)
            if QLineF(chip.point, pointer).length() < 5 * CHIP * self._viewport.ratio:
                pane.mark(chip.ghost, FAINT)
        if pointed:
            pane.tag(pointed.text, pointed.point)
