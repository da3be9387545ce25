"""From sensor data to upright linear Rec. 2020."""

import io
import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import rawpy

from flareapp.core.parallel import in_strips
from flareapp.photo import colour
from flareapp.photo.formats import dng_colour, dng_layout, dng_levels, dng_opcodes, tiff
from flareapp.photo.formats.assembly import upright
from flareapp.photo.limits import check_size
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.ifd import Directory
from flareapp.photo.metadata.metadata import orientation_of
from flareapp.photo.photo import Sensor

_NO_MATRIX = "No colour matrix is known for this camera, so its colours are only approximate."
_MOSAIC_TAGS = (33421, 33422, 50710, 50711)
_LINEAR = {
    "output_bps": 16,
    "gamma": (1, 1),
    "no_auto_bright": True,
    "adjust_maximum_thr": 0.0,
    "highlight_mode": rawpy.HighlightMode.Clip,  # the other modes halve the exposure, and tint the sun
}


@dataclass(frozen=True, eq=False)
class Developed:
    pixels: np.ndarray
    sensor: Sensor | None
    brighter: float  # than the camera's stated scale, in stops


def _usable(gains: list[float]) -> bool:
    return all(0 < gain < math.inf for gain in gains[:3])


def _white_balance(raw: Any, notes: list[str]) -> dict[str, Any]:
    if raw.num_colors == 1 or _usable(raw.camera_whitebalance):
        return {"use_camera_wb": True}
    daylight = _usable(raw.daylight_whitebalance)
    notes.append(f"It has no white balance from the camera, so {'daylight' if daylight else 'automatic'} is used.")
    return {"use_camera_wb": False, "use_auto_wb": not daylight}


def _libraws_sensor(raw: Any) -> Sensor | None:
    matrix = np.array(raw.rgb_xyz_matrix[:3], float)
    gains = next(filter(_usable, (raw.camera_whitebalance[:3], raw.daylight_whitebalance[:3])), None)
    if raw.num_colors != 3 or gains is None or abs(np.linalg.det(matrix)) < 1e-3:
        return None
    return dng_colour.from_daylight_matrix(matrix, min(gains) / np.array(gains))


def _clipping_level(raw: Any, is_dng: bool) -> tuple[int, int]:
    """The level at which the camera says it clips, and the one at which this frame does.

    Developed against a higher one, a highlight would be short of green, and so pink.
    """
    black = max(raw.black_level_per_channel)
    # For a DNG, LibRaw gives the LinearResponseLimit as the camera's level. The sensor records on above it.
    levels = [raw.white_level, *([] if is_dng else raw.camera_white_level_per_channel or [])]
    stated = min(level for level in levels if level - black >= 0.6 * (raw.white_level - black))
    sample = raw.raw_image_visible[::3, ::3]
    top = int(sample.max())
    if black + 0.7 * (stated - black) < top < stated:
        margin = (top - black) // 200
        at_top, near_top = (np.count_nonzero(sample >= top - steps * margin) for steps in (1, 10))
        if at_top >= 16 and at_top > 0.6 * near_top:
            return stated, top - margin
    return stated, stated


def _active_values(raw: Any, main: Directory) -> np.ndarray:
    """LibRaw's own memory, as (rows, columns, planes)."""
    return np.atleast_3d(raw.raw_image)[dng_layout.active_area(main)][..., : int(main.number(ifd.CHANNELS, 1))]


def _apply_opcodes(raw: Any, main: Directory, white: int) -> list[str]:
    lossy = main.number(ifd.COMPRESSION) == dng_levels.LOSSY  # then LibRaw has applied the polynomials
    if not (opcodes := dng_opcodes.applicable(main, polynomials=not lossy)):
        return []
    values, levels = _active_values(raw, main), np.array(raw.black_level_per_channel, np.float32)
    if raw.raw_image.ndim == 2 and np.ptp(levels):
        return dng_opcodes.apply(opcodes, values, levels[raw.raw_colors[dng_layout.active_area(main)], None], white)
    return dng_opcodes.apply(opcodes, values, levels[: values.shape[2]], white)


def _three_channels(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.shape[2] == 3 else np.repeat(pixels[..., :1], 3, 2)


def _finished(pixels: np.ndarray, to_light: np.ndarray | None, first: Directory) -> np.ndarray:
    """A DNG's balanced and cropped pixels, upright in Rec. 2020. They are overwritten."""
    orientation, (rows, columns) = orientation_of(first), pixels.shape[:2]
    result = pixels
    if orientation != 1 or not pixels.flags.c_contiguous:
        result = np.empty((columns, rows, 3) if orientation >= 5 else pixels.shape, pixels.dtype)

    def convert(top: int, bottom: int) -> None:
        strip = upright(cv2.transform(pixels[top:bottom], np.eye(3) if to_light is None else to_light), orientation)
        place = slice(rows - bottom, rows - top) if orientation in (3, 4, 6, 7) else slice(top, bottom)
        result[(slice(None), place) if orientation >= 5 else place] = strip

    in_strips(pixels.shape, convert)
    return result


def with_libraw(data: bytes, pictures: list[Directory], notes: list[str]) -> Developed:
    """For a DNG, LibRaw only decodes and demosaics: it knows neither the colour model nor the crop."""
    main = dng_layout.main_picture(pictures)
    with rawpy.imread(io.BytesIO(data)) as raw:
        check_size(raw.sizes.raw_width, raw.sizes.raw_height)
        raw.unpack()
        sizes, blacks = raw.sizes, raw.black_level_per_channel
        black = max(blacks) if main else min(blacks)  # a DNG's range starts at its highest black, LibRaw's at the least
        if main:
            dng_levels.even_out(main, _active_values(raw, main), black, raw.white_level)
        stated, clipping = _clipping_level(raw, main is not None)
        if main:
            notes += _apply_opcodes(raw, main, clipping)
        sensor = dng_colour.read(pictures[0], notes) if main and raw.num_colors == 3 else None
        if sensor:
            to_light = sensor.to_light
            options = {"output_color": rawpy.ColorSpace.raw, "user_wb": (1 / sensor.neutral[[0, 1, 2, 1]]).tolist()}
        else:
            to_light, sensor = None, _libraws_sensor(raw)
            options = {"output_color": rawpy.ColorSpace.Rec2020, **_white_balance(raw, notes)}
            if raw.num_colors > 1 and not (raw.rgb_xyz_matrix.any() or (main and raw.color_matrix.any())):
                notes.append(_NO_MATRIX)
        saturation = clipping - black if black > min(blacks) or clipping < raw.white_level else None
        pixels = raw.postprocess(user_sat=saturation, user_flip=0 if main else None, **options, **_LINEAR)
    pixels = _three_channels(pixels)
    if main:
        top, left = sizes.top_margin, sizes.left_margin
        covered = slice(top, top + sizes.height), slice(left, left + sizes.width)
        pixels = _finished(dng_layout.cropped(pixels, main, covered, notes), to_light, pictures[0])
    return Developed(pixels, sensor, math.log2((stated - black) / (clipping - black)) if clipping > black else 0.0)


def _demosaiced(mosaic: np.ndarray, main: Directory, neutral: np.ndarray) -> np.ndarray:
    """Balanced and clipped. LibRaw takes only integers; as cube roots they keep the deepest shadows."""
    roots = colour.quantise(np.cbrt(mosaic), np.uint16)
    first, file = Directory(main.order), io.BytesIO()
    tiff.describe(first, roots)
    first.entries |= {tag: main.entries[tag] for tag in _MOSAIC_TAGS if tag in main.entries}
    first.set(ifd.PHOTOMETRIC, ifd.SHORT, [dng_layout.MOSAIC])
    first.set(dng_layout.VERSION_TAG, ifd.BYTE, [1, 4, 0, 0])
    first.set(dng_colour.CAMERA_MODEL, ifd.ASCII, "Flareapp mosaic")
    tiff.write_pictures(file, first, [(first, roots)], lambda: None)
    file.seek(0)
    with rawpy.imread(file) as raw:
        if raw.num_colors != 3:
            raise NotImplementedError
        gains = np.cbrt(1 / neutral[[0, 1, 2, 1]]).tolist()
        pixels = colour.to_float(raw.postprocess(output_color=rawpy.ColorSpace.raw, user_wb=gains, **_LINEAR))
    return cv2.pow(pixels, 3, pixels)


def in_floats(data: bytes, pictures: list[Directory], main: Directory, notes: list[str]) -> Developed:
    """For a DNG whose values LibRaw would spoil. Raises NotImplementedError for other than one or three colours."""
    values = dng_levels.read_linear(data, main)
    if values.shape[2] not in (1, 3):
        raise NotImplementedError
    notes += dng_opcodes.apply(dng_opcodes.applicable(main), values, np.zeros(1, np.float32), 1.0)
    peak = max(1.0, float(values.max()))  # floats may pass the white level
    values /= peak
    mosaic = main.number(ifd.PHOTOMETRIC) == dng_layout.MOSAIC
    coloured = mosaic or values.shape[2] == 3
    sensor = dng_colour.read(pictures[0], notes) if coloured else None
    neutral = sensor.neutral if sensor else dng_layout.finite(pictures[0], dng_colour.AS_SHOT_NEUTRAL, 3)
    neutral = neutral / neutral.max() if coloured and neutral is not None and neutral.min() > 0 else np.ones(3)
    notes += [_NO_MATRIX] * (coloured and not sensor)
    values = _demosaiced(values, main, neutral) if mosaic else values / neutral.astype(np.float32)
    np.minimum(values, 1, out=values)
    aspect = dng_layout.pixel_aspect(main)
    if abs(aspect - 1) > 0.005:
        values = cv2.resize(values, None, fx=max(aspect, 1), fy=max(1 / aspect, 1))
    values = dng_layout.cropped(values, main, dng_layout.active_area(main), notes)
    pixels = _finished(values, sensor.to_light if sensor else None, pictures[0])
    np.clip(pixels, 0, 1, out=pixels)
    return Developed(
        pixels if dng_levels.is_deep(main) else colour.quantise(pixels, np.uint16), sensor, -math.log2(peak)
    )
