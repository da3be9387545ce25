"""What an edit knows its photo by: a digest of the stored picture, without the metadata around it.

Nothing is decoded, so no decoder's update changes it. Saved edits hold it: what goes into it must never change.
"""

import hashlib
import os
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from flareapp.core.errors import PhotoError
from flareapp.photo.formats import boxes
from flareapp.photo.limits import MOST_CHUNKS, MOST_METADATA_BYTES, rounds
from flareapp.photo.metadata import ifd

_BLOCK = 1 << 20
_STRIPS, _TILES = (ifd.STRIP_OFFSETS, ifd.STRIP_SIZES), (ifd.TILE_OFFSETS, ifd.TILE_SIZES)
_PANASONIC_DATA = 280


def _read(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    if len(data := file.read(size)) < size:
        raise ValueError("cut off")
    return data


def _unpack(file: BinaryIO, offset: int, layout: str) -> tuple[int, ...]:
    return struct.unpack(layout, _read(file, offset, struct.calcsize(layout)))


def _span(file: BinaryIO, start: int, stop: int) -> Iterator[bytes]:
    file.seek(start)
    while block := file.read(max(0, min(_BLOCK, stop - file.tell()))):
        yield block


def _jpeg(file: BinaryIO, size: int) -> Iterator[bytes]:
    """Its tables and scans, without any application segment, comment or trailer."""
    position = 2
    for _ in rounds(MOST_CHUNKS, "segments"):
        marker, length = _unpack(file, position, ">HH")
        if marker == 0xFFDA:
            break
        if not 0xFFC0 <= marker <= 0xFFFF:
            raise ValueError("no marker")
        if marker < 0xFFE0:
            yield from _span(file, position, position + 2 + length)
        position += 1 if marker == 0xFFFF else 2 + length
    last = b""
    for block in _span(file, position, size):
        if end := re.search(rb"\xff\xd9", last + block):
            yield block[: end.end() - len(last)]
            return
        yield block
        last = block[-1:]


def _png(file: BinaryIO, size: int) -> Iterator[bytes]:
    position = 8
    for _ in rounds(MOST_CHUNKS, "chunks"):
        if position + 8 > size:
            return
        length, kind = _unpack(file, position, ">II")
        if kind.to_bytes(4) == b"IEND":
            return
        if kind.to_bytes(4) in (b"IHDR", b"PLTE", b"IDAT"):
            yield from _span(file, position + 8, position + 8 + length)
        position += 12 + length


def _webp(file: BinaryIO, size: int) -> Iterator[bytes]:
    position = 12
    for _ in rounds(MOST_CHUNKS, "chunks"):
        if position + 8 > size:
            return
        kind, length = _unpack(file, position, "<II")
        if kind.to_bytes(4, "little") in (b"VP8 ", b"VP8L", b"ALPH", b"ANMF"):
            yield from _span(file, position + 8, position + 8 + length)
        position += 8 + length + length % 2


def _tiff(file: BinaryIO, size: int) -> Iterator[bytes]:
    """And most RAW files. Previews are left out, since a catalogue may draw them anew."""
    for tags in ifd.Reader(file).numeric_tags(
        {ifd.SUBFILE_TYPE, ifd.WIDTH, ifd.HEIGHT, *_STRIPS, *_TILES, _PANASONIC_DATA}
    ):
        starts, lengths = (tags.get(tag, ()) for tag in (_TILES if _TILES[0] in tags else _STRIPS))
        if _unpack(file, 2, "<H") == (ord("U"),) and _PANASONIC_DATA in tags:
            starts, lengths = tags[_PANASONIC_DATA][:1], (size,)
        if lengths and not int(tags.get(ifd.SUBFILE_TYPE, (0,))[0]) & 1:
            yield b"%d %d" % (tags.get(ifd.WIDTH, (0,))[0], tags.get(ifd.HEIGHT, (0,))[0])
            for start, length in zip(starts, lengths, strict=False):
                yield from _span(file, int(start), int(start + length))


def _fujifilm(file: BinaryIO, size: int) -> Iterator[bytes]:
    start, length = _unpack(file, 100, ">II")
    return _span(file, start, start + length)


def _coded_pictures(meta: bytes) -> list[tuple[int, int]]:
    """Where those of a HEIF file lie. EXIF and XMP are items too, among them."""
    if not (boxes.find(meta, b"iinf") and boxes.find(meta, b"iloc")):
        return []
    pictures = {item for item, kind in boxes.items(meta) if kind not in boxes.METADATA_ITEMS}
    extents = sorted(boxes.item_extents(meta), key=lambda extent: extent[0])
    return [(start, stop) for item, start, stop in extents if item in pictures]


def _boxed(file: BinaryIO, size: int) -> Iterator[bytes]:
    """HEIC, AVIF, CR3 and JPEG XL."""
    found = list(boxes.spans(partial(_read, file), size))
    spans = [(start, stop) for kind, start, stop in found if kind in (b"mdat", b"jxlc", b"jxlp")]
    start, stop = next(((start, stop) for kind, start, stop in found if kind == b"meta"), (0, 0))
    for span in _coded_pictures(b"".join(_span(file, start + 4, min(stop, start + MOST_METADATA_BYTES)))) or spans:
        yield from _span(file, *span)


_PICTURES: dict[bytes, Callable[[BinaryIO, int], Iterator[bytes]]] = {
    rb"\xff\xd8\xff": _jpeg,
    rb"\x89PNG": _png,
    rb"RIFF....WEBP": _webp,
    rb"II|MM": _tiff,
    rb"FUJIFILM": _fujifilm,
    rb"....(ftyp|JXL )": _boxed,
}


def _digest(blocks: Iterator[bytes], most: int) -> str:
    """Empty if there is nothing. A damaged file may name the same bytes over and over, hence `most`."""
    digest, count = hashlib.sha256(), 0
    for block in blocks:
        digest.update(block)
        if (count := count + len(block)) > most:
            break
    return digest.hexdigest()[:32] if count else ""


def fingerprint_of(photo: Path) -> str:
    """Of the whole file, where its picture cannot be told from the rest. Empty if it cannot be read."""
    if not os.path.isfile(photo):
        return ""
    with suppress(OSError), photo.open("rb") as file:
        head, size = file.read(16), file.seek(0, 2)
        for signature, picture in _PICTURES.items():
            with suppress(PhotoError, ValueError, OverflowError, OSError):
                if re.match(signature, head, re.DOTALL) and (digest := _digest(picture(file, size), 2 * size)):
                    return digest
        return _digest(_span(file, 0, size), size)
    return ""
