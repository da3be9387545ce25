"""How the user is looking at the photo, and with which tool."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

Tool = Literal["look", "erase", "heal", "brush", "lights", "shade"]
ShownLayer = Literal["photo", "mask", "flare", "haze", "rays", "ghosts"]
BRUSH_SIZES = 0.003, 0.25  # radii, as shares of the photo's longer side
MORE, LESS = 1.5, 0.0  # the brush's usual amounts


@dataclass(frozen=True)
class ViewOptions:
    page: Literal["photo", "review", "simulator", "teach"] = "photo"
    compare: Literal["result", "split", "side"] = "split"
    layer: Literal["photo", "flare", "mask"] = "photo"
    flare_layer: Literal["flare", "haze", "rays", "ghosts"] = "flare"  # all of it, or one part
    boost: float = 1.0  # of the flare layer, in stops
    original: bool = False  # while its key is held
    outlines: bool = False  # of the lights
    listing: bool = False  # while the pointer is on the list of marks, which are then outlined
    divider: float = 0.5  # across the visible part of the photo
    tool: Tool = "look"
    marking: Literal["new", "add", "subtract"] = "new"  # what painting with Erase or Heal does
    lighting: Literal["keep", "star"] = "keep"  # what a click with Lights chooses
    adds_shade: bool = True  # or painting with Shade takes from it
    mark_size: float = 0.02
    brush_size: float = 0.05
    brush_feather: float = 0.6
    brush_amount: float = MORE

    @property
    def shown_layer(self) -> ShownLayer:
        return self.flare_layer if self.layer == "flare" else self.layer

    @property
    def shows_lights(self) -> bool:
        return self.outlines or self.tool == "lights"

    @property
    def makes_marks(self) -> bool:
        return self.tool in ("erase", "heal")

    @property
    def size_field(self) -> str:
        """The one that holds the size of the tool in hand."""
        return "mark_size" if self.makes_marks else "brush_size"

    @property
    def size(self) -> float:
        return getattr(self, self.size_field)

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

    def resize_brush(self, size: float) -> None:
        self.set(**{self.options.size_field: min(max(round(size, 3), BRUSH_SIZES[0]), BRUSH_SIZES[1])})

    def toggle_layer(self, layer: str) -> None:
        self.set(layer="photo" if self.options.layer == layer else layer)

    def compare(self, mode: str) -> None:
        """The split shows only with no tool or layer, so choosing it puts those away."""
        self.set(compare=mode, **({"tool": "look", "layer": "photo"} if mode == "split" else {}))
