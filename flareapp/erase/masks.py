"""Marks from a mask that was made elsewhere: a picture that is white where to erase."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.edit.edit import Edit
from flareapp.flare.outlines import marks_of_mask
from flareapp.photo.colour import full_scale
from flareapp.photo.companions import Companions
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo

EMPTY_MASK = "The mask marks nothing, so nothing was erased. It must be white where to erase."


def _misfit(mask: np.ndarray, photo: Photo) -> str | None:
    """A mask may have another size, if it has the photo's proportions to within a pixel."""
    (rows, columns), (width, height) = mask.shape, photo.size
    if abs(columns * height - rows * width) <= max(width, height):
        return None
    return f"is {columns} x {rows}, which is not the shape of the photo's {width} x {height}"


def read_mask(path: Path, photo: Photo) -> np.ndarray:
    """True where the picture is more white than black, and more opaque than not."""
    try:
        picture = read_photo(path)
    except PhotoError as error:
        raise PhotoError(f"the mask cannot be read: {error}") from error
    half = full_scale(picture.pixels.dtype) / 2
    mask = cv2.cvtColor(picture.pixels, cv2.COLOR_RGB2GRAY) > half
    if problem := _misfit(mask, photo):
        raise PhotoError(f"the mask {path} {problem}")
    return mask if picture.alpha is None else mask & (picture.alpha > half)


def mask_of_array(values: np.ndarray, photo: Photo) -> np.ndarray:
    """Of booleans, or of grey or RGB values. Raises ValueError."""
    grey = values.mean(2) if values.ndim == 3 and values.shape[2] in (1, 3) else values
    if grey.ndim != 2 or not grey.size:
        raise ValueError(f"expected a mask of shape (height, width), not {values.shape}")
    if values.dtype.kind not in "bf" and values.dtype not in (np.uint8, np.uint16):
        raise ValueError(f"expected a mask of booleans, uint8, uint16 or floats, not {values.dtype}")
    if problem := _misfit(grey, photo):
        raise ValueError(f"the mask {problem}")
    return np.ascontiguousarray(grey > (1 if values.dtype == bool else full_scale(values.dtype)) / 2)


def with_mask(edit: Edit, mask: np.ndarray) -> Edit:
    return replace(edit, marks=edit.marks + marks_of_mask(mask))


class Masks(Companions):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "mask")

    def of(self, photo: Photo) -> np.ndarray:
        return read_mask(self.file_for(photo.path), photo)
