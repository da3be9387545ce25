"""Camera RAW files, developed by LibRaw into 16-bit linear Rec. 2020."""

import io
import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import rawpy

from flareapp.errors import PhotoError, UndecodableRawError
from flareapp.photo import colour, ifd
from flareapp.photo.formats import dng, dng_opcodes, jpeg, raw_metadata
from flareapp.photo.formats.assembly import upright
from flareapp.photo.formats.tiff import COMPRESSION_TAG, PHOTOMETRIC_TAG, STRIP_OFFSETS, STRIP_SIZES
from flareapp.photo.ifd import Directory
from flareapp.photo.metadata import MAKE, Metadata
from flareapp.photo.photo import Photo, Sensor, check_size
from flareapp.photo.tone import ToneCurve, match_preview

_MOSAIC, _JPEG_XL, _NIKON = 32803, 52546, 34713
_MAKERS_COMPRESSIONS = {32767, 32769, 32770, 32772, 32867, _NIKON, 65000, 65535}
_ORIENTATIONS = {0: 1, 1: 2, 2: 4, 3: 3, 4: 5, 5: 8, 6: 6, 7: 7}  # from LibRaw's "flip" to EXIF's


def is_sensor_data(pictures: list[Directory]) -> bool:
    """Whether the directories of a TIFF-like file are those of a RAW file."""
    first = pictures[0]
    if dng.VERSION_TAG in first.entries or (MAKE in first.entries and first.number(254) == 1):
        return True
    return any(
        picture.number(PHOTOMETRIC_TAG) in (_MOSAIC, dng.LINEAR_RAW)
        or picture.number(COMPRESSION_TAG) in _MAKERS_COMPRESSIONS
        for picture in pictures
    )


def _pictures(data: bytes) -> list[Directory]:
    try:
        return ifd.Reader(io.BytesIO(data)).pictures()
    except ValueError:
        return []


def _ends_early(data: bytes, pictures: list[Directory]) -> bool:
    ends = (
        offset + size
        for picture in pictures
        for offsets, sizes in ((STRIP_OFFSETS, STRIP_SIZES), (324, 325))
        for offset, size in zip(picture.numbers(offsets), picture.numbers(sizes), strict=False)
    )
    starts = (offset for picture in pictures for offset in picture.numbers(ifd.SUB_DIRECTORIES))
    return max(*ends, *starts, 0, 0) > len(data)


def _cause(error: Exception, data: bytes, pictures: list[Directory]) -> str:
    compressions = {picture.number(COMPRESSION_TAG) for picture in pictures}
    if isinstance(error, rawpy.LibRawIOError) or _ends_early(data, pictures):
        return "the RAW file is cut off: its sensor data is missing or incomplete"
    if _JPEG_XL in compressions:
        return "this DNG is compressed with JPEG XL, which LibRaw cannot decode here"
    if not isinstance(error, rawpy.LibRawFileUnsupportedError):
        return "the RAW file's sensor data is damaged"
    if _NIKON in compressions:
        return "LibRaw cannot decode this NEF, which is probably in Nikon's High Efficiency format"
    return "LibRaw does not support this camera or kind of RAW file, or the file is damaged or cut off"


def _thumbnail(data: bytes) -> tuple[bytes | np.ndarray | None, int]:
    """The camera's own picture as stored, and the photo's orientation."""
    with suppress(rawpy.LibRawError, ValueError), rawpy.imread(io.BytesIO(data)) as raw:
        return raw.extract_thumb().data, _ORIENTATIONS.get(raw.sizes.flip, 1)
    return None, 1


def _preview(thumbnail: bytes | np.ndarray | None, orientation: int, at_least: int | None) -> Photo | None:
    if isinstance(thumbnail, np.ndarray):
        usable = thumbnail.dtype == np.uint8 and thumbnail.shape[2:] == (3,)
        return Photo(upright(thumbnail, orientation)) if usable else None
    try:
        photo = jpeg.decode(thumbnail or b"", at_least)
    except (PhotoError, RuntimeError, SyntaxError, OSError):
        return None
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


def _white_balance(raw: Any, notes: list[str]) -> dict[str, Any]:
    if raw.num_colors == 1 or all(0 < gain < math.inf for gain in raw.camera_whitebalance[:3]):
        return {"use_camera_wb": True}
    daylight = all(0 < gain < math.inf for gain in raw.daylight_whitebalance[:3])
    notes.append(f"It has no white balance from the camera, so {'daylight' if daylight else 'automatic'} is used.")
    return {"use_camera_wb": False, "use_auto_wb": not daylight}


def _clipping_level(raw: Any) -> tuple[int, int]:
    """The level at which the camera says it clips, and the one at which this frame does.

    Developed against a higher one, a highlight would be short of green, and so pink.
    """
    black = max(raw.black_level_per_channel)
    levels = [raw.white_level, *(raw.camera_white_level_per_channel or [])]
    stated = min(level for level in levels if level - black >= 0.6 * (raw.white_level - black))
    sample = raw.raw_image_visible[::3, ::3]
    top = int(sample.max())
    if black + 0.7 * (stated - black) < top < stated:
        margin = (top - black) // 200
        at_top, near_top = (np.count_nonzero(sample >= top - steps * margin) for steps in (1, 10))
        if at_top >= 16 and at_top > 0.6 * near_top:
            return stated, top - margin
    return stated, stated


def _correct_shading(raw: Any, pictures: list[Directory], white: int) -> list[str]:
    sensor, levels = np.atleast_3d(raw.raw_image_visible), np.array(raw.black_level_per_channel, np.float32)
    black = levels[raw.raw_colors_visible][..., None] if sensor.shape[2] == 1 else levels[: sensor.shape[2]]
    return dng_opcodes.apply_gain_maps(pictures, sensor, np.broadcast_to(black, sensor.shape), white)


def _sensor(raw: Any, pictures: list[Directory]) -> Sensor | None:
    first = pictures[0] if pictures else Directory()
    second_is_daylight = first.number(dng.ILLUMINANT + 1) in dng.DAYLIGHTS  # a DNG may have two matrices, in any order
    stated = first.numbers(dng.MATRIX + second_is_daylight)
    matrix = np.array(stated if len(stated) == 9 else raw.rgb_xyz_matrix[:3], float).reshape(3, 3)
    gains = next(
        (gains for gains in (raw.camera_whitebalance[:3], raw.daylight_whitebalance[:3]) if min(gains) > 0), None
    )
    if raw.num_colors != 3 or gains is None or abs(np.linalg.det(matrix)) < 1e-3:
        return None
    return Sensor(matrix, min(gains) / np.array(gains))


def _develop(data: bytes, pictures: list[Directory], notes: list[str]) -> tuple[np.ndarray, float, Sensor | None]:
    """The pixels, by how many stops they are brighter than the camera's stated scale, and the sensor."""
    with rawpy.imread(io.BytesIO(data)) as raw:
        check_size(raw.sizes.raw_width, raw.sizes.raw_height)
        raw.unpack()
        stated, clipping = _clipping_level(raw)
        if dng_opcodes.has_gain_maps(pictures):
            notes += _correct_shading(raw, pictures, clipping)
        black, sensor = min(raw.black_level_per_channel), _sensor(raw, pictures)
        pixels = raw.postprocess(
            output_color=rawpy.ColorSpace.Rec2020,
            output_bps=16,
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0.0,
            highlight_mode=rawpy.HighlightMode.Clip,  # the other modes halve the exposure, and tint the sun
            user_sat=clipping - black if clipping < raw.white_level else None,
            **_white_balance(raw, notes),
        )
    brighter = math.log2((stated - black) / (clipping - black)) if clipping > black else 0.0
    return pixels if pixels.shape[2] == 3 else np.repeat(pixels[..., :1], 3, 2), brighter, sensor


def _tone(photo: Photo, preview: Photo | None, offset: float) -> ToneCurve:
    """Like the camera's own picture where there is one, otherwise a curve that suits most cameras."""
    if preview:
        ours, theirs = (p.shown(p.space.decode(p.resized(96, 96))) @ colour.LUMINANCE for p in (photo, preview))
        bars = (theirs.max(1) < 0.002)[:, None] | (theirs.max(0) < 0.002)  # a preview may be letterboxed
        if (~bars).sum() > 1000 and (curve := match_preview(ours, theirs[~bars])):
            return curve
    return ToneCurve(ToneCurve().stops + offset)


def decode(data: bytes) -> Photo:
    notes: list[str] = []
    pictures = _pictures(data)
    for picture in pictures:
        check_size(int(picture.number(256)) or 1, int(picture.number(257)) or 1)
    thumbnail, orientation = _thumbnail(data)
    preview = _preview(thumbnail, orientation, 200)
    try:
        if pictures and dng.VERSION_TAG in pictures[0].entries and _ends_early(data, pictures):
            raise rawpy.LibRawIOError  # LibRaw would fill the missing tiles with black
        pixels, brighter, sensor = _develop(data, pictures, notes)
    except rawpy.LibRawError as error:
        raise UndecodableRawError(_cause(error, data, pictures), preview is not None) from error
    notes += dng_opcodes.skipped_corrections(pictures)
    space = colour.standard_space(colour.REC2020, 1.0)
    photo = Photo(pixels, space, sensor=sensor, metadata=_metadata(data, thumbnail, notes), format="raw", notes=notes)
    baseline = pictures[0].number(dng.BASELINE_EXPOSURE) if pictures else 0.0
    photo.tone = _tone(photo, preview, max(-5.0, min(baseline, 5.0)) - brighter)
    return photo
