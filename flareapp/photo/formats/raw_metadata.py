"""The metadata of RAW files, which LibRaw does not hand over."""

import io
import struct
from contextlib import suppress

from flareapp.core.errors import PhotoError
from flareapp.photo.formats import boxes, jpeg_segments
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.metadata import Metadata

_CANON = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48")
_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")


def _tagged(data: bytes | memoryview, identifier: bytes) -> memoryview:
    found = (content[16:] for kind, content in boxes.boxes(data) if kind == b"uuid" and content[:16] == identifier)
    return next(found, memoryview(b""))


def _from_cr3(data: bytes, notes: list[str]) -> Metadata:
    """Each directory is a small TIFF of its own."""
    canon = _tagged(boxes.find(data, b"moov"), _CANON)
    first = ifd.Reader(io.BytesIO(boxes.find(canon, b"CMT1"))).directory()
    for tag, kind in ((ifd.EXIF, b"CMT2"), (ifd.GPS, b"CMT4")):
        with suppress(ValueError):
            first.children[tag] = ifd.Reader(io.BytesIO(boxes.find(canon, kind))).directory(role=tag)
    metadata = Metadata.from_directory(first, notes)
    metadata.xmp = bytes(_tagged(data, _XMP))
    metadata.uncarried += ["maker notes"] * bool(boxes.find(canon, b"CMT3"))
    return metadata


def _from_container(data: bytes, notes: list[str]) -> Metadata:
    if data[4:12] == b"ftypcrx ":
        return _from_cr3(data, notes)
    if data.startswith(b"FUJIFILM"):
        start, size = struct.unpack_from(">II", data, 84)
        return jpeg_segments.Header.parse(data[start : start + size]).metadata(notes)
    if data.startswith(b"\0MRM"):
        data = data[data.index(b"\0TTW") + 8 :]
    return Metadata.from_directory(ifd.Reader(io.BytesIO(data)).directory(), notes)


def read(data: bytes, preview: bytes | None, notes: list[str]) -> Metadata:
    """From the file itself, or from its embedded JPEG where that says more, as Panasonic's does."""
    found = [Metadata()]
    with suppress(ValueError, OverflowError, struct.error, PhotoError):
        found.append(_from_container(data, notes))
    with suppress(Exception):  # no preview may stop the photo
        found.append(jpeg_segments.Header.parse(preview or b"").metadata([]))
    best = max(found, key=lambda metadata: (len(metadata.exif.child(ifd.EXIF).entries), len(metadata.exif.entries)))
    if not best.exif.entries:
        notes.append("The metadata of this kind of RAW file cannot be read, so the export has none.")
    best.xmp = best.xmp or next((metadata.xmp for metadata in found if metadata.xmp), b"")
    return best
