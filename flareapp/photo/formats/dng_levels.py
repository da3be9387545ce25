"""From a DNG's stored values to linear ones, where LibRaw departs from the specification."""

import io

import numpy as np
import tifffile

from flareapp.photo.formats import dng_layout
from flareapp.photo.formats.dng_layout import finite
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.ifd import Directory

WHITE_LEVEL, DEFLATE, LOSSY, JPEG_XL = 50717, 8, 34892, 52546
_FLOAT = 3
_LINEARISATION, _BLACK_PATTERN, _BLACK_LEVEL, _BLACK_BY_COLUMN, _BLACK_BY_ROW = 50712, 50713, 50714, 50715, 50716


def is_deep(main: Directory) -> bool:
    """Whether it holds more than 16-bit integers can."""
    return main.number(ifd.SAMPLE_FORMAT) == _FLOAT or main.number(ifd.BITS) > 16


def beyond_libraw(main: Directory) -> bool:
    """LibRaw cuts floats to 14 bits, inflates no integers, and takes a lossy file's black off after its curve.

    It knows neither JPEG XL nor interleaving.
    """
    compression = main.number(ifd.COMPRESSION)
    if compression in (DEFLATE, JPEG_XL) or dng_layout.is_interleaved(main):
        return True
    if compression == LOSSY:
        return any(main.numbers(_BLACK_LEVEL))
    return compression == 1 and is_deep(main)


def _black_offsets(main: Directory, rows: int, columns: int) -> list[np.ndarray]:
    """What each row and each column adds to the black level, shaped for (rows, columns, planes)."""
    lines = (finite(main, _BLACK_BY_ROW, rows), (-1, 1, 1)), (finite(main, _BLACK_BY_COLUMN, columns), (1, -1, 1))
    return [line.astype(np.float32).reshape(shape) for line, shape in lines if line is not None]


def even_out(main: Directory, sensor: np.ndarray, black: float, white: int) -> None:
    """Fit the active area, in place, to what LibRaw assumes: the mean black of all lines, and one white."""
    for offsets in _black_offsets(main, *sensor.shape[:2]):
        steps = np.rint(offsets - offsets.mean()).astype(np.int32)
        if steps.any():
            np.copyto(sensor, np.clip(sensor - steps, 0, white), "unsafe", where=sensor < white)
    whites = finite(main, WHITE_LEVEL, sensor.shape[2])
    if whites is not None and np.ptp(whites) and whites.min() > black:
        gains = ((white - black) / (whites - black)).astype(np.float32)
        sensor[...] = np.clip((sensor - np.float32(black)) * gains + (black + 0.5), 0, white)


def _black(main: Directory, rows: int, columns: int, planes: int) -> np.ndarray:
    pattern = finite(main, _BLACK_PATTERN, 2)
    down, across = (1, 1) if pattern is None else np.maximum(pattern, 1).astype(int)
    levels = finite(main, _BLACK_LEVEL, down * across * planes)
    if levels is None:
        down, across, levels = 1, 1, np.full(planes, np.nan_to_num(main.number(_BLACK_LEVEL)))
    black = levels.astype(np.float32).reshape(down, across, planes)
    if down * across > 1:
        black = black[np.arange(rows) % down][:, np.arange(columns) % across]
    return sum(_black_offsets(main, rows, columns), black)


def read_linear(data: bytes, main: Directory) -> np.ndarray:
    """The active area as float32 (rows, columns, planes), with black at 0 and the white level at 1."""
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        first = file.pages.first
        pages = (page.aspage() for page in (first, *(first.pages or ())))
        starts = main.numbers(ifd.TILE_OFFSETS) or main.numbers(ifd.STRIP_OFFSETS)
        page = next(page for page in pages if list(page.dataoffsets) == starts)
        stored = np.moveaxis(page.asarray(squeeze=False)[:, 0], 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    stored = dng_layout.deinterleaved(stored, main)[dng_layout.active_area(main)]
    whites = finite(main, WHITE_LEVEL, stored.shape[2])
    white = main.number(WHITE_LEVEL) or (1 if stored.dtype.kind == "f" else 2**page.bitspersample - 1)
    if stored.dtype.kind != "f" and _LINEARISATION in main.entries:
        stored = np.array(main.numbers(_LINEARISATION), np.float32).take(stored, mode="clip")
    black = _black(main, *stored.shape)
    span = (white if whites is None else whites) - black.max((0, 1))
    if not (span > 0).all():
        raise ValueError("its white level is not above its black level")
    values = stored.astype(np.float32, copy=False)
    values -= black
    values /= span.astype(np.float32)
    np.nan_to_num(values, copy=False, nan=0, posinf=1, neginf=0)
    return np.clip(values, 0, 2**16 if main.number(ifd.SAMPLE_FORMAT) == _FLOAT else 1, out=values)
