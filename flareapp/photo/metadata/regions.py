"""Turning the faces and other regions that metadata names, along with the pixels."""

import math
from contextlib import suppress
from dataclasses import dataclass
from xml.dom import minidom

from flareapp.photo.metadata import ifd, xmp

_AREAS = ("http://ns.adobe.com/xmp/sType/Area#", "http://ns.acdsee.com/sType/Area#")  # each about its centre
_DIMENSIONS = ("http://ns.adobe.com/xap/1.0/sType/Dimensions#", "http://ns.acdsee.com/sType/Dimensions#")
_MICROSOFT = "http://ns.microsoft.com/photo/1.2/t/Region#Rectangle"
_IPTC = "http://iptc.org/std/Iptc4xmpExt/2008-02-29/rb"
_SUBJECT_TAGS = 0x9214, 0xA214
Fields = dict[str, xmp.Property]


@dataclass(frozen=True)
class Turn:
    """What undoing an EXIF orientation does to places. `size` is the upright one."""

    orientation: int
    size: tuple[int, int]

    @property
    def swaps(self) -> bool:
        return self.orientation >= 5

    def box(self, x: float, y: float, w: float = 0, h: float = 0, *, pixels: bool = False) -> list[float]:
        """From its top left corner, in shares of the frame or in pixels."""
        width, height = self.size if pixels else (1, 1)
        if self.swaps:
            x, y, w, h = y, x, h, w
        x = width - x - w if self.orientation in (2, 3, 6, 7) else x
        y = height - y - h if self.orientation in (3, 4, 7, 8) else y
        return [x, y, w, h]


def _number(node: xmp.Property) -> float:
    if not math.isfinite(value := float(xmp.value_of(node))):
        raise ValueError("not a place")
    return value


def _text(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _own(fields: Fields, *prefixes: str) -> Fields:
    return {
        name.removeprefix(each).lower(): node
        for each in prefixes
        for name, node in fields.items()
        if name.startswith(each)
    }


def _turn_shape(shape: Fields, turn: Turn, *, centred: bool, pixels: bool) -> None:
    if not {"x", "y"} <= shape.keys():
        return
    x, y, w, h = (_number(shape[key]) if key in shape else 0 for key in "xywh")
    turned = turn.box(x, y, pixels=pixels)[:2] if centred else turn.box(x, y, w, h, pixels=pixels)[:2]
    for key, value in zip("xywh", (*turned, *((h, w) if turn.swaps else (w, h))), strict=True):
        if key in shape:
            xmp.set_value(shape[key], _text(value))
    if "rx" in shape and turn.swaps and not pixels:  # a radius is a share of the width
        xmp.set_value(shape["rx"], _text(_number(shape["rx"]) * turn.size[1] / turn.size[0]))


def _in_pixels(element: object, structures: dict[minidom.Element, Fields]) -> bool:
    """A polygon's corners have their unit from the boundary around them."""
    while isinstance(element, minidom.Element):
        if unit := _own(structures.get(element, {}), _IPTC, *_AREAS).get("unit"):
            return xmp.value_of(unit) == "pixel"
        element = element.parentNode
    return False


def _turn_property(top: xmp.Property, turn: Turn) -> None:
    structures: dict[minidom.Element, Fields] = {}
    for owner, node in xmp.properties(top, nested=True) if isinstance(top, minidom.Element) else ():
        structures.setdefault(owner, {})[xmp.name_of(node)] = node
    if not any(name.startswith((*_AREAS, _IPTC, _MICROSOFT)) for fields in structures.values() for name in fields):
        return
    for frame in (_own(fields, *_DIMENSIONS) for fields in structures.values()):
        if turn.swaps and {"w", "h"} <= frame.keys():
            w, h = _number(frame["w"]), _number(frame["h"])
            if (w - h) * (turn.size[0] - turn.size[1]) > 0:
                return  # they were drawn on the upright picture
            xmp.set_value(frame["w"], _text(h))
            xmp.set_value(frame["h"], _text(w))
    for owner, fields in structures.items():
        with suppress(ValueError):
            pixels = _in_pixels(owner, structures)
            _turn_shape(_own(fields, *_AREAS), turn, centred=True, pixels=pixels)
            _turn_shape(_own(fields, _IPTC), turn, centred=False, pixels=pixels)
            if _MICROSOFT in fields:
                x, y, w, h = map(float, xmp.value_of(fields[_MICROSOFT]).split(","))
                xmp.set_value(fields[_MICROSOFT], ", ".join(map(_text, turn.box(x, y, w, h))))


def turn_xmp(document: minidom.Document, turn: Turn) -> None:
    """The regions of the Metadata Working Group, Microsoft, ACDSee and IPTC."""
    for _, node in xmp.properties(xmp.root(document), nested=False):
        with suppress(ValueError):
            _turn_property(node, turn)


def turn_exif(exif: ifd.Directory, turn: Turn) -> None:
    """The subject: a point, then perhaps a diameter or a width and a height."""
    for tag in _SUBJECT_TAGS:
        values, entry = exif.numbers(tag), exif.entries.pop(tag, None)
        if entry and entry.kind == ifd.SHORT and 2 <= len(values) <= 4:
            turned = turn.box(values[0], values[1], pixels=True)[:2] + values[2:][:: -1 if turn.swaps else 1]
            if all(0 <= value < 2**16 for value in turned):
                exif.set(tag, ifd.SHORT, [int(value) for value in turned])
