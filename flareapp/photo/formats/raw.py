"""Camera RAW files: opening one, the camera's own picture in it, and why one cannot be opened."""

import io
from contextlib import suppress
from dataclasses import replace

import numpy as np
import rawpy

from flareapp.core.errors import UndecodableRawError
from flareapp.imaging.channels import LUMINANCE
from flareapp.photo import colour
from flareapp.photo.formats import dng_colour, dng_layout, dng_levels, dng_opcodes, jpeg, raw_development, raw_metadata
from flareapp.photo.formats.assembly import upright
from flareapp.photo.formats.raw_development import Developed
from flareapp.photo.limits import check_size
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.ifd import Directory
from flareapp.photo.metadata.metadata import MAKE, MODEL, Metadata
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve, match_preview

_NIKON, _VC5 = 34713, 9
_MAKERS_COMPRESSIONS = {32767, 32769, 32770, 32772, 32867, _NIKON, 65000, 65535}
_DNG_COMPRESSIONS = {1, 7, dng_levels.DEFLATE, dng_levels.LOSSY, dng_levels.JPEG_XL}
_UNSUPPORTED = (
    rawpy.LibRawFileUnsupportedError,
    rawpy.LibRawNotImplementedError,
    rawpy.NotSupportedError,
    NotImplementedError,
)
_ORIENTATIONS = {0: 1, 1: 2, 2: 4, 3: 3, 4: 5, 5: 8, 6: 6, 7: 7}  # from LibRaw's "flip" to EXIF's


def is_sensor_data(pictures: list[Directory]) -> bool:
    """Whether the directories of a TIFF-like file are those of a RAW file."""
    first = pictures[0]
    if dng_layout.VERSION_TAG in first.entries or (MAKE in first.entries and first.number(ifd.SUBFILE_TYPE) == 1):
        return True
    return any(
        picture.number(ifd.PHOTOMETRIC) in (dng_layout.MOSAIC, dng_layout.LINEAR_RAW)
        or picture.number(ifd.COMPRESSION) in _MAKERS_COMPRESSIONS
        for picture in pictures
    )


def _pictures(data: bytes) -> list[Directory]:
    try:
        return ifd.Reader(io.BytesIO(data)).pictures()
    except ValueError:
        return []


def _ends_early(data: bytes, pictures: list[Directory]) -> bool:
    """Where the sensor data is known, the previews do not count."""
    main = dng_layout.main_picture(pictures)
    ends = (
        offset + size
        for picture in ([main] if main else pictures)
        for offsets, sizes in ((ifd.STRIP_OFFSETS, ifd.STRIP_SIZES), (ifd.TILE_OFFSETS, ifd.TILE_SIZES))
        for offset, size in zip(picture.numbers(offsets), picture.numbers(sizes), strict=False)
    )
    starts = (offset for picture in pictures for offset in picture.numbers(ifd.SUB_DIRECTORIES) if not main)
    return max(*ends, *starts, 0, 0) > len(data)


def _cause(error: Exception, data: bytes, pictures: list[Directory]) -> str:
    main = dng_layout.main_picture(pictures)
    compression = main.number(ifd.COMPRESSION, 1) if main else 1
    if isinstance(error, rawpy.LibRawIOError) or _ends_early(data, pictures):
        return "the RAW file is cut off: its sensor data is missing or incomplete"
    if compression not in _DNG_COMPRESSIONS:
        method = "GoPro's VC-5" if compression == _VC5 else f"method {compression:g}"
        return f"this DNG is compressed with {method}, which is not supported"
    if isinstance(error, rawpy.LibRawTooBigError):
        return "the RAW file is larger than LibRaw can decode"
    if not isinstance(error, _UNSUPPORTED):
        return "the RAW file's sensor data is damaged"
    if any(picture.number(ifd.COMPRESSION) == _NIKON for picture in pictures):
        return "LibRaw cannot decode this NEF, which is probably in Nikon's High Efficiency format"
    if main:
        return "this DNG's kind of sensor data is not supported"
    if camera := _metadata(data, None, []).exif.text(MODEL):
        return f"LibRaw does not support this camera ({camera}), or this kind of RAW file from it"
    return "its content is not a kind of RAW file that LibRaw supports"


def _thumbnail(data: bytes) -> tuple[bytes | np.ndarray | None, int]:
    """The camera's own picture as stored, and the photo's orientation."""
    with suppress(Exception), rawpy.imread(io.BytesIO(data)) as raw:  # no preview, as in HEVC, may stop the photo
        return raw.extract_thumb().data, _ORIENTATIONS.get(raw.sizes.flip, 1)
    return None, 1


def _preview(thumbnail: bytes | np.ndarray | None, orientation: int, at_least: int | None) -> Photo | None:
    if isinstance(thumbnail, np.ndarray):
        usable = thumbnail.size and thumbnail.dtype == np.uint8 and thumbnail.shape[2:] == (3,)
        return Photo(upright(thumbnail, orientation)) if usable else None
    try:
        photo = jpeg.decode(thumbnail or b"", at_least)
    except Exception:  # each codec has error types of its own
        return None
    photo.compressed = photo.gain_map = None
    return replace(photo, pixels=upright(photo.pixels, orientation)) if photo.metadata.orientation == 1 else photo


def embedded_picture(data: bytes, at_least: int | None = None) -> Photo | None:
    """The picture that the camera made itself, upright, with the RAW file's metadata."""
    thumbnail, orientation = _thumbnail(data)
    photo = _preview(thumbnail, orientation, at_least)
    if photo:
        photo.notes = []
        photo.metadata = _metadata(data, thumbnail, photo.notes)
    return photo


def _metadata(data: bytes, thumbnail: bytes | np.ndarray | None, notes: list[str]) -> Metadata:
    return raw_metadata.read(data, thumbnail if isinstance(thumbnail, bytes) else None, notes)


def _tone(photo: Photo, preview: Photo | None, offset: float) -> ToneCurve:
    """Like the camera's own picture where there is one, otherwise a curve that suits most cameras."""
    if preview:
        ours, theirs = (p.shown(p.space.decode(p.resized(96, 96))) @ LUMINANCE for p in (photo, preview))
        bars = (theirs.max(1) < 0.002)[:, None] | (theirs.max(0) < 0.002)  # a preview may be letterboxed
        if (~bars).sum() > 1000 and (curve := match_preview(ours, theirs[~bars], max(0, offset - 1))):
            return curve
    return ToneCurve(ToneCurve().stops + offset)


def _develop(data: bytes, pictures: list[Directory], notes: list[str]) -> Developed:
    main = dng_layout.main_picture(pictures)
    if main is None:
        return raw_development.with_libraw(data, pictures, notes)
    if _ends_early(data, pictures):
        raise rawpy.LibRawIOError  # LibRaw would fill the missing tiles with black
    if dng_layout.has_sub_tiles(main) or main.number(ifd.COMPRESSION, 1) not in _DNG_COMPRESSIONS:
        raise NotImplementedError
    notes += dng_opcodes.not_applied(main) + dng_layout.not_applied(pictures, main) + dng_colour.not_applied(pictures)
    if dng_levels.beyond_libraw(main):
        return raw_development.in_floats(data, pictures, main, notes)
    return raw_development.with_libraw(data, pictures, notes)


def decode(data: bytes) -> Photo:
    notes: list[str] = []
    pictures = _pictures(data)
    main = dng_layout.main_picture(pictures)
    for picture in [main] if main else (picture for picture in pictures if picture.number(ifd.SUBFILE_TYPE) != 1):
        check_size(int(picture.number(ifd.WIDTH)) or 1, int(picture.number(ifd.HEIGHT)) or 1)
    thumbnail, orientation = _thumbnail(data)
    preview = _preview(thumbnail, orientation, 200)
    try:
        developed = _develop(data, pictures, notes)
    except (rawpy.LibRawUnsufficientMemoryError, rawpy.LibRawMemPoolOverflowError) as error:
        raise MemoryError from error
    except (rawpy.LibRawError, rawpy.NotSupportedError, RuntimeError, ValueError, IndexError) as error:
        raise UndecodableRawError(_cause(error, data, pictures), preview is not None) from error
    space, metadata = colour.standard_space(colour.REC2020, 1.0), _metadata(data, thumbnail, notes)
    photo = Photo(developed.pixels, space, sensor=developed.sensor, metadata=metadata, format="raw", notes=notes)
    baseline = dng_colour.baseline_exposure(pictures[0]) if pictures else 0.0
    photo.tone = _tone(photo, preview, baseline - developed.brighter)
    return photo
