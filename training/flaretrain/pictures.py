"""Folders of pictures to train on: clean scenes, or flares on black."""

import logging
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from flareapp.core.errors import FlareappError, PhotoError
from flareapp.photo.reading import list_photos, read_photo

_MEMORY = 2 << 30  # bytes of decoded pictures kept, for each folder and process
_log = logging.getLogger(__name__)


class _Pixels(Protocol):
    @property
    def nbytes(self) -> int: ...


T = TypeVar("T", bound=_Pixels)


class Folder(ABC, Generic[T]):
    """Every picture in a folder and below it. Each is read when first drawn, and shrunk to `longest`."""

    holds = "photos"

    def __init__(self, folder: Path, longest: int = 512, paths: list[Path] | None = None) -> None:
        self.folder, self._longest = folder, longest
        self.paths = self._list() if paths is None else paths
        if not self.paths:
            raise FlareappError(f"{folder}: there are no {self.holds} in this folder")
        self._kept: dict[Path, T] = {}
        self._bad: set[Path] = set()
        self._room = _MEMORY

    def _list(self) -> list[Path]:
        return list_photos(self.folder, recursive=True)

    @abstractmethod
    def _read(self, path: Path) -> T:
        """Raises PhotoError."""

    def hold_out(self) -> Self:
        """Give up every tenth picture, for validation. A lone picture has to serve for both."""
        held = self.paths[:: -min(10, len(self.paths))]
        if len(self.paths) > 1:
            taken = set(held)
            self.paths = [path for path in self.paths if path not in taken]
        return type(self)(self.folder, self._longest, held)

    def draw(self, rng: np.random.Generator) -> T:
        """A random picture. A file that cannot be read is skipped with a warning."""
        while len(self._bad) < len(self.paths):
            path = self.paths[rng.integers(len(self.paths))]
            if path in self._kept:
                return self._kept[path]
            if path in self._bad:
                continue
            try:
                picture = self._read(path)
            except PhotoError as error:
                _log.warning("skipped %s", error)
                self._bad.add(path)
                continue
            if picture.nbytes <= self._room:
                self._kept[path], self._room = picture, self._room - picture.nbytes
            return picture
        raise FlareappError(f"{self.folder}: none of the {self.holds} in this folder can be read")


class PictureFolder(Folder[np.ndarray]):
    """Scenes, drawn as 8-bit sRGB."""

    def _read(self, path: Path) -> np.ndarray:
        return read_photo(path).thumbnail(self._longest)


class FlareFolder(Folder[np.ndarray]):
    """Pictures of flare alone, drawn as linear light. They keep their depth, since they are amplified."""

    def _read(self, path: Path) -> np.ndarray:
        photo = read_photo(path)
        light = photo.shown(photo.space.decode(photo.resized(*photo.fitted_size(self._longest))))
        black = np.percentile(light[::4, ::4], 1, axis=(0, 1))  # no room is quite dark
        return np.maximum(light - np.minimum(black, 0.002), 0).astype(np.float16)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return super().draw(rng).astype(np.float32)
