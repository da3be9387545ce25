"""Taking out of metadata all that may say where a photo was taken."""

import re
from collections.abc import Sequence
from xml.dom import minidom

from flareapp.photo.metadata import ifd, iptc, xmp
from flareapp.photo.metadata.metadata import CAPTION_KEYS, Metadata

# Matched against a property's namespace followed by its name.
_PROPERTIES = re.compile(
    r"(GPS[^/]*|(Latitude|Longt?itude|Altitude|Location)[^/]*|City|/State|ProvinceState|Country[^/]*)$"
    r"|/cell/|wgs84_pos|georss|/dwc/|/dc/.*/(coverage|spatial)$|[/#](lat|lon|lng|geo[^/]*|address|place(name)?)$"
    r"|/(User)?Comments?$|MakerNote[^/]*$",
    re.IGNORECASE,
)
_COORDINATES = re.compile(
    r"\bgeo:|\b(gps ?)?(lat(itude)?|lon(g|gitude)?|lng)\W{0,4}\d{1,3}[.,°]\s?\d"
    r"|(?<![\d.])\d{1,2}\.\d{3,12}\W{0,2}[NS]\b|(?<![\d.])\d{1,2}\s?(°|deg)[\d\s.,'\"′″]{1,24}[NS]\b"
    r"|^\D{0,200}(?<![\d.])\d{1,2}\.\d{4,12}(,|;|\s|[+-]){1,3}\d{1,3}\.\d{4,12}(?![\d.]|,? ?-?\d)",
    re.IGNORECASE,
)
_FREE_TEXT = re.compile(r"purl\.org/dc/|/lightroom/|digikam|/photoshop/1\.0/|/tiff/1\.0/|acdsee|/photo/1\.0")
_EMBEDDED_JPEG = "/9j/"  # in base 64. It may have EXIF of its own.
# Location code and name, city, sub-location, province, country code and name; a preview.
_RECORDS = {(2, 26), (2, 27), (2, 90), (2, 92), (2, 95), (2, 100), (2, 101), (2, 202)}
_STANDARD_EXIF = {*range(0x829A, 0x829E), *range(0x8822, 0x8836), *range(0x9000, 0x9406), *range(0xA000, 0xA501)}
_COMMENT_TAGS, _WINDOWS_TEXTS = (0x9286, 0x9C9C), range(0x9C9B, 0x9CA0)


def _has_coordinates(text: str) -> bool:
    return bool(_COORDINATES.search(text))


def _scrub_exif(first: ifd.Directory) -> None:
    first.children.pop(ifd.GPS, None)
    exif = first.child(ifd.EXIF)
    exif.entries = {tag: entry for tag, entry in exif.entries.items() if tag in _STANDARD_EXIF}
    for directory in (first, exif):
        for tag, entry in list(directory.entries.items()):
            wide = tag in _WINDOWS_TEXTS
            text = entry.data.decode("utf-16le" if wide else "utf-8", "replace") * (wide or entry.kind == ifd.ASCII)
            if tag in (ifd.MAKER_NOTE, *_COMMENT_TAGS) or _has_coordinates(text):  # some makers repeat the place
                del directory.entries[tag]


def scrub(metadata: Metadata, notes: list[str]) -> None:
    """All but the XMP. Comments go whole, since apps write places into them in any form."""
    texts = [(key, text) for key, text in metadata.texts if key in CAPTION_KEYS and not _has_coordinates(text)]
    user_comment = metadata.exif.child(ifd.EXIF).data(_COMMENT_TAGS[0])[8:] + metadata.exif.data(_COMMENT_TAGS[1])
    if metadata.comments or texts != metadata.texts or user_comment.strip(b"\0 "):
        notes.append("Its comments may name the place, and are left out.")
    metadata.comments, metadata.texts = [], texts
    _scrub_exif(metadata.exif)
    metadata.iptc = b"".join(
        whole
        for name, whole in iptc.records(metadata.iptc)
        if name not in _RECORDS and not _has_coordinates(whole[5:].decode(errors="replace"))
    )


def _places(node: xmp.Property) -> Sequence[xmp.Property]:
    """The property, or those of its items that hold coordinates, or nothing."""
    name, value = xmp.name_of(node), xmp.value_of(node)
    if _PROPERTIES.search(name) or value.startswith(_EMBEDDED_JPEG):
        return [node]
    if not _FREE_TEXT.search(name):
        return []
    items = xmp.items(node)
    placed = [item for item in items if _has_coordinates(xmp.value_of(item))]
    return [node] if _has_coordinates(value) or (placed and placed == items) else placed


def scrub_xmp(document: minidom.Document) -> None:
    xmp.remove(place for _, node in xmp.properties(xmp.root(document), nested=True) for place in _places(node))
    for element in document.getElementsByTagName("*"):
        element.childNodes[:] = [node for node in element.childNodes if not isinstance(node, minidom.Comment)]
