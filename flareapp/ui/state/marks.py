"""The current photo's marks: those in its edit, the one that is selected, and the ghosts on offer.

What a click means, and which mark is selected, depends on the gestures before it. So both are settled in their turn.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit, Mark, Outline, Place, Spot, held_source
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.gestures import Gestures, adding
from flareapp.ui.state.models import Models
from flareapp.ui.state.shoot import Document, Shoot

_Marks = tuple[Mark, ...]


def _topmost(marks: Sequence[Mark], x: float, y: float, retouch: bool = False) -> Mark | None:
    """The smallest, so that one within another can be picked."""
    from flareapp.flare.outlines import area, contains

    hits = (mark for mark in reversed(marks) if mark.retouch == retouch and contains(mark, x, y))
    return min(hits, key=area, default=None)


def _with(new: _Marks, marks: _Marks) -> _Marks:
    known = {mark.outlines for mark in marks}
    return (*marks, *(mark for mark in new if mark.outlines not in known))


class Marks(QObject):
    changed = Signal()  # the selection or the offers; the edit's own changes are the shoot's to announce
    dismissed = Signal(Path, tuple)  # with the ghosts that are still on offer

    def __init__(self, shoot: Shoot, edits: Edits, gestures: Gestures, models: Models, parent: QObject) -> None:
        super().__init__(parent)
        self._shoot, self._edits, self._gestures, self._models = shoot, edits, gestures, models
        self._offered, self._tool = Latest[_Marks](), ""
        self._selected: tuple[Outline, ...] | None = None
        shoot.moved.connect(lambda: self.select(None))

    @property
    def selected(self) -> Mark | None:
        return self.selected_in(self._shoot.edit)

    def selected_in(self, edit: Edit) -> Mark | None:
        return next((mark for mark in edit.marks if mark.outlines == self._selected), None)

    @property
    def offered(self) -> _Marks:
        """The ghosts that were found, and that the edit does not deal with yet."""
        return self._offered_in(self._shoot.document, self._shoot.edit) if self._shoot.document else ()

    def _offered_in(self, document: Document, edit: Edit) -> _Marks:
        if not (ghosts := document.ghosts):
            return ()
        from flareapp.flare.ghosts import unmarked_in

        key = ghosts, edit.spots, tuple(mark.outlines for mark in edit.marks)
        return self._offered.get(key, lambda: unmarked_in(edit, ghosts, document.photo.size))

    def in_turn(self, action: Callable[[Document], object], label: str = "", place: Place | None = None) -> None:
        """A gesture on the photo that is in hand now, which by its turn may be no longer."""
        if (document := self._shoot.document) and self._shoot.ready:
            self._gestures.add(partial(action, document), label, document.path, place)

    def select(self, mark: Mark | None) -> None:
        self._gestures.add(partial(self._select_now, mark))

    def _select_now(self, mark: Mark | None) -> None:
        self._selected = mark.outlines if mark else None
        self.changed.emit()

    def follow_tool(self, tool: str) -> None:
        """Erase and Retouch each show their own marks alone, so none of the other's stays selected."""

        def follow(document: Document) -> None:
            selected = self.selected_in(self._edits.current(document.path))
            if selected and tool == ("erase" if selected.retouch else "retouch"):
                self._select_now(None)

        if tool != self._tool:
            self._tool = tool
            self.in_turn(follow)

    def add(self, *marks: Mark) -> None:
        self._shoot.commit(marks=partial(_with, marks))
        self.select(marks[-1])

    def add_now(self, document: Document, *marks: Mark) -> None:
        """For a gesture whose turn it is."""
        if marks:
            self._edits.change(document.path, marks=partial(_with, marks))
            self._select_now(marks[-1])

    def add_offered(self) -> None:
        self.in_turn(lambda each: self.add_now(each, *self._offered_in(each, self._edits.current(each.path))))

    def click(self, x: float, y: float, match_colour: bool = False) -> None:
        """With Erase: on an offered ghost, on a mark, or else on a ghost for the finder to outline."""
        from flareapp.flare.ghosts import ghost_at

        def action(document: Document) -> None:
            def erase(mark: Mark) -> None:
                self.add_now(document, replace(mark, match_colour=match_colour))

            edit, model = self._edits.current(document.path), self._models.current
            if ghost := _topmost(self._offered_in(document, edit), x, y):
                erase(ghost)
            elif mark := _topmost(edit.marks, x, y):
                self._select_now(mark)
            elif 0 <= x <= 1 and 0 <= y <= 1:
                self._gestures.hold(lambda _: ghost_at(document.photo, model, x, y), erase)

        self.in_turn(action, "Outlining", (x, y))

    def click_retouch(self, x: float, y: float, new: Mark | None) -> None:
        """Select the retouch there, or else add the `new` one."""

        def action(document: Document) -> None:
            if mark := _topmost(self._edits.current(document.path).marks, x, y, retouch=True):
                self._select_now(mark)
            elif new:
                self.add_now(document, new)

        self.in_turn(action, place=(x, y))

    def click_spot(self, x: float, y: float, hit: Callable[[Spot], bool]) -> None:
        """Bring back the healed spot that is `hit`, or else heal what is there."""
        from flareapp.flare.ghost_spots import spot_at

        def action(document: Document) -> None:
            edit, change = self._edits.current(document.path), partial(self._edits.change, document.path)
            if healed := next(filter(hit, edit.spots), None):
                change(spots=tuple(spot for spot in edit.spots if spot != healed))
            elif ghost := _topmost(self._offered_in(document, edit), x, y):
                self.add_now(document, ghost)
            elif 0 <= x <= 1 and 0 <= y <= 1:
                self._gestures.hold(lambda _: spot_at(document.photo, x, y), lambda spot: change(spots=adding(spot)))

        self.in_turn(action, "Healing", (x, y))

    def remove_at(self, x: float, y: float, retouch: bool = False) -> None:
        def action(document: Document) -> None:
            edit = self._edits.current(document.path)
            offered = _topmost(self._offered_in(document, edit), x, y, retouch)
            self._remove_now(document, offered or _topmost(edit.marks, x, y, retouch))

        self.in_turn(action)

    def remove_selected(self) -> None:
        self.in_turn(lambda document: self._remove_now(document, self.selected_in(self._edits.current(document.path))))

    def _remove_now(self, document: Document, mark: Mark | None) -> None:
        """It is not offered again either."""
        if mark is None:
            return
        if document.ghosts:
            document.ghosts = tuple(ghost for ghost in document.ghosts if ghost.outlines != mark.outlines)
            self.dismissed.emit(document.path, document.ghosts)
        self._edits.change(document.path, marks=lambda marks: tuple(other for other in marks if other != mark))
        self.changed.emit()

    def _on_selected(self, change: Callable[[Mark], Mark]) -> Callable[[_Marks], _Marks]:
        return lambda marks: tuple(change(mark) if mark.outlines == self._selected else mark for mark in marks)

    def preview_amount(self, amount: float) -> None:
        self._shoot.preview(marks=self._on_selected(partial(replace, amount=amount)))

    def preview_source(self, source: tuple[float, float]) -> None:
        def moved(mark: Mark) -> Mark:
            right, down = held_source(replace(mark, source=source))
            return replace(mark, source=(round(right, 5), round(down, 5)))

        self._shoot.preview(marks=self._on_selected(moved))

    def set_match_colour(self, on: bool) -> None:
        self._shoot.commit(marks=self._on_selected(partial(replace, match_colour=on)))
