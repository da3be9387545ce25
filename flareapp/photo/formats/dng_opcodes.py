"""A DNG's opcodes, which LibRaw skips. Phones rely on them to correct lens shading."""

import struct
from collections.abc import Iterator

import numpy as np

from flareapp.photo.limits import MOST_OPCODES, rounds
from flareapp.photo.metadata.ifd import Directory

_AS_STORED, _BEFORE_DEMOSAICING, _AFTER_DEMOSAICING = 51008, 51009, 51022
_TABLE, _POLYNOMIAL, _GAIN_MAP, _ROW_DELTA, _COLUMN_DELTA, _ROW_SCALE, _COLUMN_SCALE = _APPLIED = range(7, 14)
_LENS_CORRECTIONS = {1: "distortion", 2: "distortion", 3: "vignetting", _GAIN_MAP: "shading", 14: "distortion"}
_OTHER_CORRECTIONS = {4: "bad pixels", 5: "bad pixels", 6: "trimming"} | dict.fromkeys(_APPLIED, "levels")

Opcode = tuple[int, bytes]


def _opcodes(data: bytes) -> Iterator[Opcode]:
    position = 4
    for _ in rounds(MOST_OPCODES, "opcodes"):
        if position + 16 > len(data):
            return
        kind, _, _, size = struct.unpack_from(">4I", data, position)
        yield kind, data[position + 16 : position + 16 + size]
        position += 16 + size


def applicable(main: Directory, *, polynomials: bool = True) -> list[Opcode]:
    """Those that `apply` takes, in their order."""
    listed = _opcodes(main.data(_BEFORE_DEMOSAICING))
    return [(kind, body) for kind, body in listed if kind in _APPLIED and (polynomials or kind != _POLYNOMIAL)]


def _resampling(indices: np.ndarray, length: int, origin: float, spacing: float, points: int) -> np.ndarray:
    """The (len(indices), points) weights that interpolate a map's axis at those pixels."""
    position = np.clip(((indices + 0.5) / length - origin) / (spacing or 1), 0, points - 1)
    return np.maximum(0, 1 - np.abs(position[:, None] - np.arange(points))).astype(np.float32)


def _gains(body: bytes, shape: tuple[int, ...], window: tuple[slice, slice], plane: int) -> np.ndarray:
    down, across, row_spacing, column_spacing, row_origin, column_origin, depth = struct.unpack_from(">2I4dI", body)
    gains = np.frombuffer(body, ">f4", down * across * depth, 44).reshape(down, across, depth).astype(np.float32)
    gains = gains[..., min(plane, depth - 1)]
    rows = _resampling(np.arange(shape[0])[window[0]], shape[0], row_origin, row_spacing, down)
    columns = _resampling(np.arange(shape[1])[window[1]], shape[1], column_origin, column_spacing, across)
    return rows @ gains @ columns.T


def _mapped(kind: int, body: bytes, values: np.ndarray) -> np.ndarray:
    """`values` run from 0 to 1."""
    (count,) = struct.unpack_from(">I", body)
    if kind == _TABLE:
        table = np.frombuffer(body, ">u2", count, 4) / np.float32(65535)
        return table.take(np.rint(values * 65535).astype(np.int32), mode="clip")
    if kind == _POLYNOMIAL:
        coefficients = np.frombuffer(body, ">f8", min(count, 8) + 1, 4).astype(np.float32)
        return np.polyval(coefficients[::-1], np.maximum(values, 0))
    line = np.frombuffer(body, ">f4", count, 4)
    line = line[: len(values), None] if kind in (_ROW_DELTA, _ROW_SCALE) else line[: values.shape[1]]
    return values + line if kind in (_ROW_DELTA, _COLUMN_DELTA) else values * line


def _apply(kind: int, body: bytes, sensor: np.ndarray, black: np.ndarray, white: float) -> None:
    top, left, bottom, right, plane, planes, row_step, column_step = struct.unpack_from(">8I", body)
    window = slice(top, bottom or None, row_step), slice(left, right or None, column_step)  # empty means all
    rounding = 0.5 * (sensor.dtype.kind != "f")
    for index in range(plane, min(plane + planes, sensor.shape[2])):
        values, level = sensor[..., index][window], black[..., index][window]
        if kind == _GAIN_MAP:
            corrected = (values - level) * _gains(body[32:], sensor.shape, window, index - plane)
        else:
            corrected = _mapped(kind, body[32:], (values - level) / (white - level)) * (white - level)
        if not np.isfinite(corrected).all():
            raise ValueError("not finite")
        corrected += level + rounding if rounding else level
        if kind not in (_TABLE, _POLYNOMIAL):  # what clipped stays so, or it would be tinted
            np.copyto(corrected, values, where=values >= white)
        values[...] = np.clip(corrected, 0, np.maximum(values, white))


def apply(opcodes: list[Opcode], sensor: np.ndarray, black: np.ndarray, white: float) -> list[str]:
    """Correct the active area, (rows, columns, planes), in place. `black` is float32. Returns notes."""
    for kind, body in opcodes:
        try:
            _apply(kind, body, sensor, np.broadcast_to(black, sensor.shape), white)
        except (ValueError, IndexError, OverflowError, struct.error):
            if kind == _GAIN_MAP:
                return ["Its lens shading map is damaged, so the corners may be dark or tinted."]
            return ["Its correction of the sensor's levels is damaged, so the tones may be wrong."]
    return []


def not_applied(main: Directory) -> list[str]:
    kinds = {kind for tag in (_AS_STORED, _AFTER_DEMOSAICING) for kind, _ in _opcodes(main.data(tag))}
    kinds |= {kind for kind, _ in _opcodes(main.data(_BEFORE_DEMOSAICING)) if kind not in _APPLIED}
    lens = {_LENS_CORRECTIONS[kind] for kind in kinds & _LENS_CORRECTIONS.keys()}
    others = {_OTHER_CORRECTIONS.get(kind, "of an unknown kind") for kind in kinds - _LENS_CORRECTIONS.keys()}
    return [
        f"Its built-in {what} ({', '.join(sorted(names))}) is not applied."
        for what, names in (("lens correction", lens), ("correction", others))
        if names
    ]
