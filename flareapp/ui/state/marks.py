"""The current photo's marks, spots, strokes and ghosts: which is selected, and the gestures that change them.

What a click means, and what is selected, depends on the gestures before it. So both are settled in their turn.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit, Mark, Place
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.entries import (
    Entry,
    Key,
    MarkEntry,
    adjusted_strokes,
    entries_of,
    mark_of_spot,
    place_of,
    reshaped,
)
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.models import Models
from flareapp.ui.state.shoot import Document, Shoot
from flareapp.ui.state.view import View

_Marks = tuple[Mark, ...]


class Listing(NamedTuple):
    entries: tuple[Entry, ...] = ()
    healed: _Marks = ()  # the ghosts that go with no mark of the user's
    offered: _Marks = ()  # those that wait for the user's word
    frame: tuple[int, int] = (1, 1)

    def find(self, key: Key | None) -> Entry | None:
        return next((entry for entry in self.entries if entry.key == key), None)

    def _smallest(self, entries: Sequence[Entry], x: float, y: float) -> Entry | None:
        """So that one within another can be picked."""
        sizes = {entry: size for entry in reversed(entries) if (size := entry.size_at(x, y, self.frame)) is not None}
        return min(sizes, key=sizes.__getitem__, default=None)

    def at(self, x: float, y: float, tool: str) -> Entry | None:
        return self._smallest([entry for entry in self.entries if entry.tool == tool], x, y)

    def offered_at(self, x: float, y: float) -> Mark | None:
        entry = self._smallest([MarkEntry("Ghost", ghost) for ghost in self.offered], x, y)
        return entry.mark if isinstance(entry, MarkEntry) else None


def _with(new: _Marks, marks: _Marks) -> _Marks:
    known = {mark.outlines for mark in marks}
    return (*marks, *(mark for mark in new if mark.outlines not in known))


class Marks(QObject):
    changed = Signal()  # the selection; the edit's own changes are the shoot's to announce
    said = Signal(str)

    def __init__(
        self, shoot: Shoot, edits: Edits, gestures: Gestures, models: Models, view: View, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._shoot, self._edits, self._gestures, self._models, self._view = shoot, edits, gestures, models, view
        self._listings, self._tool = Latest[Listing](2), view.options.tool
        self._spot = Latest[Mark]()
        self._selected: Key | None = None
        shoot.moved.connect(lambda: self.select(None))
        view.changed.connect(self._follow_tool)

    def _listing(self, document: Document, edit: Edit) -> Listing:
        def make() -> Listing:
            healed, offered = (ghosts.healed(edit), ghosts.offered(edit)) if ghosts else ((), ())
            return Listing(entries_of(edit, healed, frame), healed, offered, frame)

        ghosts, frame = document.ghosts, document.photo.size
        places = edit.marks, edit.spots, edit.strokes, edit.veil_strokes, edit.kept_ghosts
        amounts = edit.veil, edit.heal_ghosts, edit.ghosts * edit.strength
        return self._listings.get((ghosts, frame, places, amounts), make)

    def _in_its_turn(self, document: Document) -> Listing:
        return self._listing(document, self._edits.current(document.path))

    @property
    def shown(self) -> Listing:
        document = self._shoot.document
        return self._listing(document, self._shoot.edit) if document and self._shoot.ready else Listing()

    @property
    def healed(self) -> _Marks:
        """The ghosts that go by themselves, unless the sliders or the brush keep them."""
        return tuple(ghost for ghost in self.shown.healed if ghost.amount)

    @property
    def selected(self) -> Entry | None:
        return self.shown.find(self._selected)

    @property
    def selected_mark(self) -> Mark | None:
        return entry.mark if isinstance(entry := self.selected, MarkEntry) else None

    def selected_now(self, document: Document) -> Mark | None:
        """For a gesture whose turn it is. A spot comes with the source that heals it."""
        from flareapp.heal.sources import with_source

        entry = self._in_its_turn(document).find(self._selected)
        if not isinstance(entry, MarkEntry):
            return None
        if entry.kind != "Spot":
            return entry.mark
        return self._spot.get((entry, document.path), lambda: with_source(entry.mark, document.photo))

    def in_turn(self, action: Callable[[Document], object], label: str = "", place: Place | None = None) -> None:
        """A gesture on the photo that is in hand now, which by its turn may be no longer."""
        if (document := self._shoot.document) and self._shoot.ready:
            self._gestures.add(partial(action, document), label, document.path, place)

    def select(self, key: Key | None) -> None:
        self._gestures.add(partial(self._select_now, key))

    def _select_now(self, key: Key | None) -> None:
        self._selected = key
        self.changed.emit()

    def pick(self, entry: Entry) -> None:
        """Select it, and take its tool."""
        self._view.set(tool=entry.tool)
        self.select(entry.key)

    def _follow_tool(self) -> None:
        """Each tool shows its own marks alone, so none of another's stays selected."""

        def follow(document: Document) -> None:
            if (selected := self._in_its_turn(document).find(self._selected)) and selected.tool != tool:
                self._select_now(None)

        if (tool := self._view.options.tool) != self._tool:
            self._tool = tool
            self.in_turn(follow)

    def add(self, *marks: Mark) -> None:
        self._shoot.commit(marks=partial(_with, marks))
        self.select(marks[-1].outlines if self._view.options.makes_marks else None)

    def add_now(self, document: Document, *marks: Mark) -> None:
        """For a gesture whose turn it is."""
        if marks:
            self._edits.change(document.path, marks=partial(_with, marks))
            self._select_now(marks[-1].outlines)

    def add_offered(self) -> None:
        self.in_turn(lambda each: self._edits.change(each.path, marks=partial(_with, self._in_its_turn(each).offered)))

    def click(self, x: float, y: float, match_colour: bool = False) -> None:
        """With Erase: on an offered ghost, on a mark, or else on a ghost for the finder to outline."""
        from flareapp.flare.ghosts import ghost_at

        def action(document: Document) -> None:
            def erase(mark: Mark) -> None:
                self.add_now(document, replace(mark, match_colour=match_colour))

            listing, model = self._in_its_turn(document), self._models.current
            if ghost := listing.offered_at(x, y):
                erase(ghost)
            elif entry := listing.at(x, y, "erase"):
                self._select_now(entry.key)
            elif 0 <= x <= 1 and 0 <= y <= 1:
                self._gestures.hold(lambda _: ghost_at(document.photo, model, x, y), erase)

        self.in_turn(action, "Outlining", (x, y))

    def heal(self, mark: Mark, click: Place | None = None) -> None:
        """With Heal: add the mark, with a source that suits it. A `click` on an earlier one selects that instead."""
        from flareapp.heal.sources import with_source

        def action(document: Document) -> None:
            if click and (entry := self._in_its_turn(document).at(*click, "heal")):
                self._select_now(entry.key)
            else:
                self._gestures.hold(lambda _: with_source(mark, document.photo), partial(self.add_now, document))

        self.in_turn(action, "Healing", click or mark.outlines[0][0])

    def reshape(self, by: Mark, subtract: bool) -> None:
        """Add to the selected mark, or subtract from it."""

        def action(document: Document) -> None:
            if (mark := self.selected_now(document)) is None:
                self.said.emit("Select a mark first: click it, or choose it in the list.")
            elif (new := reshaped(mark, by, subtract)) != mark:
                self._replace_now(document, mark.outlines, new)

        self.in_turn(action)

    def keep_ghost(self, ghost: Mark) -> None:
        """One that was healed comes back, and one that was offered is so no more."""
        self.in_turn(lambda document: self._replace_now(document, ghost.outlines))

    def remove_at(self, x: float, y: float, tool: str) -> None:
        def action(document: Document) -> None:
            listing = self._in_its_turn(document)
            if tool == "erase" and (ghost := listing.offered_at(x, y)):
                self._replace_now(document, ghost.outlines)
            elif entry := listing.at(x, y, tool):
                self._replace_now(document, entry.key)

        self.in_turn(action)

    def remove_selected(self) -> None:
        self.in_turn(lambda document: self._replace_now(document, self._selected))

    def _replace_now(self, document: Document, key: Key | None, new: Mark | None = None) -> None:
        """If it is a ghost that was found, that is neither healed nor offered again."""
        edit, frame, ghosts = self._edits.current(document.path), document.photo.size, document.ghosts
        found = [each for each in ghosts.sure + ghosts.doubtful if each.outlines == key] if ghosts else []
        kept = [place_of(found[0], ghosts)] if ghosts and found else []
        marks = [new if mark.outlines == key else mark for mark in edit.marks]
        self._edits.change(
            document.path,
            marks=tuple(mark for mark in (marks if new in marks else [*marks, new]) if mark and mark.outlines),
            spots=tuple(spot for spot in edit.spots if mark_of_spot(spot, frame).outlines != key),
            strokes=tuple(stroke for stroke in edit.strokes if stroke.points != key),
            veil_strokes=tuple(stroke for stroke in edit.veil_strokes if stroke.points != key),
            kept_ghosts=tuple(dict.fromkeys((*edit.kept_ghosts, *kept))),
        )
        if self._selected == key:
            self._select_now(new.outlines if new else None)

    def toggle_match_colour(self) -> None:
        def action(document: Document) -> None:
            if mark := self.selected_now(document):
                new = replace(mark, match_colour=not mark.match_colour)
                self._edits.change(
                    document.path,
                    marks=lambda marks: tuple(new if each == mark else each for each in _with((mark,), marks)),
                )

        self.in_turn(action)

    def preview(self, **values: Any) -> None:
        """Fields of a Mark, for whatever is selected in its turn. A healed ghost or a spot becomes a mark by it."""
        if not (document := self._shoot.document) or not self._shoot.ready:
            return

        def marks(stored: _Marks) -> _Marks:
            stored = _with((selected,), stored) if (selected := self.selected_now(document)) else stored
            return tuple(replace(mark, **values) if mark.outlines == self._selected else mark for mark in stored)

        frame = document.photo.size
        self._shoot.preview(
            marks=marks,
            spots=lambda spots: tuple(s for s in spots if mark_of_spot(s, frame).outlines != self._selected),
            **adjusted_strokes(lambda: self._selected, lambda: self._edits.current(document.path).veil, **values),
        )
