"""Reading JPEG."""

import io
import struct
from dataclasses import dataclass
from functools import partial

import imagecodecs
import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from flareapp.core.errors import PhotoError
from flareapp.core.recycling import recycled
from flareapp.photo.formats import jpeg_scans
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, GAIN_MAP, NO_END, assemble
from flareapp.photo.formats.jpeg_scans import Scans
from flareapp.photo.metadata import ifd, iptc, xmp
from flareapp.photo.metadata.metadata import CREDENTIALS, Metadata, dots_per_inch
from flareapp.photo.photo import Photo, check_size

APP0, APP1, APP2, APP11, APP12, APP13, APP14, COMMENT = 0xE0, 0xE1, 0xE2, 0xEB, 0xEC, 0xED, 0xEE, 0xFE
_MAKERS_SEGMENTS = {*range(0xE3, 0xEA), 0xEF}
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_UNSUPPORTED = {0xF7: "JPEG-LS", 0xCB: "lossless arithmetic JPEG", 0xDE: "hierarchical JPEG"}
_UNSUPPORTED |= dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF), _UNSUPPORTED[0xDE])
_BREAKS_OFF = "the file is damaged: its compressed data breaks off"
_SLIVER = 0.01  # of the picture: a file that ends earlier than by this is refused
JFIF, EXIF, ICC, PHOTOSHOP = b"JFIF\0", b"Exif\0\0", b"ICC_PROFILE\0", b"Photoshop 3.0\0"
XMP, MORE_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"


@dataclass
class Header:
    """The segments before the compressed picture."""

    segments: list[tuple[int, bytes]]
    end: int

    @classmethod
    def parse(cls, data: bytes) -> "Header":
        segments, position = list[tuple[int, bytes]](), 2
        while 0 <= (position := data.find(b"\xff", position)) <= len(data) - 4:
            marker, size = struct.unpack_from(">BH", data, position + 1)
            if marker == jpeg_scans.SCAN:
                return cls(segments, position)
            if marker in (0x00, 0x01, 0xFF) or 0xD0 <= marker <= 0xD8:
                position += 1
                continue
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
                notes.append("Part of its XMP data is damaged, and is left out.")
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

    def profile(self) -> bytes:
        return b"".join(part[2:] for part in sorted(self.find(APP2, ICC)))


def _lists_another_picture(index: bytes) -> bool:
    """Whether a multi-picture index has more than the main picture and its previews."""
    try:
        directory = ifd.Reader(io.BytesIO(index)).directory()
        entries = list(struct.iter_unpack(directory.order + "I12x", directory.data(0xB002)))
    except (ValueError, struct.error):
        return False
    return any(kind & 0xFF0000 != 0x010000 for (kind,) in entries[1:])


def _extras(header: Header, metadata: Metadata, trailer: bytes) -> list[str]:
    notes = []
    if b"hdr-gain-map" in metadata.xmp or b"GainMap" in trailer or header.find(APP2, b"urn:iso:std:iso:ts:21496"):
        notes.append(GAIN_MAP)
    elif any(map(_lists_another_picture, header.find(APP2, b"MPF\0"))):
        notes.append(FIRST_OF_MANY)
    if b"ftyp" in trailer or b"MotionPhoto" in metadata.xmp or b"MicroVideo" in metadata.xmp:
        notes.append("It is a motion photo. The still picture is used, and the export has no video.")
    return notes


def _check(header: Header) -> None:
    if name := next((_UNSUPPORTED[marker] for marker, _ in header.segments if marker in _UNSUPPORTED), None):
        raise PhotoError(f"{name} is not supported")
    if len(header.frame) < 6:
        raise PhotoError("the file is damaged: it has no JPEG frame header")
    bits, height, width, channels = struct.unpack_from(">BHHB", header.frame)
    if width and not height:
        raise PhotoError("a JPEG that gives its height after its picture is not supported")
    check_size(width, height)
    if bits != 8 or channels not in (1, 3, 4):
        raise PhotoError(f"{f'{bits}-bit' if bits != 8 else f'{channels}-channel'} JPEG is not supported")


def _with_pillow(data: bytes, at_least: int | None) -> np.ndarray:
    """Slower than imagecodecs, but it knows Adobe's CMYK and can decode at a smaller size."""
    image = JpegImageFile(io.BytesIO(data))
    if at_least:
        image.draft(None, (at_least, at_least))
    return np.array(image)


def _whole(header: Header, data: bytes) -> np.ndarray:
    height, width, channels = struct.unpack_from(">HHB", header.frame, 1)
    return imagecodecs.jpeg8_decode(data, out=recycled((height, width, 3)) if channels == 3 else None)


def _damage(missing: float | None, ended: bool) -> list[str]:
    if missing is None:
        return [NO_END] * (not ended)
    if missing > _SLIVER:
        return [f"It is damaged: about {missing:.0%} of its picture is missing, and comes out grey."]
    if ended:
        return ["It is damaged: part of its picture is missing or garbled."]
    return ["It is cut off, and lacks a little of its picture or of its finest detail."]


def decode(data: bytes, at_least: int | None = None) -> Photo:
    """With `at_least`, the picture may be decoded smaller, down to that many pixels on its shorter side."""
    header = Header.parse(data)
    _check(header)
    scans, head, channels = Scans.parse(data, header.end), data[: header.end], header.frame[5]
    breaks_off = _BREAKS_OFF if data[scans.end + 4 :].strip(b"\0") else CUT_OFF
    if not scans.ended and not scans.cover(channels):
        raise PhotoError(breaks_off)
    unpack = partial(_with_pillow, at_least=at_least) if at_least or channels == 4 else partial(_whole, header)
    samples, missing = unpack(scans.joined(head)), None
    if not (at_least and scans.ended):
        missing = jpeg_scans.missing_share(scans, head, header.tables, samples, unpack)
    if not scans.ended and missing and missing > _SLIVER:
        raise PhotoError(breaks_off)
    notes = _damage(missing, scans.ended)
    metadata = header.metadata(notes)
    notes += _extras(header, metadata, data[scans.end :])
    photo = assemble(samples, metadata, notes, format="jpg", lossy=True, icc=header.profile(), cmyk=channels == 4)
    photo.subsampling = header.subsampling(metadata.orientation)
    if header.is_ycbcr and header.turns_by_blocks(metadata.orientation) and missing is None and not at_least:
        photo.compressed = scans.joined(b"".join(segment(*table) for table in header.tables))
    return photo


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body
