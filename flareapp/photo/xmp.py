"""XMP packets: joining, pruning and splitting them. Bad XML raises ValueError."""

import hashlib
import re
from collections.abc import Iterator
from xml.dom import minidom
from xml.parsers.expat import ExpatError

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_NOTE = "http://ns.adobe.com/xmp/note/"
_TIFF = "http://ns.adobe.com/tiff/1.0/"
_RAW_SETTINGS = "http://ns.adobe.com/camera-raw-settings/1.0/"

# Each is matched against a property's namespace followed by its name.
_STALE = re.compile(
    r"hdr-gain-map|HDRGainMap|/photos/1\.0/container/|/photos/dd/|MotionPhoto|MicroVideo|/xap/1\.0/Thumbnails$"
)
_COLOUR = re.compile(r"/photoshop/1\.0/ICCProfile$|/exif/1\.0/ColorSpace$")
_LOCATION = re.compile(
    r"(GPS[^/]*|(Latitude|Longt?itude|Altitude|Location)[^/]*|City|/State|ProvinceState|Country[^/]*)$", re.IGNORECASE
)
Property = minidom.Attr | minidom.Element


def _parse(packet: bytes) -> minidom.Document:
    if b"<!DOCTYPE" in packet:
        raise ValueError("XMP may not declare a document type")
    try:
        document = minidom.parseString(packet.strip(b"\0 \r\n\t"))
    except (ExpatError, LookupError) as error:
        raise ValueError(str(error)) from error
    if not document.getElementsByTagNameNS(_RDF, "RDF"):
        raise ValueError("it has no RDF")
    return document


def _packet(document: minidom.Document) -> bytes:
    body = "".join(node.toxml() for node in document.childNodes if isinstance(node, minidom.Element))
    return f'<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>{body}<?xpacket end="w"?>'.encode()


def _root(document: minidom.Document) -> minidom.Element:
    return document.getElementsByTagNameNS(_RDF, "RDF")[0]


def _properties(element: minidom.Element, nested: bool) -> Iterator[tuple[minidom.Element, Property]]:
    """Each property with the element that holds it."""
    children = [node for node in element.childNodes if isinstance(node, minidom.Element)]
    nodes: list[Property] = [*element.attributes.values(), *children]
    for node in nodes:
        structural = node.namespaceURI == _RDF or str(node.nodeName).startswith("xml")
        if not structural:
            yield element, node
        if isinstance(node, minidom.Element) and (nested or structural):
            yield from _properties(node, nested)


def _remove(owner: minidom.Element, node: Property) -> None:
    if isinstance(node, minidom.Attr):
        owner.removeAttribute(node.name)
    else:
        owner.removeChild(node)


def _describe(document: minidom.Document, source: minidom.Element) -> minidom.Element:
    """Add an empty description that knows every namespace prefix that `source` does."""
    root = _root(document)
    description = document.createElementNS(_RDF, f"{root.prefix}:Description")
    description.setAttribute(f"{root.prefix}:about", "")
    ancestor: object = source
    while isinstance(ancestor, minidom.Element):
        for name, value in ancestor.attributes.items():
            if name.startswith("xmlns") and not description.hasAttribute(name):
                description.setAttribute(name, value)
        ancestor = ancestor.parentNode
    root.appendChild(description)
    return description


def _copy(document: minidom.Document, owner: minidom.Element, node: Property) -> None:
    description = _describe(document, owner)
    if isinstance(node, minidom.Attr):
        description.setAttribute(node.name, node.value)
    else:
        description.appendChild(document.importNode(node, True))


def join(main: bytes, extension: bytes) -> bytes:
    """One packet from the two that a JPEG holds when its XMP is over 64 KB."""
    document = _parse(main)
    for owner, node in list(_properties(_root(_parse(extension)), nested=False)):
        _copy(document, owner, node)
    return _packet(document)


def split(packet: bytes, limit: int) -> tuple[bytes, bytes, bytes]:
    """Move the largest properties out until `limit` is met. Returns the rest, them, and their digest."""
    document = _parse(packet)
    moved = _parse(f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_RDF}"/></x:xmpmeta>'.encode())
    found = list(_properties(_root(document), nested=False))
    found.sort(key=lambda item: len(item[1].value if isinstance(item[1], minidom.Attr) else item[1].toxml()))
    note = _describe(document, _root(document))
    note.setAttribute("xmlns:xmpNote", _NOTE)
    note.setAttribute("xmpNote:HasExtendedXMP", "0" * 32)
    while len(_packet(document)) > limit:
        if not found:
            raise ValueError("it cannot be made to fit")
        owner, node = found.pop()
        _copy(moved, owner, node)
        _remove(owner, node)
    extension = moved.childNodes[0].toxml().encode()
    digest = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper()
    note.setAttribute("xmpNote:HasExtendedXMP", digest)
    return _packet(document), extension, digest.encode()


def prune(packet: bytes, *, location: bool, colour: bool, raw_settings: bool) -> bytes:
    """Without claims that an export no longer bears out. Each switch says whether that kind stays."""
    document = _parse(packet)
    for owner, node in list(_properties(_root(document), nested=True)):
        name = f"{node.namespaceURI}{node.localName}"
        if name == _TIFF + "Orientation":
            if isinstance(node, minidom.Attr):
                node.value = "1"
            else:
                node.childNodes[:] = [document.createTextNode("1")]
        elif (
            _STALE.search(name)
            or name == _NOTE + "HasExtendedXMP"
            or (not location and _LOCATION.search(name))
            or (not colour and _COLOUR.search(name))
            or (not raw_settings and node.namespaceURI == _RAW_SETTINGS)
        ):
            _remove(owner, node)
    # Viewers look for a gain map or a video by searching the text for its namespace.
    used = {node.namespaceURI for _, node in _properties(_root(document), nested=True)}
    for element in document.getElementsByTagName("*"):
        for name, value in element.attributes.items():
            if name.startswith("xmlns:") and value not in used and _STALE.search(value):
                element.removeAttribute(name)
    return _packet(document)
