"""Files that go with photos, such as their masks or their shaded frames."""

from functools import cached_property
from pathlib import Path

from flareapp.core.errors import PhotoError
from flareapp.photo.reading import list_photos
from flareapp.photo.signatures import RARER_SUFFIXES


class Companions:
    """One file for every photo, or a folder in which each photo's has its stem. Messages call it a `kind`."""

    def __init__(self, path: Path, kind: str) -> None:
        if not path.exists():
            raise PhotoError(f"{path}: there is no such {kind} or folder of {kind}s")
        self.path, self._kind = path, kind

    @cached_property
    def files(self) -> list[Path]:
        return list_photos(self.path) if self.path.is_dir() else [self.path]

    def file_for(self, photo: Path | None) -> Path:
        if not self.path.is_dir():
            return self.path
        if photo is None:
            raise ValueError(f"{self.path} is a folder, and an array has no name by which to find its {self._kind}")
        found = [file for file in self.files if file.stem == photo.stem]
        found = found or [file for file in self.files if file.stem.casefold() == photo.stem.casefold()]
        found = [file for file in found if file.suffix.lower() not in RARER_SUFFIXES] or found  # not its layered source
        found = [file for file in found if self._is_like(file, photo)] or found
        if not found:
            raise PhotoError(f"{photo}: {self.path} has no {self._kind} named {photo.stem}")
        if len(found) > 1:
            raise PhotoError(f"{photo}: {' and '.join(map(str, found))} could each be its {self._kind}; keep one")
        return found[0]

    def _is_like(self, file: Path, photo: Path) -> bool:
        """Whether it is to be preferred to others of its stem."""
        return False
