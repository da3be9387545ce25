"""The stamp in each picture that Flareapp writes: which photo it came from, and whether it has been changed since.

It is one line of digests, outside EXIF and XMP, so that no catalogue shows it and no export repeats it.
A JPEG has it in an APP12 segment, a PNG in a private last chunk, and a TIFF or DNG after its last strip.
"""

import hashlib
import os
import re
import struct
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import imagecodecs

from flareapp.photo.photo import Photo

_PREFIX = b"Flareapp=1,"  # with the version
_LINE = re.compile(_PREFIX + rb"([a-z]),([0-9a-f]{16}),([0-9a-f]{8}),([0-9a-f]{6}),([0-9a-f]{8})")
_ANY_VERSION = re.compile(rb"Flareapp=\d+,")
_CHECKSUM, _AFTER = 8, 4  # bytes that the checksum leaves out: itself, and what is a PNG chunk's own checksum
_HEAD, _TAIL = 1 << 17, 256  # bytes in which the line is sought; in a JPEG only EXIF comes before it
_PNG_CHUNK, _PNG_END = b"flAP", 12  # its capitals tell an editor not to copy it to a changed picture


@dataclass(frozen=True)
class Origin:
    """Tells one photo from another. The default is that of a picture made from none."""

    file: str = "0" * 16  # stays when the photo is moved
    pixels: str = "0" * 8  # stays when it is rated or tagged
    place: str = "0" * 6  # stays when it is retouched

    @classmethod
    def of(cls, photo: Photo) -> "Origin":
        if photo.path is None or not photo.metadata.file_digest:
            return cls()
        return cls(photo.metadata.file_digest, f"{photo.checksum:08x}", place_of(photo.path))


def file_digest(file: BinaryIO) -> str:
    file.seek(0)
    return hashlib.file_digest(file, "sha256").hexdigest()[:16]  # type: ignore[call-overload]


def place_of(path: Path) -> str:
    """From a file's name and its folder's number on the disk. It is too short to give either away."""
    folder: object = os.path.realpath(path.parent)
    with suppress(OSError):
        folder = path.parent.stat().st_ino or folder
    return hashlib.sha256(os.fsencode(f"{folder}/{path.name}")).hexdigest()[:6]


@dataclass(frozen=True)
class Stamp:
    origin: Origin = Origin()
    layer: str = "r"  # the initial of result, flare, mask or copy

    def line(self) -> bytes:
        """With its checksum left blank."""
        fields = self.layer, self.origin.file, self.origin.pixels, self.origin.place, "0" * _CHECKSUM
        return _PREFIX + ",".join(fields).encode()


RETURNED_COPY = Stamp(layer="c")  # of a copy that was saved back: the user's photo, and no one's result
JPEG_ROOM = Stamp().line() + b"\r\n\0\0"  # the content of the segment that `sign` fills in


def _ends(file: BinaryIO) -> list[tuple[int, bytes]]:
    tail = file.seek(max(0, file.seek(0, 2) - _TAIL)), file.read()
    return [tail, (file.seek(0), file.read(_HEAD))]


def _find(file: BinaryIO) -> tuple[int, re.Match[bytes]] | None:
    """Where the line's checksum is, and the line."""
    return next(((at + found.start(5), found) for at, data in _ends(file) if (found := _LINE.search(data))), None)


def _checksum(file: BinaryIO, at: int) -> bytes:
    """Of the whole file, but for the checksum's own place."""
    value = 0
    for start, stop in ((0, at), (at + _CHECKSUM + _AFTER, file.seek(0, 2))):
        file.seek(start)
        while block := file.read(max(0, min(1 << 20, stop - file.tell()))):
            value = imagecodecs.deflate_crc32(block, value)
    return b"%08x" % value


def sign(file: BinaryIO, format: str, stamp: Stamp) -> None:
    """Put the stamp into a picture that has just been written."""
    line = stamp.line()
    if format == "jpg":
        file.seek(0)
        start = file.seek(file.read(_HEAD).index(JPEG_ROOM))
        file.write(line)
    elif format == "png":
        file.seek(-_PNG_END, 2)
        end, start = file.read(), file.seek(-_PNG_END, 2) + 8
        file.write(struct.pack(">I", len(line)) + _PNG_CHUNK + line + bytes(_AFTER) + end)
    else:
        start = file.seek(0, 2)
        file.write(line + bytes(_AFTER))
    line = line[:-_CHECKSUM] + _checksum(file, start + len(line) - _CHECKSUM)
    file.seek(start)
    file.write(line + struct.pack(">I", zlib.crc32(_PNG_CHUNK + line)) * (format == "png"))


def read_stamp(path: Path) -> Stamp | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                if found := _find(file):
                    layer, *digests, _ = (field.decode() for field in found[1].groups())
                    return Stamp(Origin(*digests), layer)
    return None


def is_intact(file: BinaryIO) -> bool | None:
    """Whether a stamped file is as Flareapp wrote it; None if it has no stamp. A newer stamp cannot be vouched for."""
    if found := _find(file):
        return _checksum(file, found[0]) == found[1][5]
    return False if any(_ANY_VERSION.search(data) for _, data in _ends(file)) else None
