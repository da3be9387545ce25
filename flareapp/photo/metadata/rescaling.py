"""Keeping what metadata counts in pixels true of a resized picture."""

import re
from contextlib import suppress
from xml.dom import minidom

from flareapp.photo.metadata import ifd, panorama, xmp
from flareapp.photo.resizing import Size

_SUBJECT_TAGS, _SENSOR_DENSITY_TAGS = (0x9214, 0xA214), (0xA20E, 0xA20F)
_UNIT = re.compile(r".*(/sType/(Area|Dimensions)#unit|/rbUnit)")
_LENGTH = re.compile(r".*(?:/sType/(?:Area|Dimensions)#|/rb)(rx|[xywhd])", re.IGNORECASE)
_COPIES_OF_EXIF = re.compile(r"/exif/1\.0/(FocalPlane.Resolution|Subject(Area|Location))$")


def _factors(before: Size, after: Size) -> tuple[float, float]:
    return after[0] / before[0], after[1] / before[1]


def scale_exif(exif: ifd.Directory, before: Size, after: Size) -> None:
    """The subject's place and size, and the pixels to an inch of the sensor."""
    factors = _factors(before, after)
    for tag in _SUBJECT_TAGS:
        values, entry = exif.numbers(tag, 4), exif.entries.pop(tag, None)
        if entry and entry.kind == ifd.SHORT:
            exif.set(tag, ifd.SHORT, [round(value * factors[index % 2]) for index, value in enumerate(values)])
    for tag, factor in zip(_SENSOR_DENSITY_TAGS, factors, strict=True):
        density = exif.number(tag) * factor
        if exif.entries.pop(tag, None) and 0 < density < 4e7:
            exif.set(tag, ifd.RATIONAL, [round(density, 2)])


def scale_xmp(document: minidom.Document, before: Size, after: Size) -> None:
    """Regions in pixels, the frame that others were drawn on, and a panorama's sphere. Copies of EXIF tags go."""
    xmp.drop(document, _COPIES_OF_EXIF)
    found, factors = xmp.properties(xmp.root(document), nested=True), _factors(before, after)
    panorama.rescale(document, factors)
    owners = [owner for owner, node in found if _UNIT.fullmatch(xmp.name_of(node)) and xmp.value_of(node) == "pixel"]
    for node in {id(node): node for owner in owners for _, node in xmp.properties(owner, nested=True)}.values():
        if length := _LENGTH.fullmatch(xmp.name_of(node)):
            with suppress(ValueError, OverflowError):
                xmp.set_value(node, str(round(float(xmp.value_of(node)) * factors[length[1].lower() in "yh"])))
