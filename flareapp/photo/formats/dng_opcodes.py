"""A DNG's corrections for lens shading, which phones rely on and LibRaw skips."""

import struct
from collections.abc import Iterator

import numpy as np

from flareapp.photo.ifd import Directory

_BEFORE_DEMOSAICING, _AFTER_DEMOSAICING = 51009, 51022
_GAIN_MAP = 9
_LENS_CORRECTIONS = {1: "distortion", 2: "distortion", 3: "vignetting", _GAIN_MAP: "shading", 14: "distortion"}


def _opcodes(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 4
    while position + 16 <= len(data):
        kind, _, _, size = struct.unpack_from(">4I", data, position)
        yield kind, data[position + 16 : position + 16 + size]
        position += 16 + size


def _resampling(indices: np.ndarray, length: int, origin: float, spacing: float, points: int) -> np.ndarray:
    """The (len(indices), points) weights that interpolate a map's axis at those pixels."""
    position = np.clip(((indices + 0.5) / length - origin) / (spacing or 1), 0, points - 1)
    return np.maximum(0, 1 - np.abs(position[:, None] - np.arange(points))).astype(np.float32)


def _apply_gain_map(body: bytes, sensor: np.ndarray, black: np.ndarray, white: int) -> None:
    top, left, bottom, right, plane, planes, row_step, column_step, down, across = struct.unpack_from(">10I", body)
    row_spacing, column_spacing, row_origin, column_origin, depth = struct.unpack_from(">4dI", body, 40)
    gains = np.frombuffer(body, ">f4", down * across * depth, 76).reshape(down, across, depth).astype(np.float32)
    height, width = sensor.shape[:2]
    window = slice(top, bottom, row_step), slice(left, right, column_step)
    rows = _resampling(np.arange(height)[window[0]], height, row_origin, row_spacing, down)
    columns = _resampling(np.arange(width)[window[1]], width, column_origin, column_spacing, across)
    for index in range(plane, min(plane + planes, sensor.shape[2])):
        values, level = sensor[..., index][window], black[..., index][window]
        corrected = (values - level) * (rows @ gains[..., min(index - plane, depth - 1)] @ columns.T) + level
        values[...] = np.where(values >= white, values, np.clip(corrected + 0.5, 0, white))


def has_gain_maps(pictures: list[Directory]) -> bool:
    return any(kind == _GAIN_MAP for picture in pictures for kind, _ in _opcodes(picture.data(_BEFORE_DEMOSAICING)))


def apply_gain_maps(pictures: list[Directory], sensor: np.ndarray, black: np.ndarray, white: int) -> list[str]:
    """Correct the (rows, columns, planes) `sensor` in place; `black` has its shape. Returns notes."""
    try:
        for picture in pictures:
            for kind, body in _opcodes(picture.data(_BEFORE_DEMOSAICING)):
                if kind == _GAIN_MAP and picture.number(254) == 0:
                    _apply_gain_map(body, sensor, black, white)
    except (ValueError, IndexError, struct.error):
        return ["Its lens shading map is damaged, so the corners may be dark or tinted."]
    return []


def skipped_corrections(pictures: list[Directory]) -> list[str]:
    kinds = {kind for picture in pictures for kind, _ in _opcodes(picture.data(_AFTER_DEMOSAICING))}
    names = sorted({_LENS_CORRECTIONS[kind] for kind in kinds & _LENS_CORRECTIONS.keys()})
    return [f"Its built-in lens correction ({', '.join(names)}) is not applied."] if names else []
