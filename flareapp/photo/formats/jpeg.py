"""Reading JPEG."""

import io
import struct
from functools import partial

import imagecodecs
import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from flareapp.core.errors import PhotoError
from flareapp.photo.formats import jpeg_gain_map, jpeg_scans
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, NO_END, assemble, motion_notes
from flareapp.photo.formats.jpeg_scans import Scans
from flareapp.photo.formats.jpeg_segments import APP2, MPF, Header
from flareapp.photo.limits import check_size
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import Photo

_UNSUPPORTED = {0xF7: "JPEG-LS", 0xCB: "lossless arithmetic JPEG", 0xDE: "hierarchical JPEG"}
_UNSUPPORTED |= dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF), _UNSUPPORTED[0xDE])
_BREAKS_OFF = "the file is damaged: its compressed data breaks off"
_NO_GAIN_MAP = "Its HDR gain map is missing or damaged, so the export has none."
_SLIVER = 0.01  # of the picture: a file that ends earlier than by this is refused


def _further_pictures(index: bytes) -> int:
    """How many a multi-picture index lists beside the main picture and its previews."""
    try:
        directory = ifd.Reader(io.BytesIO(index)).directory()
        entries = list(struct.iter_unpack(directory.order + "I12x", directory.data(jpeg_gain_map.INDEX_ENTRIES)))
    except (ValueError, struct.error):
        return 0
    return sum(kind & 0xFF0000 != 0x010000 for (kind,) in entries[1:])


def _unused(header: Header, metadata: Metadata, trailer: bytes, has_gain_map: bool) -> list[str]:
    """Notes on what the file holds after its main picture."""
    claimed = b"hdr-gain-map" in metadata.xmp or b"GainMap" in trailer or header.find(APP2, jpeg_gain_map.ISO)
    further = _further_pictures(next(iter(header.find(APP2, MPF)), b""))
    notes = [_NO_GAIN_MAP] if claimed and not has_gain_map else [FIRST_OF_MANY] * (further > has_gain_map)
    return notes + motion_notes(metadata, b"ftyp" in trailer)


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
    unpack = partial(_with_pillow, at_least=at_least) if at_least or channels == 4 else imagecodecs.jpeg8_decode
    samples, missing = unpack(scans.joined(head)), None
    if not (at_least and scans.ended):
        missing = jpeg_scans.missing_share(scans, head, header.tables, samples, unpack)
    if not scans.ended and missing and missing > _SLIVER:
        raise PhotoError(breaks_off)
    notes = _damage(missing, scans.ended)
    metadata = header.metadata(notes)
    trailer = data[scans.end :]
    gain_map = None if at_least else jpeg_gain_map.find(trailer, metadata.orientation)
    notes += [] if at_least else _unused(header, metadata, trailer, gain_map is not None)
    photo = assemble(samples, metadata, notes, format="jpg", lossy=True, icc=header.profile(), cmyk=channels == 4)
    photo.subsampling, photo.gain_map = header.subsampling(metadata.orientation), gain_map
    if header.is_ycbcr and header.turns_by_blocks(metadata.orientation) and missing is None and not at_least:
        photo.compressed = header.compressed(scans)
    return photo
