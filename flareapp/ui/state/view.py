"""How the user is looking at the photo, and with which tool."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from PySide6.QtCore import QObject, Signal


class Brush(NamedTuple):
    field: str  # of ViewOptions: its amount
    most: float


BRUSHES = {"strokes": Brush("brush_strength", 2.0), "veil_strokes": Brush("brush_veil", 1.0)}  # by field of Edit


@dataclass(frozen=True)
class ViewOptions:
    compare: Literal["result", "split", "side"] = "split"
    layer: Literal["photo", "flare", "mask"] = "photo"
    tool: Literal["look", "lights", "brush", "erase", "retouch", "spots"] = "look"
    original: bool = False  # while its key is held
    outlines: bool = False
    divider: float = 0.5  # across the visible part of the photo
    boost: float = 1.0  # of the flare layer, in stops
    brush_size: float = 0.05
    brush_softness: float = 0.6
    brush: Literal["strokes", "veil_strokes"] = "strokes"
    brush_strength: float = 0.0
    brush_veil: float = 1.0
    erase_size: float = 0.02

    def amount(self, reverse: bool = False) -> float:
        """Of the brush in hand. Its reverse is as far from the other end of the scale."""
        field, most = BRUSHES[self.brush]
        return round(most - getattr(self, field), 6) if reverse else getattr(self, field)

    @property
    def shows_lights(self) -> bool:
        return self.outlines or self.tool == "lights"

    @property
    def makes_marks(self) -> bool:
        return self.tool in ("erase", "retouch")

    @property
    def size_field(self) -> str:
        """The one that the keys for a smaller and a larger brush change."""
        return "erase_size" if self.makes_marks else "brush_size"

    @property
    def is_split(self) -> bool:
        """A tool needs the whole result in sight, so the split gives way to it."""
        return self.compare == "split" and self.tool == "look" and self.layer == "photo" and not self.original


class View(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.options = ViewOptions()

    def set(self, **changes: Any) -> None:
        self.options = replace(self.options, **changes)
        self.changed.emit()
