"""PNG."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.photo import colour
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, NO_END, assemble
from flareapp.photo.limits import MOST_CHUNKS, MOST_METADATA_BYTES, MOST_METADATA_CHUNKS, check_size, rounds
from flareapp.photo.metadata import iptc
from flareapp.photo.metadata.metadata import CREDENTIALS, Metadata, as_text, dots_per_inch
from flareapp.photo.photo import Photo

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_AFTER_HEADER = 33
_XMP = b"XML:com.adobe.xmp"
_RAW_PROFILE = b"Raw profile type "  # ImageMagick's way to store metadata: a name, a size and hex digits
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
_FRAME_CHUNKS = (b"fcTL", b"fdAT")
_MOST_DAMAGED = 10  # chunks, since each may be inflated far before its damage shows
_METRES_PER_INCH = 0.0254


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's kind, and the whole of it with its length and checksum. One that is cut off ends them."""
    position, kind = len(SIGNATURE), b""
    for _ in rounds(MOST_CHUNKS, "chunks"):
        end = position + 12 + int.from_bytes(data[position : position + 4], "big")
        if kind == b"IEND" or end > len(data):
            return
        kind = data[position + 4 : position + 8]
        yield kind, memoryview(data)[position:end]
        position = end


def _named_value(kind: bytes, body: bytes, room: int) -> tuple[bytes, bytes]:
    """A text chunk's key and value, or any other chunk's kind and content."""

    def inflate(data: bytes) -> bytes:
        return zlib.decompressobj().decompress(data, room)

    key, _, rest = body.partition(b"\0")
    if kind == b"iCCP":
        return kind, inflate(rest[1:])
    if kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[2]
        rest = inflate(text) if rest[0] else text
    elif kind == b"zTXt":
        rest = inflate(rest[1:])
    elif kind != b"tEXt":
        return kind, body
    if key.startswith(_RAW_PROFILE):
        _, size, digits = rest.lstrip().split(b"\n", 2)  # some writers leave rubbish after the last digit
        return key.lower(), bytes.fromhex(b"".join(digits.split())[: 2 * int(size)].decode())
    return b"text " + key, rest


def _named_values(chunks: list[tuple[bytes, memoryview]], notes: list[str]) -> list[tuple[bytes, bytes]]:
    values, room, damaged = list[tuple[bytes, bytes]](), MOST_METADATA_BYTES, 0
    for kind, chunk in chunks:
        try:
            name, value = _named_value(kind, bytes(chunk[8:-4]), room)
            if (room := room - len(value)) > 0:
                values.append((name, value))
        except (ValueError, IndexError, zlib.error):
            notes.append(f"Its {kind.decode('latin-1')} metadata is damaged, and is left out.")
            damaged += 1
        if room <= 0 or len(values) > MOST_METADATA_CHUNKS or damaged > _MOST_DAMAGED:
            limits = f"{MOST_METADATA_BYTES >> 20} MB or {MOST_METADATA_CHUNKS:,} chunks"
            notes.append(f"The rest of its metadata is damaged or beyond {limits}, and is left out.")
            break
    return values


def _stated_space(found: dict[bytes, bytes]) -> colour.ColourSpace | None:
    """From gAMA and cHRM, where they differ from sRGB."""
    if b"sRGB" in found or len(found.get(b"gAMA", b"")) != 4:
        return None
    gamma = round(100_000 / max(int.from_bytes(found[b"gAMA"], "big"), 1), 2)
    primaries = colour.REC709
    if len(found.get(b"cHRM", b"")) == 32:
        stated = np.frombuffer(found[b"cHRM"], ">u4")[2:].reshape(3, 2) / 100_000
        if 0.01 < np.abs(stated - primaries).max() < 0.3 and stated[:, 1].min() > 0:
            primaries = tuple((float(x), float(y)) for x, y in stated)
    if not 0.5 < gamma < 4 or (primaries == colour.REC709 and abs(gamma - 2.2) < 0.05):
        return None
    return colour.standard_space(primaries, gamma)


def _metadata(values: list[tuple[bytes, bytes]], notes: list[str]) -> Metadata:
    found = dict(reversed(values))
    raw = {name: found.pop(_RAW_PROFILE.lower() + name, b"") for name in (b"exif", b"app1", b"xmp", b"iptc", b"8bim")}
    exif, bare = found.get(b"eXIf") or raw[b"exif"] or raw[b"app1"], not raw[b"iptc"].startswith(b"8BIM")
    metadata = Metadata.from_blocks(exif, found.get(b"text " + _XMP) or raw[b"xmp"], raw[b"iptc"] * bare, notes)
    for block in (raw[b"iptc"], raw[b"8bim"]):
        metadata.add_resources(block)
    for name, value in values:
        if name == b"text Comment":
            metadata.comments.append(as_text(value).encode())
        elif name.startswith(b"text ") and name != b"text " + _XMP and 0 < len(name[5:]) < 80:
            metadata.texts.append((name[5:].decode("latin-1"), as_text(value)))
    if found.get(b"pHYs", b"")[8:] == b"\1":
        x, y = struct.unpack_from(">II", found[b"pHYs"])
        metadata.add_resolution(dots_per_inch(x, y, _METRES_PER_INCH))
    metadata.uncarried += [CREDENTIALS] * (b"caBX" in found)
    return metadata


def decode(data: bytes) -> Photo:
    if len(data) < _AFTER_HEADER:
        raise PhotoError(CUT_OFF)
    if data[12:16] == b"CgBI":
        raise PhotoError("Apple's own variant of PNG (CgBI) is not supported")
    check_size(*struct.unpack_from(">II", data, 16))
    notes: list[str] = []
    chunks = list(_chunks(data))
    picture = [chunk for kind, chunk in chunks if kind in _PIXEL_CHUNKS]  # the decoder gets no metadata to stumble on
    values = _named_values([each for each in chunks if each[0] not in _PIXEL_CHUNKS + _FRAME_CHUNKS], notes)
    ended = bool(chunks) and chunks[-1][0] == b"IEND"
    try:
        samples = imagecodecs.png_decode(b"".join([SIGNATURE, *picture, _chunk(b"IEND", b"")]))
    except imagecodecs.PngError as error:
        if not ended:
            raise PhotoError(CUT_OFF) from error
        raise
    found = dict(reversed(values))
    notes += [NO_END] * (not ended) + [FIRST_OF_MANY] * (b"acTL" in found)
    codes = found.get(b"cICP", b"")
    stated = _stated_space(found)
    return assemble(
        samples,
        _metadata(values, notes),
        notes,
        format="png",
        lossy=False,
        icc=found.get(b"iCCP") or (stated.icc if stated and not codes else None),
        codes=(codes[0], codes[1]) if len(codes) == 4 else None,
    )


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _text(key: str, text: str) -> bytes:
    if text.isascii():
        return _chunk(b"tEXt", key.encode("latin-1") + b"\0" + text.encode())
    return _chunk(b"iTXt", key.encode("latin-1") + bytes(5) + text.encode())


def write(file: BinaryIO, samples: np.ndarray, icc: bytes | None, metadata: Metadata, notes: list[str]) -> None:
    """Grey, RGB or RGBA, of 8 or 16 bits."""
    options = imagecodecs.PNG
    encoded = memoryview(
        imagecodecs.png_encode(samples, level=3, strategy=options.STRATEGY.RLE, filter=options.FILTER.PAETH)
    )
    file.write(encoded[:_AFTER_HEADER])
    if icc:
        file.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(icc)))
    if metadata.resolution:
        x, y = (round(dots / _METRES_PER_INCH) for dots in metadata.resolution)
        file.write(_chunk(b"pHYs", struct.pack(">IIB", x, y, 1)))
    file.writelines(_text(key, text) for key, text in metadata.texts)
    file.writelines(_text("Comment", as_text(comment)) for comment in metadata.comments)
    if exif := metadata.exif_block(1 << 20, notes):
        file.write(_chunk(b"eXIf", exif))
    if metadata.xmp:
        file.write(_chunk(b"iTXt", _XMP + bytes(5) + metadata.xmp))
    if block := iptc.to_resources(metadata.iptc, metadata.rights):
        text = f"\nIPTC profile\n{len(block):8}\n{block.hex(chr(10), -36)}\n"
        file.write(_chunk(b"zTXt", _RAW_PROFILE + b"iptc\0\0" + zlib.compress(text.encode())))
    file.write(encoded[_AFTER_HEADER:])
