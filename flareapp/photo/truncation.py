"""Telling, without decoding it, whether a file of a kind that Flareapp writes was cut short, as by a pulled drive."""

import struct
from typing import BinaryIO

from flareapp.core.errors import PhotoError
from flareapp.photo.formats.jpeg_scans import Scans
from flareapp.photo.formats.jpeg_segments import Header
from flareapp.photo.metadata import ifd

_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"
_TAIL = 1 << 16  # bytes in which a PNG's last chunk is sought
_PIECES = (ifd.STRIP_OFFSETS, ifd.STRIP_SIZES), (ifd.TILE_OFFSETS, ifd.TILE_SIZES)


def _jpeg_is_whole(data: bytes) -> bool:
    """With the gain map that may follow it. Another program's trailer does not count."""
    scans = Scans.parse(data, Header.parse(data).end)
    return scans.ended and not (data.startswith(_JPEG_START, scans.end) and _JPEG_END not in data[scans.end :])


def _tiff_end(file: BinaryIO) -> float:
    directories = ifd.Reader(file).numeric_tags({tag for pair in _PIECES for tag in pair})
    pieces = (zip(tags.get(at, ()), tags.get(size, ()), strict=False) for tags in directories for at, size in _PIECES)
    return max((start + size for each in pieces for start, size in each), default=0)


def is_cut_short(file: BinaryIO) -> bool:
    size = file.seek(0, 2)
    file.seek(max(0, size - _TAIL))
    tail = file.read()
    file.seek(0)
    head = file.read(4)
    try:
        if head.startswith(_JPEG_START):
            return not (tail.endswith(_JPEG_END) or _jpeg_is_whole(head + file.read()))
        if head in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            return _tiff_end(file) > size
    except (PhotoError, ValueError, OverflowError, struct.error):
        return True
    return not size or (head == b"\x89PNG" and b"IEND" not in tail)
