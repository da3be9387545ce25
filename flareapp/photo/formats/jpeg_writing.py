"""Writing JPEG."""

import io
import struct
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile, get_sampling

from flareapp.core.errors import PhotoError
from flareapp.photo import stamps
from flareapp.photo.formats import jpeg_gain_map
from flareapp.photo.formats.jpeg_segments import (
    APP0,
    APP1,
    APP2,
    APP12,
    APP13,
    COMMENT,
    EXIF,
    ICC,
    JFIF,
    MORE_XMP,
    PHOTOSHOP,
    START,
    XMP,
    segment,
)
from flareapp.photo.metadata import iptc, xmp
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import GainMap

LONGEST_SIDE = 65_500
_GAIN_MAP_QUALITY = 92
_ROOM = 65_533  # bytes in a segment


def _pieces(data: bytes, size: int) -> list[tuple[int, bytes]]:
    return [(start, data[start : start + size]) for start in range(0, len(data), size)]


def _xmp_segments(packet: bytes, notes: list[str]) -> list[bytes]:
    if len(packet) <= _ROOM - len(XMP):
        return [XMP + packet] if packet else []
    try:
        packet, extension, digest = xmp.split(packet, _ROOM - len(XMP))
    except xmp.ERRORS:
        notes.append("Its XMP data does not fit in a JPEG, and is left out.")
        return []
    pieces = _pieces(extension, _ROOM - len(MORE_XMP) - 40)
    return [XMP + packet, *(MORE_XMP + digest + struct.pack(">II", len(extension), at) + part for at, part in pieces)]


def _jfif(metadata: Metadata) -> bytes:
    x, y = (round(dots) for dots in metadata.resolution or (1, 1))
    return segment(APP0, JFIF + struct.pack(">BBBHHH", 1, 1, bool(metadata.resolution), x, y, 0))


def _without_jfif(encoded: memoryview) -> memoryview:
    return encoded[4 + int.from_bytes(encoded[4:6], "big") :]


def compress(pixels: np.ndarray, quality: int, subsampling: str = "444") -> memoryview:
    """The tables and scan for 8-bit grey or RGB."""
    return _without_jfif(memoryview(imagecodecs.jpeg8_encode(pixels, quality, subsampling=subsampling, optimize=False)))


def as_it_was(compressed: bytes, pixels: np.ndarray, orientation: int) -> bytes | memoryview:
    """A JPEG's own data, whose upright picture is `pixels`.

    No library of ours turns such data. Its own tables, on the same blocks, come nearest and keep its size.
    """
    if orientation == 1:
        return compressed
    source, file = JpegImageFile(io.BytesIO(START + compressed)), io.BytesIO()
    tables = [np.reshape(source.quantization[index], (8, 8)) for index in (0, 1)]
    turned = [(table.T if orientation >= 5 else table).ravel().tolist() for table in tables]
    sampling = get_sampling(source)  # 1 is 4:2:2, which Pillow cannot write on its side; 2 is 4:2:0
    sampling = sampling if sampling == 2 or (sampling == 1 and orientation < 5) else 0
    Image.fromarray(pixels).save(file, "JPEG", qtables=turned, subsampling=sampling)
    return _without_jfif(file.getbuffer())


def _profile_segments(icc: bytes | None) -> list[bytes]:
    parts = _pieces(icc or b"", _ROOM - len(ICC) - 2)
    if len(parts) > 255:
        raise PhotoError("its colour profile is too large for a JPEG; convert it to sRGB, or choose PNG or TIFF")
    return [segment(APP2, ICC + bytes([n + 1, len(parts)]) + part) for n, (_, part) in enumerate(parts)]


def _gain_map_picture(gain_map: GainMap, notes: list[str]) -> bytes:
    segments = [_jfif(Metadata()), *(segment(APP1, body) for body in _xmp_segments(gain_map.xmp, notes))]
    segments += [segment(APP2, jpeg_gain_map.ISO + gain_map.iso)] * bool(gain_map.iso)
    compressed = gain_map.compressed or compress(gain_map.values, _GAIN_MAP_QUALITY)
    return b"".join([START, *segments, *_profile_segments(gain_map.icc), compressed])


def write(
    file: BinaryIO,
    compressed: bytes | memoryview,
    icc: bytes | None,
    metadata: Metadata,
    notes: list[str],
    gain_map: GainMap | None = None,
) -> None:
    second = _gain_map_picture(gain_map, notes) if gain_map else b""
    packet = jpeg_gain_map.announced(metadata.xmp, gain_map, len(second)) if gain_map else metadata.xmp
    exif = metadata.exif_block(_ROOM - len(EXIF), notes)
    segments = [START, segment(APP1, EXIF + exif) if exif else _jfif(metadata)]  # each demands to come first
    segments.append(segment(APP12, stamps.JPEG_ROOM))
    segments += [segment(APP1, body) for body in _xmp_segments(packet, notes)]
    segments += _profile_segments(icc)
    resources = _pieces(iptc.to_resources(metadata.iptc, metadata.rights), _ROOM - len(PHOTOSHOP))
    segments += [segment(APP13, PHOTOSHOP + part) for _, part in resources]
    segments += [segment(COMMENT, part) for comment in metadata.comments for _, part in _pieces(comment, _ROOM)]
    if gain_map:
        segments.append(jpeg_gain_map.last_segments(gain_map, sum(map(len, segments)), len(compressed), len(second)))
    file.writelines([*segments, compressed, second])
