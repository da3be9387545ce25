"""The current photo's marks: those in its edit, the one that is selected, and the ghosts on offer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from flareapp.core.latest import Latest
from flareapp.edit.edit import Mark, Outline, held_source
from flareapp.ui.state.shoot import Shoot


def _topmost(marks: Sequence[Mark], x: float, y: float) -> Mark | None:
    """The smallest, so that one within another can be picked."""
    from flareapp.flare.outlines import area, contains

    return min((mark for mark in reversed(marks) if contains(mark, x, y)), key=area, default=None)


class Marks(QObject):
    changed = Signal()  # the selection or the offers; the edit's own changes are the shoot's to announce

    def __init__(self, shoot: Shoot, parent: QObject) -> None:
        super().__init__(parent)
        self._shoot, self._offered = shoot, Latest[tuple[Mark, ...]]()
        self._selected: tuple[Outline, ...] | None = None
        shoot.moved.connect(lambda: self.select(None))

    @property
    def selected(self) -> Mark | None:
        return next((mark for mark in self._shoot.edit.marks if mark.outlines == self._selected), None)

    @property
    def offered(self) -> tuple[Mark, ...]:
        """The ghosts that were found, and that the edit does not deal with yet."""
        document, edit = self._shoot.document, self._shoot.edit
        if not (document and document.ghosts and document.renderer):
            return ()
        from flareapp.flare.ghosts import unmarked_in

        ghosts, frame = document.ghosts, document.renderer.photo.size
        key = ghosts, edit.spots, tuple(mark.outlines for mark in edit.marks)
        return self._offered.get(key, lambda: unmarked_in(edit, ghosts, frame))

    def at(self, x: float, y: float, retouch: bool = False) -> Mark | None:
        return _topmost([mark for mark in self._shoot.edit.marks if mark.retouch == retouch], x, y)

    def offered_at(self, x: float, y: float) -> Mark | None:
        return _topmost(self.offered, x, y)

    def select(self, mark: Mark | None) -> None:
        self._selected = mark.outlines if mark else None
        self.changed.emit()

    def follow_tool(self, tool: str) -> None:
        """Erase and Retouch each show their own marks alone, so none of the other's stays selected."""
        if (selected := self.selected) and tool == ("erase" if selected.retouch else "retouch"):
            self.select(None)

    def add(self, *marks: Mark) -> None:
        known = {mark.outlines for mark in self._shoot.edit.marks}
        self._shoot.commit(marks=(*self._shoot.edit.marks, *(mark for mark in marks if mark.outlines not in known)))
        self.select(marks[-1])

    def remove(self, mark: Mark | None) -> None:
        """It is not offered again either."""
        if mark and (document := self._shoot.document):
            document.ghosts = document.ghosts and tuple(g for g in document.ghosts if g.outlines != mark.outlines)
            self._shoot.commit(marks=tuple(other for other in self._shoot.edit.marks if other != mark))
            self.changed.emit()

    def _with_selected(self, **changes: Any) -> tuple[Mark, ...]:
        selected = self.selected
        return tuple(replace(mark, **changes) if mark is selected else mark for mark in self._shoot.edit.marks)

    def preview_amount(self, amount: float) -> None:
        self._shoot.preview(marks=self._with_selected(amount=amount))

    def preview_source(self, source: tuple[float, float]) -> None:
        if selected := self.selected:
            right, down = held_source(replace(selected, source=source))
            self._shoot.preview(marks=self._with_selected(source=(round(right, 5), round(down, 5))))

    def set_match_colour(self, on: bool) -> None:
        self._shoot.commit(marks=self._with_selected(match_colour=on))
