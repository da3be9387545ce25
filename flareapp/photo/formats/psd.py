"""The merged picture of a Photoshop document. Pillow reads neither its 16 bits nor its large form."""

import struct

import imagecodecs
import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.photo.formats.assembly import CUT_OFF, assemble
from flareapp.photo.limits import check_size
from flareapp.photo.metadata import iptc
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import Photo

_COLOURS = {1: 1, 3: 3, 4: 4}  # by mode: grey, RGB, CMYK
_OTHER_MODES = {0: "bitmap", 2: "indexed", 7: "multichannel", 8: "duotone", 9: "Lab"}
_ICC, _VERSION, _EXIF, _XMP = 1039, 1057, 1058, 1060


def _section(data: memoryview, size_bytes: int) -> tuple[memoryview, memoryview]:
    """What a length counts, and all after it."""
    end = size_bytes + int.from_bytes(data[:size_bytes], "big")
    if end + 2 > len(data):
        raise PhotoError(CUT_OFF)
    return data[size_bytes:end], data[end:]


def _unpacked(data: memoryview, rows: int, wanted: int, large: bool) -> bytes:
    """The first `wanted` of all the channels' `rows`, whose sizes come first."""
    size = 4 if large else 2
    if len(data) < rows * size:
        raise PhotoError(CUT_OFF)
    end = rows * size + int(np.frombuffer(data, f">u{size}", wanted).sum())
    if end > len(data):
        raise PhotoError(CUT_OFF)
    return imagecodecs.packbits_decode(data[rows * size : end])


def decode(data: bytes) -> Photo:
    if len(data) < 26:
        raise PhotoError(CUT_OFF)
    version, channels, height, width, bits, mode = struct.unpack_from(">H6xHIIHH", data, 4)
    check_size(width, height)
    if mode not in _COLOURS or bits not in (8, 16):
        kind = f"{bits}-bit" if mode in _COLOURS else _OTHER_MODES.get(mode, "this")
        raise PhotoError(f"a Photoshop document in {kind} colour is not supported; save it as an RGB TIFF")
    block, rest = _section(_section(memoryview(data)[26:], 4)[1], 4)
    layers, rest = _section(rest, 8 if version == 2 else 4)
    resources, colours = iptc.resources(bytes(block)), _COLOURS[mode]
    if resources.get(_VERSION, b"")[4:5] == b"\0":
        raise PhotoError("this Photoshop document has no merged picture; save it with Maximize Compatibility")
    if (compression := int.from_bytes(rest[:2], "big")) > 1:
        raise PhotoError("a Photoshop document with a ZIP-compressed merged picture is not supported")
    stored = _unpacked(rest[2:], channels * height, colours * height, version == 2) if compression else rest[2:]
    if len(stored) < colours * height * width * bits // 8:
        raise PhotoError(CUT_OFF)
    planes = np.frombuffer(stored, f">u{bits // 8}", colours * height * width).reshape(colours, height, width)
    samples = np.moveaxis(planes, 0, 2).astype(f"u{bits // 8}", order="C")
    notes = ["Its merged picture is used, without layers or transparency."] * (any(layers[:8]) or channels > colours)
    metadata = Metadata.from_blocks(resources.get(_EXIF), resources.get(_XMP), b"", notes)
    metadata.add_resources(bytes(block))
    cmyk, icc = colours == 4, resources.get(_ICC)
    return assemble(~samples if cmyk else samples, metadata, notes, format="psd", lossy=False, icc=icc, cmyk=cmyk)
