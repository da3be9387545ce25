"""Marks from a mask that was made elsewhere: a picture that is white where to erase."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.edit.edit import Edit
from flareapp.flare.outlines import marks_of_mask
from flareapp.photo.colour import full_scale
from flareapp.photo.photo import Photo
from flareapp.photo.reading import list_photos, read_photo
from flareapp.photo.signatures import RARER_SUFFIXES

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


class Masks:
    """One mask for every photo, or a folder in which each photo's has its stem."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise PhotoError(f"{path}: there is no such mask or folder of masks")
        self.path = path

    @cached_property
    def files(self) -> list[Path]:
        return list_photos(self.path) if self.path.is_dir() else [self.path]

    def of(self, photo: Photo) -> np.ndarray:
        if not self.path.is_dir():
            return read_mask(self.path, photo)
        if photo.path is None:
            raise ValueError(f"{self.path} is a folder, and an array has no name by which to find its mask")
        stem = photo.path.stem
        found = [file for file in self.files if file.stem == stem]
        found = found or [file for file in self.files if file.stem.casefold() == stem.casefold()]
        found = [file for file in found if file.suffix.lower() not in RARER_SUFFIXES] or found  # not its layered source
        if not found:
            raise PhotoError(f"{photo.path}: {self.path} has no mask named {stem}")
        if len(found) > 1:
            raise PhotoError(f"{photo.path}: {' and '.join(map(str, found))} could each be its mask; keep one")
        return read_mask(found[0], photo)
