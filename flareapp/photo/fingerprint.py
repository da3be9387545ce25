"""What an edit knows its photo by: a digest of the stored picture, without the metadata around it.

Nothing is decoded, so no decoder's update changes it. Saved edits hold it: what goes into it must never change.
"""

import hashlib
import os
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from flareapp.photo.metadata import ifd

_BLOCK = 1 << 20
_STRIPS, _TILES = (ifd.STRIP_OFFSETS, ifd.STRIP_SIZES), (ifd.TILE_OFFSETS, ifd.TILE_SIZES)
_PANASONIC_DATA = 280


def _unpack(file: BinaryIO, offset: int, layout: str) -> tuple[int, ...]:
    file.seek(offset)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _span(file: BinaryIO, start: int, stop: int) -> Iterator[bytes]:
    file.seek(start)
    while block := file.read(max(0, min(_BLOCK, stop - file.tell()))):
        yield block


def _jpeg(file: BinaryIO, size: int) -> Iterator[bytes]:
    """Its tables and scans, without any application segment, comment or trailer."""
    position = 2
    while (segment := _unpack(file, position, ">HH"))[0] != 0xFFDA:
        marker, length = segment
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
    while position + 8 <= size:
        length, kind = _unpack(file, position, ">II")
        if kind.to_bytes(4) == b"IEND":
            return
        if kind.to_bytes(4) in (b"IHDR", b"PLTE", b"IDAT"):
            yield from _span(file, position + 8, position + 8 + length)
        position += 12 + length


def _webp(file: BinaryIO, size: int) -> Iterator[bytes]:
    position = 12
    while position + 8 <= size:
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


def _boxes(file: BinaryIO, position: int, stop: int) -> Iterator[tuple[bytes, int, int]]:
    """Each one's kind, and where its content starts and stops."""
    while position + 8 <= stop:
        length, kind = _unpack(file, position, ">II")
        length, header = (_unpack(file, position + 8, ">Q")[0], 16) if length == 1 else (length or stop - position, 8)
        yield kind.to_bytes(4), position + header, min(position + length, stop)
        position += max(length, header)


def _heif_items(file: BinaryIO, meta: dict[bytes, tuple[int, int]]) -> list[tuple[int, int]]:
    """Where the coded pictures lie. EXIF and XMP are items too, among them."""

    def take(count: int) -> int:
        if len(data := file.read(count)) < count:
            raise ValueError("cut off")
        return int.from_bytes(data)

    (start, stop), pictures, spans = meta[b"iinf"], set(), []
    for _, entry, _ in _boxes(file, start + (8 if _unpack(file, start, "B")[0] else 6), stop):
        item, kind = _unpack(file, entry + 4, ">I2xI" if _unpack(file, entry, "B")[0] > 2 else ">H2xI")
        if kind.to_bytes(4) not in (b"Exif", b"mime", b"uri "):
            pictures.add(item)
    version, widths, more = _unpack(file, meta[b"iloc"][0], "B3xBB")
    for _ in range(take(4 if version > 1 else 2)):
        item, method = take(4 if version > 1 else 2), take(2 if version else 0)
        _, base, extents = take(2), take(more >> 4), take(2)
        for _ in range(extents if widths & 15 else 0):
            _, offset, length = take(more & 15 if version else 0), take(widths >> 4), take(widths & 15)
            if item in pictures and method == 0:
                spans.append((item, base + offset, base + offset + length))
    return [span[1:] for span in sorted(spans, key=lambda span: span[0])]


def _boxed(file: BinaryIO, size: int) -> Iterator[bytes]:
    """HEIC, AVIF, CR3 and JPEG XL."""
    boxes = list(_boxes(file, 0, size))
    spans = [(start, stop) for kind, start, stop in boxes if kind in (b"mdat", b"jxlc", b"jxlp")]
    for start, stop in [(start, stop) for kind, start, stop in boxes if kind == b"meta"][:1]:
        meta = {kind: (first, last) for kind, first, last in _boxes(file, start + 4, stop)}
        spans = (b"iinf" in meta and b"iloc" in meta and _heif_items(file, meta)) or spans
    for span in spans:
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
            with suppress(struct.error, ValueError, OverflowError, OSError):
                if re.match(signature, head, re.DOTALL) and (digest := _digest(picture(file, size), 2 * size)):
                    return digest
        return _digest(_span(file, 0, size), size)
    return ""
