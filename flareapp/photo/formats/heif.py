"""HEIC and AVIF, which share a container."""

import io
import re
import struct
from typing import Any

import imagecodecs
import numpy as np
from PIL.AvifImagePlugin import AvifImageFile

from flareapp.core.errors import PhotoError
from flareapp.photo.formats import boxes
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, GAIN_MAP, assemble, motion_notes, widen
from flareapp.photo.limits import check_size
from flareapp.photo.metadata.metadata import CREDENTIALS, Metadata, orientation_of
from flareapp.photo.photo import Photo

_OTHER_CODECS = {b"unci": "uncompressed", b"vvc1": "VVC", b"avc1": "H.264", b"jpeg": "JPEG", b"j2k1": "JPEG 2000"}
_DERIVED = (b"grid", b"iden", b"iovl", b"tmap")  # made from other items


def _codec(data: bytes) -> bytes:
    """Of the main picture, or of its tiles."""
    kinds = [kind for kind in boxes.item_kinds(data) if kind not in (*_DERIVED, *boxes.METADATA_ITEMS)]
    if kinds and kinds[0] not in (b"hvc1", b"av01"):
        name = _OTHER_CODECS.get(kinds[0], kinds[0].decode("latin-1").encode("unicode_escape").decode())
        raise PhotoError(f"{name} HEIF is not supported, only HEVC (HEIC) and AV1 (AVIF)")
    if not kinds and (boxes.find(data, b"mini") or boxes.find(data, b"moov")):
        raise PhotoError("HEIF with only a sequence or a compact header is not supported")
    return next(iter(kinds), b"")


def _metadata(data: bytes, info: dict[Any, Any], notes: list[str]) -> Metadata:
    metadata = Metadata.from_blocks(info.get("exif"), info.get("xmp"), b"", notes)
    meta = bytes(boxes.find(data, b"meta"))
    metadata.uncarried += ["depth map"] * bool(info.get("depth_images"))
    metadata.uncarried += [CREDENTIALS] * (b"c2pa" in meta or b"c2pa" in bytes(boxes.find(data, b"uuid")[:256]))
    googles, samsungs = boxes.find(data, b"mpvd"), re.search(b"MotionPhoto_Data", boxes.find(data, b"sefd"))
    notes += motion_notes(metadata, bool(googles or samsungs))
    return metadata


def _checked_properties(data: bytes) -> list[tuple[bytes, bytes]]:
    properties = boxes.primary_properties(data)
    size = next((content for kind, content in properties if kind == b"ispe"), None)
    if size is None:
        raise PhotoError(CUT_OFF)
    check_size(*struct.unpack_from(">II", size, 4))
    return properties


def _colour_codes(properties: list[tuple[bytes, bytes]]) -> tuple[int, int, int] | None:
    """H.273 primaries, transfer and matrix."""
    nclx = next((content for kind, content in properties if kind == b"colr" and content[:4] == b"nclx"), None)
    return struct.unpack_from(">HHH", nclx, 4) if nclx else None


def _notes(data: bytes, pictures: int) -> list[str]:
    meta = bytes(boxes.find(data, b"meta"))
    return [GAIN_MAP] * (b"hdrgainmap" in meta or b"tmap" in meta) + [FIRST_OF_MANY] * (pictures > 1)


def decode_heic(data: bytes) -> Photo:
    if _codec(data) == b"av01":
        return decode_avif(data[:8] + b"avif" + data[12:])
    try:
        import pillow_heif
    except ImportError as error:
        raise PhotoError("HEIC needs the optional package pillow-heif: pip install pillow-heif") from error
    properties = _checked_properties(data)
    codes = _colour_codes(properties)
    try:
        image = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
        samples = np.array(image)
    except EOFError as error:
        raise PhotoError(CUT_OFF) from error
    info, notes = image.info, _notes(data, len(image))
    if samples.itemsize == 2:
        samples = widen(samples, info["bit_depth"])
    if codes is None and (nclx := info.get("nclx_profile")):
        codes = nclx["color_primaries"], nclx["transfer_characteristics"], nclx["matrix_coefficients"]
    metadata = _metadata(data, info, notes)
    if not any(kind == b"imir" or (kind == b"irot" and any(content)) for kind, content in properties):
        metadata.orientation = 1  # only the container turns the picture
    lossy, icc = not codes or codes[2] != 0, info.get("icc_profile")  # matrix 0 stores RGB, as lossless files do
    photo = assemble(
        samples, metadata, notes, format="heic", lossy=lossy, icc=icc, codes=codes and codes[:2], turned=True
    )
    photo.premultiplied = image.premultiplied_alpha
    return photo


def _as_still(data: bytes) -> bytes:
    """An animated AVIF with its tracks hidden, so that a decoder takes the still that stands for its first frame."""
    brands, tracks = bytes(boxes.find(data, b"ftyp")), bytes(boxes.find(data, b"moov"))
    return data.replace(brands, brands.replace(b"avis", b"avif"), 1).replace(b"moov" + tracks, b"free" + tracks, 1)


def decode_avif(data: bytes) -> Photo:
    animated = bool(boxes.find(data, b"moov"))
    only_tracks = animated and not boxes.find(boxes.find(data, b"meta")[4:], b"pitm")
    properties = boxes.track_properties(data) if only_tracks else _checked_properties(data)
    image = AvifImageFile(io.BytesIO(data))  # it states the container's rotation as an EXIF orientation
    check_size(*image.size)
    notes, codes = _notes(data, image.n_frames), _colour_codes(properties)
    depth = next((content[2] for kind, content in properties if kind == b"av1C"), 0)
    bits = 12 if depth & 0x20 else 10 if depth & 0x40 else 8
    if animated and (bits == 8 or only_tracks):  # imagecodecs overruns its buffer when asked for one frame of several
        samples = np.array(image)
        notes += [f"Its {bits} bits are read as 8."] * (bits > 8)
    else:
        samples = imagecodecs.avif_decode(_as_still(data) if animated else data, index=0)  # Pillow cuts to 8 bits
    if samples.itemsize == 2:
        samples = widen(samples, max(bits, 10))
    metadata = _metadata(data, image.info, notes)
    metadata.orientation = orientation_of(metadata.exif)
    lossy, icc = not codes or codes[2] != 0, image.info.get("icc_profile")
    return assemble(samples, metadata, notes, format="avif", lossy=lossy, icc=icc, codes=codes and codes[:2])
