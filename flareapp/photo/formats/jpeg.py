"""Reading JPEG."""

import io
import struct
from functools import partial

import imagecodecs
import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from flareapp.core.errors import PhotoError
from flareapp.core.recycling import recycled
from flareapp.photo.formats import jpeg_scans
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, GAIN_MAP, NO_END, assemble
from flareapp.photo.formats.jpeg_scans import Scans
from flareapp.photo.formats.jpeg_segments import APP2, MPF, Header, segment
from flareapp.photo.limits import check_size
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import Photo

_UNSUPPORTED = {0xF7: "JPEG-LS", 0xCB: "lossless arithmetic JPEG", 0xDE: "hierarchical JPEG"}
_UNSUPPORTED |= dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF), _UNSUPPORTED[0xDE])
_BREAKS_OFF = "the file is damaged: its compressed data breaks off"
_SLIVER = 0.01  # of the picture: a file that ends earlier than by this is refused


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
    elif any(map(_lists_another_picture, header.find(APP2, MPF))):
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
