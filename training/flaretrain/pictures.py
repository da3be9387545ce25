"""Folders of pictures to train on: clean scenes, or flares on black."""

import logging
from pathlib import Path
from typing import Self

import numpy as np

from flareapp.errors import FlareappError, PhotoError
from flareapp.photo.photo import Photo
from flareapp.photo.reading import list_photos, read_photo

_MEMORY = 2 << 30  # bytes of decoded pictures kept, for each folder and process
_log = logging.getLogger(__name__)


class PictureFolder:
    """Every photo in a folder and below it. Each is read when first drawn, and shrunk to `longest`."""

    def __init__(self, folder: Path, longest: int = 512, paths: list[Path] | None = None) -> None:
        self.folder, self._longest = folder, longest
        self.paths = list_photos(folder, recursive=True) if paths is None else paths
        if not self.paths:
            raise FlareappError(f"{folder}: there are no photos in this folder")
        self._kept: dict[Path, np.ndarray] = {}
        self._bad: set[Path] = set()
        self._room = _MEMORY

    def _prepare(self, photo: Photo) -> np.ndarray:
        return photo.thumbnail(self._longest)

    def hold_out(self) -> Self:
        """Give up every tenth picture, for validation. A lone picture has to serve for both."""
        held = self.paths[:: -min(10, len(self.paths))]
        if len(self.paths) > 1:
            taken = set(held)
            self.paths = [path for path in self.paths if path not in taken]
        return type(self)(self.folder, self._longest, held)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """A random picture; for scenes, 8-bit sRGB. A file that cannot be read is skipped with a warning."""
        while len(self._bad) < len(self.paths):
            path = self.paths[rng.integers(len(self.paths))]
            if path in self._kept:
                return self._kept[path]
            if path in self._bad:
                continue
            try:
                picture = self._prepare(read_photo(path))
            except PhotoError as error:
                _log.warning("skipped %s", error)
                self._bad.add(path)
                continue
            if picture.nbytes <= self._room:
                self._kept[path], self._room = picture, self._room - picture.nbytes
            return picture
        raise FlareappError(f"{self.folder}: none of the photos in this folder can be read")


class FlareFolder(PictureFolder):
    """Pictures of flare alone, drawn as linear light. They keep their depth, since they are amplified."""

    def _prepare(self, photo: Photo) -> np.ndarray:
        light = photo.shown(photo.space.decode(photo.resized(*photo.fitted_size(self._longest))))
        black = np.percentile(light[::4, ::4], 1, axis=(0, 1))  # no room is quite dark
        return np.maximum(light - np.minimum(black, 0.002), 0).astype(np.float16)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return super().draw(rng).astype(np.float32)
