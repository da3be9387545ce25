"""An HDR gain map in a JPEG file: a second JPEG after the first, which a multi-picture index (MPF) points to.

Ultra HDR and Apple describe it in the second one's XMP, and ISO 21496-1 in a segment of its own.
"""

import re
import struct
from contextlib import suppress

import imagecodecs

from flareapp.core.errors import PhotoError
from flareapp.photo.formats.assembly import upright
from flareapp.photo.formats.jpeg_scans import Scans
from flareapp.photo.formats.jpeg_segments import APP1, APP2, MPF, XMP, Header, segment
from flareapp.photo.limits import check_size
from flareapp.photo.metadata import ifd, xmp
from flareapp.photo.photo import GainMap

ISO = b"urn:iso:std:iso:ts:21496:-1\0"
INDEX_ENTRIES = 0xB002
_INDEX_VERSION, _INDEX_COUNT, _MAIN_PICTURE = 0xB000, 0xB001, 0x030000
_ISO_VERSION = bytes(4)  # all that the main picture's segment holds
_ULTRA_HDR = "http://ns.adobe.com/hdr-gain-map/1.0/"
_DESCRIBES_A_MAP = re.compile(rb":GainMapMax|aux:hdrgainmap|:HDRGainMapVersion")
_UNRELATED = re.compile(r"^(?!http://ns\.(adobe\.com/hdr-gain-map|apple\.com/(HDRGainMap|pixeldatainfo))/)")
_PICTURE = re.compile(rb"\xff\xd8\xff[\xdb\xe0-\xef\xfe]")
_MOST_PICTURES = 16  # that are looked at after the main one


def _decoded(header: Header, scans: Scans, head: bytes, orientation: int) -> GainMap | None:
    """None for a picture that is something else, such as a preview or a depth map."""
    packet, iso = next(iter(header.find(APP1, XMP)), b""), next(iter(header.find(APP2, ISO)), b"")
    packet, iso = packet * bool(_DESCRIBES_A_MAP.search(packet)), iso * (len(iso) > len(_ISO_VERSION))
    bits, height, width, channels = struct.unpack_from(">BHHB", header.frame)
    if not (packet or iso) or bits != 8 or channels not in (1, 3) or not scans.ended or scans.broken:
        return None
    check_size(width, height)
    if packet:
        xmp.drop(document := xmp.parse(packet), _UNRELATED)
        packet = xmp.serialise(document)
    values = upright(imagecodecs.jpeg8_decode(scans.joined(head)), orientation)
    compressed = header.compressed(scans) if channels == 1 or header.is_ycbcr else None
    return GainMap(values, packet, iso, header.profile(), compressed)


def find(data: bytes, orientation: int) -> GainMap | None:
    """In what follows the main picture. The index is not asked, since editors leave it stale."""
    position = 0
    for _ in range(_MOST_PICTURES):
        if not (found := _PICTURE.search(data, position)):
            break
        start, position = found.span()
        with suppress(PhotoError, struct.error, imagecodecs.Jpeg8Error, *xmp.ERRORS):
            header = Header.parse(data, start)
            scans = Scans.parse(data, header.end)
            if gain_map := _decoded(header, scans, data[start : header.end], orientation):
                return gain_map
            position = scans.end
    return None


def announced(packet: bytes, gain_map: GainMap, size: int) -> bytes:
    """The main picture's XMP, with what Ultra HDR wants it to say of a map of `size` bytes."""
    if _ULTRA_HDR.encode() not in gain_map.xmp:
        return packet
    items = "".join(
        f'<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" Item:Semantic={rest}/></rdf:li>'
        for rest in ('"Primary"', f'"GainMap" Item:Length="{size}"')
    )
    container = "http://ns.google.com/photos/1.0/container/"
    description = (
        f'<rdf:Description rdf:about="" xmlns:hdrgm="{_ULTRA_HDR}" xmlns:Container="{container}"'
        f' xmlns:Item="{container}item/" hdrgm:Version="1.0">'
        f"<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory></rdf:Description>"
    )
    return xmp.join(xmp.wrapped(description), packet)  # first, since some readers look at no other description


def last_segments(gain_map: GainMap, before: int, after: int, size: int) -> bytes:
    """Those that point to a map of `size` bytes, for a main picture with so many bytes before and after them."""

    def index(entries: bytes) -> bytes:
        directory = ifd.Directory(">")
        directory.set(_INDEX_VERSION, ifd.UNDEFINED, b"0100")
        directory.set(_INDEX_COUNT, ifd.LONG, [2])
        directory.set(INDEX_ENTRIES, ifd.UNDEFINED, entries)
        return ifd.serialise(directory)

    iso, entry = segment(APP2, ISO + _ISO_VERSION) * bool(gain_map.iso), struct.Struct(">3I4x")
    blank = index(bytes(2 * entry.size))
    main = before + len(iso + segment(APP2, MPF + blank)) + after
    offset = len(blank) + after  # it counts from the index's own TIFF header
    return iso + segment(APP2, MPF + index(entry.pack(_MAIN_PICTURE, main, 0) + entry.pack(0, size, offset)))
