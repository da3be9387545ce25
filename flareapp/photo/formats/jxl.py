"""JPEG XL."""

from contextlib import suppress

import imagecodecs
import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.photo import colour, video_colour
from flareapp.photo.formats import boxes, jpeg
from flareapp.photo.formats.assembly import FIRST_OF_MANY, GAIN_MAP, assemble, finite, widen
from flareapp.photo.formats.jxl_header import ALPHA, D65, Header
from flareapp.photo.limits import MOST_METADATA_BYTES, check_size
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import Photo

_GAMMAS = {8: 1.0, 17: 2.6}  # by H.273 code


def _metadata(found: dict[bytes, memoryview], packed: list[memoryview], notes: list[str]) -> Metadata:
    blocks = {kind: bytes(found.get(kind, b"")) for kind in (b"Exif", b"xml ")}
    for kind, content in {bytes(box[:4]): box[4:] for box in packed}.items():
        try:
            if kind in blocks:
                blocks[kind] = bytes(imagecodecs.brotli_decode(content, out=MOST_METADATA_BYTES))
        except imagecodecs.BrotliError:
            notes.append("Part of its metadata cannot be unpacked, and is left out.")
    exif = blocks[b"Exif"]
    return Metadata.from_blocks(exif[4 + int.from_bytes(exif[:4], "big") :], blocks[b"xml "], b"", notes)


def _profile(header: Header) -> bytes | None:
    """Where H.273 codes cannot say it."""
    if not (header.corners or header.gamma):
        return None
    primaries = header.corners or video_colour.primaries_of(header.primaries)
    return colour.standard_space(primaries, header.gamma or _GAMMAS.get(header.transfer)).icc


def decode(data: bytes) -> Photo:
    listed = [] if data.startswith(b"\xff\x0a") else list(boxes.boxes(data))
    found = dict(reversed(listed))
    pieces = (content[4 * (kind == b"jxlp") :][:4096] for kind, content in listed if kind in (b"jxlc", b"jxlp"))
    header = Header.parse(b"".join(pieces) if listed else data)
    check_size(*header.size)
    if b"jbrd" in found:  # a repacked JPEG, which has its profile with it
        with suppress(RuntimeError, ValueError):
            return jpeg.decode(bytes(imagecodecs.jpegxl_decode_jpeg(data)))
    if header.has_profile or header.white != D65:
        what = "an embedded colour profile" if header.has_profile else "a white other than D65"
        raise PhotoError(f"JPEG XL with {what} is not supported; save it as TIFF or PNG")
    if header.extra_channels not in ((), (ALPHA,)):
        raise PhotoError("JPEG XL with channels beside colour and alpha is not supported")
    notes = [FIRST_OF_MANY] * header.animated + [GAIN_MAP] * (b"jhgm" in found)
    samples = imagecodecs.jpegxl_decode(data, index=0, keeporientation=True)
    samples = finite(samples, notes) if samples.dtype.kind == "f" else widen(samples, header.bits)
    if samples.dtype.kind == "f" and header.transfer in (video_colour.PQ, video_colour.HLG):
        samples = colour.quantise(samples, np.uint16)
    metadata = _metadata(found, [content for kind, content in listed if kind == b"brob"], notes)
    metadata.orientation = header.orientation
    codes = header.primaries, header.transfer
    photo = assemble(samples, metadata, notes, format="jxl", lossy=header.lossy, icc=_profile(header), codes=codes)
    photo.premultiplied = header.premultiplied
    return photo
