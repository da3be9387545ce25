"""A JPEG's marker segments, and the metadata in them."""

import re
import struct
from dataclasses import dataclass

from flareapp.core.errors import PhotoError
from flareapp.photo.formats import jpeg_scans
from flareapp.photo.formats.assembly import CUT_OFF
from flareapp.photo.limits import MOST_SEGMENTS, rounds
from flareapp.photo.metadata import iptc, xmp
from flareapp.photo.metadata.metadata import CREDENTIALS, Metadata, dots_per_inch

START = b"\xff\xd8"
APP0, APP1, APP2, APP11, APP12, APP13, APP14, COMMENT = 0xE0, 0xE1, 0xE2, 0xEB, 0xEC, 0xED, 0xEE, 0xFE
_MAKERS_SEGMENTS = {*range(0xE3, 0xEA), 0xEF}
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MARKER = re.compile(rb"\xff[^\0\1\xd0-\xd8\xff]..", re.DOTALL)  # of a segment, with its length
JFIF, EXIF, ICC, PHOTOSHOP, MPF = b"JFIF\0", b"Exif\0\0", b"ICC_PROFILE\0", b"Photoshop 3.0\0", b"MPF\0"
XMP, MORE_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


@dataclass
class Header:
    """The segments before the compressed picture."""

    segments: list[tuple[int, bytes]]
    end: int

    @classmethod
    def parse(cls, data: bytes, start: int = 0) -> "Header":
        segments, position = list[tuple[int, bytes]](), start + 2
        for _ in rounds(MOST_SEGMENTS, "segments"):
            if not (found := _MARKER.search(data, position)):
                break
            position, (marker, size) = found.start(), struct.unpack(">xBH", found[0])
            if marker == jpeg_scans.SCAN:
                return cls(segments, position)
            segments.append((marker, data[position + 4 : position + 2 + size]))
            position += 2 + size
        raise PhotoError(CUT_OFF)

    def find(self, marker: int, prefix: bytes) -> list[bytes]:
        return [body[len(prefix) :] for kind, body in self.segments if kind == marker and body.startswith(prefix)]

    @property
    def frame(self) -> bytes:
        return next((body for marker, body in self.segments if marker in _FRAMES), b"")

    @property
    def subsampled(self) -> bool:
        return len(set(self.frame[7::3])) > 1

    @property
    def tables(self) -> list[tuple[int, bytes]]:
        """What a decoder needs."""
        return [(marker, body) for marker, body in self.segments if marker in _FRAMES or marker in jpeg_scans.TABLES]

    @property
    def is_ycbcr(self) -> bool:
        """With or without the segments that say so."""
        adobe = self.find(APP14, b"Adobe")
        return self.frame[5] == 3 and self.frame[6::3] != b"RGB" and all(body[6:7] == b"\1" for body in adobe)

    def subsampling(self, orientation: int) -> str:
        """Of the upright picture: the coarsest of the usual three that holds all its colour."""
        factors = self.frame[7::3] if self.is_ycbcr else b""
        across = b"\x12\x11\x11" if orientation >= 5 else b"\x21\x11\x11"
        return {b"\x22\x11\x11": "420", across: "422"}.get(factors, "444")

    def turns_by_blocks(self, orientation: int) -> bool:
        """Whether the upright picture has the same blocks, and the usual two tables for them."""
        (height, width), factors = struct.unpack_from(">HH", self.frame, 1), self.frame[7]
        return orientation == 1 or (
            self.frame[8::3] == b"\0\1\1"
            and not (orientation in (2, 3, 7, 8) and width % (8 * (factors >> 4)))
            and not (orientation in (3, 4, 6, 7) and height % (8 * (factors & 15)))
        )

    def metadata(self, notes: list[str]) -> Metadata:
        packet = next(iter(self.find(APP1, XMP)), b"")
        if parts := [part for part in self.find(APP1, MORE_XMP) if part[:32] in packet]:
            try:
                packet = xmp.join(packet, b"".join(part[40:] for part in sorted(parts, key=lambda part: part[36:40])))
            except xmp.ERRORS:
                notes.append("Part of its XMP data is damaged or too large, and is left out.")
        metadata = Metadata.from_blocks(next(iter(self.find(APP1, EXIF)), b""), packet, b"", notes)
        resources = b"".join(self.find(APP13, PHOTOSHOP))
        metadata.iptc = iptc.resources(resources).get(iptc.RESOURCE) or metadata.iptc
        metadata.add_resources(resources)
        if len(jfif := next(iter(self.find(APP0, JFIF)), b"")) >= 7:
            unit, x, y = struct.unpack_from(">BHH", jfif, 2)
            metadata.add_resolution(dots_per_inch(x, y, {1: 1, 2: 2.54}.get(unit, 0)))
        metadata.comments = [body for body in self.find(COMMENT, b"") if body.strip(b"\0 ")]
        metadata.uncarried += [CREDENTIALS] * any(b"c2pa" in body for body in self.find(APP11, b"JP"))
        if any(marker in _MAKERS_SEGMENTS or body.startswith(b"FLIR\0") for marker, body in self.segments):
            metadata.uncarried.append("maker's data outside EXIF")
        return metadata

    def compressed(self, scans: jpeg_scans.Scans) -> bytes:
        """The tables and the scans, without any metadata."""
        return scans.joined(b"".join(segment(*table) for table in self.tables))

    def profile(self) -> bytes:
        return b"".join(part[2:] for part in sorted(self.find(APP2, ICC)))
