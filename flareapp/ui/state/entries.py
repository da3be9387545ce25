"""All that an edit does to places, as one list: healed ghosts, marks, spots and brush strokes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath, QPolygonF, QTransform

from flareapp.edit.edit import Edit, Mark, Outline, Place, Spot, Stroke, brushed_veil, middle_of

if TYPE_CHECKING:
    from flareapp.flare.ghosts import Ghosts

Key = tuple[Outline, ...] | tuple[Place, ...]  # a mark's outlines, or a stroke's points
_UNITS = 10_000  # across the photo, for Qt's path operations, which take nearby points for one


@dataclass(frozen=True)
class MarkEntry:
    kind: str  # "Ghost" and "Spot" are stored as no mark, until they are changed
    mark: Mark

    @property
    def key(self) -> Key:
        return self.mark.outlines

    @property
    def tool(self) -> str:
        return "heal" if self.mark.retouch else "erase"

    @property
    def amount(self) -> float:
        return self.mark.amount

    @property
    def feather(self) -> float:
        return self.mark.feather

    def size_at(self, x: float, y: float, frame: tuple[int, int]) -> float | None:
        """None if the place is not in it."""
        from flareapp.flare.outlines import area, contains

        return area(self.mark) if contains(self.mark, x, y) else None


@dataclass(frozen=True)
class StrokeEntry:
    """One drag of the brush. In an older edit, it acts on either the flare or the veil."""

    stroke: Stroke
    kind: str = "Brush"
    tool: str = "brush"

    @property
    def key(self) -> Key:
        return self.stroke.points

    @property
    def amount(self) -> float:
        return self.stroke.amount

    @property
    def feather(self) -> float:
        return self.stroke.softness

    def size_at(self, x: float, y: float, frame: tuple[int, int]) -> float | None:
        reach = self.stroke.radius * max(frame)
        near = any(abs(complex((x - px) * frame[0], (y - py) * frame[1])) <= reach for px, py in self.stroke.points)
        return reach if near else None


Entry = MarkEntry | StrokeEntry


def _amount_of(local: float, veil: float) -> float:
    """The inverse of `brushed_veil`."""
    return round(1 + (min(local, 1) - veil) / (1 - veil) if veil < min(local, 1) else min(local / (veil or 1), 1), 2)


def adjusted_strokes(key: Callable[[], Key | None], veil: Callable[[], float], **values: Any) -> dict[str, Any]:
    """The values that give the stroke with the `key` another `amount` or `feather`."""

    def adjusted(stroke: Stroke, scale: Callable[[float], float]) -> Stroke:
        if stroke.points != key():
            return stroke
        amount = scale(values["amount"]) if "amount" in values else stroke.amount
        return replace(stroke, amount=amount, softness=values.get("feather", stroke.softness))

    return {
        "strokes": lambda strokes: tuple(adjusted(each, float) for each in strokes),
        "veil_strokes": lambda strokes: tuple(adjusted(each, partial(brushed_veil, veil=veil())) for each in strokes),
    }


@lru_cache(256)
def mark_of_spot(spot: Spot, frame: tuple[int, int]) -> Mark:
    from flareapp.flare.outlines import mark_of_disc

    return replace(mark_of_disc(spot.x, spot.y, spot.radius, frame), retouch=True, match_colour=True)


def entries_of(edit: Edit, healed: Sequence[Mark], frame: tuple[int, int]) -> tuple[Entry, ...]:
    paired = {stroke.points for stroke in edit.strokes}
    veils = (each for each in edit.veil_strokes if each.points not in paired)
    strokes = *edit.strokes, *(replace(each, amount=_amount_of(each.amount, edit.veil)) for each in veils)
    return (
        *(MarkEntry("Ghost", ghost) for ghost in healed),
        *(MarkEntry("Spot", mark_of_spot(spot, frame)) for spot in edit.spots),
        *(MarkEntry("Heal" if mark.retouch else "Erase", mark) for mark in edit.marks),
        *(StrokeEntry(stroke) for stroke in strokes if stroke.points),
    )


def place_of(ghost: Mark, ghosts: "Ghosts") -> Place:
    """What stands for it in `Edit.kept_ghosts`: its middle, unless that lies outside it or in a smaller ghost."""
    (x, y), rim = middle_of(ghost), ghost.outlines[0]
    inner = ((round(x + way * (px - x), 5), round(y + way * (py - y), 5)) for way in (0, 0.6, 0.9) for px, py in rim)
    return next((place for place in inner if ghosts.kept(Edit(kept_ghosts=(place,))) == (ghost,)), rim[0])


def reshaped(mark: Mark, other: Mark, subtract: bool) -> Mark:
    """With the other's area added or taken away. It has no outlines if nothing is left."""

    def path_of(outlines: Sequence[Outline]) -> QPainterPath:
        path = QPainterPath()
        for outline in outlines:
            path.addPolygon(QPolygonF([QPointF(x, y) * _UNITS for x, y in outline]))
            path.closeSubpath()
        return path

    own, theirs = path_of(mark.outlines), path_of(other.outlines)
    if subtract and not own.intersects(theirs):
        return mark
    shapes = (own.subtracted(theirs) if subtract else own.united(theirs)).toSubpathPolygons(QTransform())
    outlines = (tuple((round(p.x() / _UNITS, 5), round(p.y() / _UNITS, 5)) for p in shape.toList()) for shape in shapes)
    return replace(mark, outlines=tuple(outlines))
