"""XMP packets: reading, changing, joining and splitting them. Bad XML raises one of `ERRORS`."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any
from xml.dom import minidom
from xml.parsers.expat import ExpatError
from xml.sax.saxutils import escape

from flareapp.photo.limits import MOST_METADATA_BYTES, MOST_XMP_NODES

ERRORS = ValueError, RecursionError
TIFF, EXIF, DC = "http://ns.adobe.com/tiff/1.0/", "http://ns.adobe.com/exif/1.0/", "http://purl.org/dc/elements/1.1/"
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_NOTE = "http://ns.adobe.com/xmp/note/"
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
Property = minidom.Attr | minidom.Element


def wrapped(descriptions: str = "") -> bytes:
    return (
        f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_RDF}">{descriptions}</rdf:RDF></x:xmpmeta>'.encode()
    )


def parse(packet: bytes) -> minidom.Document:
    """An empty packet gives a document with no properties."""
    nodes = packet.count(b"<") - packet.count(b"</") + packet.count(b"=")
    if len(packet) > MOST_METADATA_BYTES or nodes > MOST_XMP_NODES:
        raise ValueError("it is too large")
    if b"<!DOCTYPE" in packet.replace(b"\0", b""):
        raise ValueError("XMP may not declare a document type")
    try:
        wide = packet[:2] in (b"\xff\xfe", b"\xfe\xff", b"<\0", b"\0<")  # UTF-16, whose zeros are no padding
        document = minidom.parseString(packet if wide else packet.strip(b"\0 \r\n\t") or wrapped())
    except (ExpatError, LookupError) as error:
        raise ValueError(str(error)) from error
    if not (roots := document.getElementsByTagNameNS(_RDF, "RDF")):
        raise ValueError("it has no RDF")
    remove(roots[1:])  # readers heed only one
    return document


def serialise(document: minidom.Document) -> bytes:
    body = "".join(node.toxml() for node in document.childNodes if isinstance(node, minidom.Element))
    return f'<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>{body}<?xpacket end="w"?>'.encode()


def root(document: minidom.Document) -> minidom.Element:
    return document.getElementsByTagNameNS(_RDF, "RDF")[0]


def properties(element: minidom.Element, nested: bool) -> Iterator[tuple[minidom.Element, Property]]:
    """Each property with the element that holds it."""
    children = [node for node in element.childNodes if isinstance(node, minidom.Element)]
    nodes: list[Property] = [*element.attributes.values(), *children]
    for node in nodes:
        structural = node.namespaceURI == _RDF or str(node.nodeName).startswith("xml") or node.nodeName == "about"
        if not structural:
            yield element, node
        if isinstance(node, minidom.Element) and (nested or structural):
            yield from properties(node, nested)


def name_of(node: Property) -> str:
    """Its namespace followed by its name."""
    return f"{node.namespaceURI}{node.localName}"


def value_of(node: Property) -> str:
    if isinstance(node, minidom.Attr):
        return node.value.strip()
    return "".join(child.data for child in node.childNodes if isinstance(child, minidom.Text)).strip()


def set_value(node: Property, value: str) -> None:
    if isinstance(node, minidom.Attr):
        node.value = value
    else:
        text = minidom.Text()
        text.data = value
        node.childNodes[:] = [text]


def items(node: Property) -> list[minidom.Element]:
    """Of a list."""
    return list(node.getElementsByTagNameNS(_RDF, "li")) if isinstance(node, minidom.Element) else []


def by_name(document: minidom.Document) -> dict[str, Property]:
    return {name_of(node): node for _, node in properties(root(document), nested=False)}


def find(document: minidom.Document, name: str) -> str:
    return value_of(node) if (node := by_name(document).get(name)) else ""


def remove(nodes: Iterable[Property]) -> None:
    """Together, since minidom searches the siblings for each element that it removes."""
    leaving: dict[Any, set[Property]] = defaultdict(set)
    for node in list(nodes):
        if isinstance(node, minidom.Element):
            leaving[node.parentNode].add(node)
            node.parentNode = None
        elif node.ownerElement:
            node.ownerElement.removeAttribute(node.name)
    for parent, children in leaving.items():
        if parent:
            parent.childNodes[:] = [child for child in parent.childNodes if child not in children]


def drop(document: minidom.Document, names: re.Pattern[str]) -> None:
    """Remove the properties that match, and namespaces too: viewers search the text for a gain map's or a video's."""
    remove(node for _, node in properties(root(document), nested=True) if names.search(name_of(node)))
    elements = document.getElementsByTagName("*")
    used = {node.namespaceURI for element in elements for node in (element, *element.attributes.values())}
    for element in elements:
        for name, value in element.attributes.items():
            if name.startswith("xmlns:") and value not in used and names.search(value):
                element.removeAttribute(name)


def _describe(parent: minidom.Element, source: minidom.Element) -> minidom.Element:
    """Add an empty description that knows every namespace prefix that `source` does."""
    description, prefix = minidom.Document().createElementNS(_RDF, "rdf:Description"), parent.prefix
    description.ownerDocument = parent.ownerDocument
    siblings = (node for node in parent.childNodes if isinstance(node, minidom.Element))
    description.setAttribute("rdf:about", next((each.getAttributeNS(_RDF, "about") for each in siblings), ""))
    if prefix != "rdf":
        description.setAttribute("xmlns:rdf", _RDF)
    ancestor: object = source
    while isinstance(ancestor, minidom.Element):
        for name, value in ancestor.attributes.items():
            if name.startswith("xmlns") and name != "xmlns:rdf" and not description.hasAttribute(name):
                description.setAttribute(name, value)
        ancestor = ancestor.parentNode
    parent.appendChild(description)
    return description


def _move(found: list[tuple[minidom.Element, Property]], document: minidom.Document) -> None:
    parent = root(document)
    descriptions = {owner: _describe(parent, owner) for owner in dict.fromkeys(owner for owner, _ in found)}
    remove(node for _, node in found)
    for owner, node in found:
        if isinstance(node, minidom.Attr):
            descriptions[owner].setAttribute(node.name, node.value)
        else:
            descriptions[owner].appendChild(node)


def join(main: bytes, more: bytes) -> bytes:
    """One packet from two. Where both have a property, `main`'s counts."""
    document = parse(main)
    known = by_name(document)
    _move([each for each in properties(root(parse(more)), nested=False) if name_of(each[1]) not in known], document)
    return serialise(document)


def with_text(packet: bytes, namespace: str, name: str, text: str) -> bytes | None:
    """The packet with one more property, such as `dc:title`; None if it has that one already."""
    prefix, local = name.split(":")
    if namespace + local in by_name(parse(packet)):
        return None
    kind, language = ("Seq", "") if local == "creator" else ("Alt", ' xml:lang="x-default"')
    value = f"<rdf:{kind}><rdf:li{language}>{escape(_NOT_IN_XML.sub('', text))}</rdf:li></rdf:{kind}>"
    opening = f'<rdf:Description rdf:about="" xmlns:{prefix}="{namespace}">'
    return join(packet, wrapped(f"{opening}<{name}>{value}</{name}></rdf:Description>"))


def split(packet: bytes, limit: int) -> tuple[bytes, bytes, bytes]:
    """Move the largest properties out until `limit` is met. Returns the rest, them, and their digest."""
    document, moved = parse(packet), parse(b"")

    def size(each: tuple[minidom.Element, Property]) -> int:
        node = each[1]
        return len((node.name + node.value if isinstance(node, minidom.Attr) else node.toxml()).encode())

    found, largest = sorted(properties(root(document), nested=False), key=size), []
    note = _describe(root(document), root(document))
    note.setAttribute("xmlns:xmpNote", _NOTE)
    note.setAttribute("xmpNote:HasExtendedXMP", "0" * 32)
    excess = len(serialise(document)) - limit
    while found and excess > 0:
        largest.append(found.pop())
        excess -= size(largest[-1])
    _move(largest, moved)
    extension = moved.childNodes[0].toxml().encode()
    digest = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper()
    note.setAttribute("xmpNote:HasExtendedXMP", digest)
    if len(rest := serialise(document)) > limit:
        raise ValueError("it cannot be made to fit")
    return rest, extension, digest.encode()
