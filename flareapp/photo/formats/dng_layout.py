"""Where a DNG keeps its sensor data, and which part of it is the photo."""

import math

import numpy as np

from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.ifd import Directory

VERSION_TAG = 50706
MOSAIC, LINEAR_RAW = 32803, 34892
_MOSAIC_LAYOUT, _SCALE, _CROP_ORIGIN, _CROP_SIZE, _ACTIVE_AREA, _USER_CROP = 50711, 50718, 50719, 50720, 50829, 51125
_ROW_INTERLEAVE, _SUB_TILES, _COLUMN_INTERLEAVE = 50975, 50974, 52547
_TRANSPARENCY_MASK = 4


def finite(directory: Directory, tag: int, count: int) -> np.ndarray | None:
    """A tag's values, if it holds `count` usable ones."""
    values = np.array(directory.numbers(tag), float)
    return values if len(values) == count and np.isfinite(values).all() else None


def main_picture(pictures: list[Directory]) -> Directory | None:
    """The directory of the sensor data. None if the file is no DNG."""
    if not pictures or VERSION_TAG not in pictures[0].entries:
        return None
    sensors = (picture for picture in pictures if picture.number(ifd.PHOTOMETRIC) in (MOSAIC, LINEAR_RAW))
    return min(sensors, key=lambda picture: picture.number(ifd.SUBFILE_TYPE), default=None)


def has_sub_tiles(main: Directory) -> bool:
    """Whether its values are stored in small blocks, which the decoders would not notice."""
    return any(side > 1 for side in main.numbers(_SUB_TILES))


def is_interleaved(main: Directory) -> bool:
    return main.number(_ROW_INTERLEAVE) > 1 or main.number(_COLUMN_INTERLEAVE) > 1


def deinterleaved(stored: np.ndarray, main: Directory) -> np.ndarray:
    """With a factor of 2, all the even rows or columns are stored before the odd ones."""
    for axis, tag in enumerate((_ROW_INTERLEAVE, _COLUMN_INTERLEAVE)):
        if (factor := main.number(tag)) > 1:
            lines_as_stored = np.argsort(np.arange(stored.shape[axis]) % factor, kind="stable")
            stored = stored.take(np.argsort(lines_as_stored), axis)
    return stored


def active_area(main: Directory) -> tuple[slice, slice]:
    """The rows and columns that saw light. Levels, opcodes and the crop count from its corner."""
    rows, columns = int(main.number(ifd.HEIGHT)), int(main.number(ifd.WIDTH))
    area = finite(main, _ACTIVE_AREA, 4)
    if area is None or not (0 <= area[0] < area[2] <= rows and 0 <= area[1] < area[3] <= columns):
        return slice(0, rows), slice(0, columns)
    return slice(int(area[0]), int(area[2])), slice(int(area[1]), int(area[3]))


def pixel_aspect(main: Directory) -> float:
    """A pixel's width over its height."""
    scale = finite(main, _SCALE, 2)
    return 1.0 if scale is None or not 0 < scale[1] / 8 < scale[0] < scale[1] * 8 else float(scale[0] / scale[1])


def cropped(pixels: np.ndarray, main: Directory, covered: tuple[slice, slice], notes: list[str]) -> np.ndarray:
    """The default crop of `pixels`, which show the sensor's `covered` rows and columns, perhaps stretched."""
    size, origin = finite(main, _CROP_SIZE, 2), finite(main, _CROP_ORIGIN, 2)
    if size is None:
        return pixels
    if main.number(_MOSAIC_LAYOUT, 1) != 1:
        notes.append("Its default crop is not applied, since its sensor's rows are staggered.")
        return pixels
    window = []
    starts = (0, 0) if origin is None else origin[::-1]
    for start, length, active, shown, side in zip(
        starts, size[::-1], active_area(main), covered, pixels.shape[:2], strict=True
    ):
        stretch = side / (shown.stop - shown.start)
        first = math.floor((active.start + start - shown.start) * stretch + 0.5)
        window.append(slice(max(0, first), max(0, first + round(length * stretch))))
    crop = pixels[window[0], window[1]]
    if not crop.size:
        notes.append("Its default crop lies outside the picture, and is ignored.")
    return crop if crop.size else pixels


def not_applied(pictures: list[Directory], main: Directory) -> list[str]:
    notes = []
    if main.numbers(_USER_CROP) not in ([], [0, 0, 1, 1]):
        notes.append("The crop that was chosen in the camera is not applied: the whole frame is shown.")
    if any(picture.number(ifd.SUBFILE_TYPE) == _TRANSPARENCY_MASK for picture in pictures):
        notes.append("Its transparency mask is not applied.")
    return notes
