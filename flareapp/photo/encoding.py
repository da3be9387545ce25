"""How a file stores its picture, read from its header: what is needed to write another picture just so."""

import os
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC

from flareapp.core.errors import PhotoError
from flareapp.photo import signatures, video_colour
from flareapp.photo.formats import jpeg_segments, png, raw
from flareapp.photo.limits import MOST_CHUNKS, MOST_METADATA_BYTES, rounds
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.metadata import ICC_TAG
from flareapp.photo.writing import QUALITY

_RAW = "it is a RAW file, which is never replaced; hand over a TIFF made from it"
_QUANTISATION = 0xDB
_STEP_AT_QUALITY = 5.7  # the mean of the luminance table at `QUALITY`
_PNG_PALETTE, _PNG_COLOUR = 1, 2  # bits of the colour type
_SRGB_GAMMA = range(44_445, 46_512)  # 2.2, give or take, as a PNG states it
_TIFF_TYPES = ("uint8", "uint16", "float16", "float32")


@dataclass(frozen=True)
class Encoding:
    format: str
    dtype: np.dtype
    grey: bool
    icc: bytes | None
    quality: int = QUALITY  # for a JPEG


def _unwritable(what: str) -> PhotoError:
    return PhotoError(f"it is {what}, which cannot be saved back as it is; hand over an RGB TIFF, PNG or JPEG")


def _jpeg(file: BinaryIO) -> Encoding:
    header = jpeg_segments.Header.parse(file.read())
    tables = header.find(_QUANTISATION, b"")
    if header.frame[5] not in (1, 3):
        raise _unwritable("a CMYK JPEG")
    if header.frame[0] != 8 or not tables:
        raise _unwritable("a 12-bit or lossless JPEG")
    finer = tables[0][0] < 16 and sum(tables[0][1:65]) < 64 * _STEP_AT_QUALITY
    return Encoding(
        "jpg", np.dtype(np.uint8), header.frame[5] == 1, header.profile() or None, 100 if finer else QUALITY
    )


def _png(file: BinaryIO) -> Encoding:
    chunks: dict[bytes, bytes] = {}
    file.seek(len(png.SIGNATURE))
    for _ in rounds(MOST_CHUNKS, "chunks"):
        size, kind = struct.unpack(">I4s", file.read(8))
        if kind == b"IDAT":
            break
        chunks.setdefault(kind, file.read(min(size, MOST_METADATA_BYTES)))
        file.seek(4 + max(0, size - MOST_METADATA_BYTES), os.SEEK_CUR)
    bits, colours = struct.unpack_from(">8xBB", chunks.get(b"IHDR", b""))
    grey, profile = not colours & _PNG_COLOUR, chunks.get(b"iCCP", b"").partition(b"\0")[2][1:]
    if colours & _PNG_PALETTE or bits < 8:
        raise _unwritable("a PNG in indexed colour" if colours & _PNG_PALETTE else f"a {bits}-bit PNG")
    if b"acTL" in chunks:
        raise _unwritable("an animated PNG")
    if {video_colour.PQ, video_colour.HLG} & set(chunks.get(b"cICP", b"")[1:2]):
        raise _unwritable("an HDR PNG")
    own_gamma = b"gAMA" in chunks and b"sRGB" not in chunks and int.from_bytes(chunks[b"gAMA"]) not in _SRGB_GAMMA
    if grey and not profile and (own_gamma or b"cICP" in chunks):
        raise _unwritable("a grey PNG with a gamma in place of a profile")
    return Encoding(
        "png", np.dtype(f"uint{bits}"), grey, zlib.decompressobj().decompress(profile, MOST_METADATA_BYTES) or None
    )


def _tiff(file: BinaryIO) -> Encoding:
    pictures = ifd.Reader(file).pictures()
    if raw.is_sensor_data(pictures):
        raise PhotoError(_RAW)
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        page, kind = tiff.pages.first, tiff.pages.first.photometric
        if any(not other.aspage().is_reduced for other in tiff.pages[1:]):
            raise _unwritable("a TIFF of several pages")
    grey = kind in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
    if not grey and kind not in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR):
        names: dict[int, str] = {PHOTOMETRIC.SEPARATED: "CMYK", PHOTOMETRIC.PALETTE: "indexed"}
        raise _unwritable(f"a TIFF in {names.get(kind) or getattr(kind, 'name', 'unknown')} colour")
    if page.dtype is None or page.dtype.name not in _TIFF_TYPES or page.bitspersample != 8 * page.dtype.itemsize:
        raise _unwritable(f"a TIFF with this kind of {page.bitspersample}-bit samples")
    return Encoding("tif", np.dtype(page.dtype.name), grey, pictures[0].data(ICC_TAG) or None)


def _encoding(file: BinaryIO, suffix: str) -> Encoding:
    kind = signatures.match(signatures.USUAL | signatures.RARER, head := file.read(64))
    if kind == "raw" or (kind in (None, "tif") and suffix in signatures.RAW_SUFFIXES):
        raise PhotoError(_RAW)
    if kind is None:
        raise _unwritable(signatures.match(signatures.UNSUPPORTED, head) or ("of no known kind" if head else "empty"))
    if (read := {"jpg": _jpeg, "png": _png, "tif": _tiff}.get(kind)) is None:
        raise _unwritable(signatures.FORMAT_NAMES[kind])
    file.seek(0)
    return read(file)


def encoding_of(path: Path) -> Encoding:
    """Raises PhotoError, with the reason, unless a picture can be written in this file's encoding."""
    try:
        with path.open("rb") as file:
            return _encoding(file, path.suffix.lower())
    except (PhotoError, OSError) as error:
        raise PhotoError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    except Exception as error:  # tifffile has many ways to say so
        raise PhotoError(f"{path}: the file is damaged or cut off ({error})") from error
