"""Which files may be replaced. Every picture that is written for the user asks here first."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from flareapp.core.errors import ExistsError, PhotoError
from flareapp.photo import stamps
from flareapp.photo.formats import jpeg_segments
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.metadata import MAKE
from flareapp.photo.truncation import is_cut_short

_MOSAIC = 32803


def identity(path: Path) -> object:
    """Equal for two paths to one file, through links and any spelling."""
    real = os.path.realpath(path)
    try:
        status = os.stat(real)
    except OSError:
        return real
    return (status.st_dev, status.st_ino) if status.st_ino else real


def _may_be_a_picture(file: BinaryIO) -> bool:
    """An empty file is none, nor is plain text."""
    file.seek(0)
    return not re.fullmatch(rb"[\t\n\r -~]*", file.read(4096))


def is_from_a_camera(file: BinaryIO) -> bool:
    """By what no unstamped result has: a sensor's mosaic, or a camera's name on a JPEG with subsampled colour."""
    file.seek(0)
    head = file.read(1 << 20)
    with suppress(ValueError, PhotoError):
        if head.startswith(b"\xff\xd8"):
            header = jpeg_segments.Header.parse(head)
            return header.subsampled and MAKE in header.metadata([]).exif.entries
        return any(picture.number(ifd.PHOTOMETRIC) == _MOSAIC for picture in ifd.Reader(file).pictures())
    return False


def was_cut_short(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return is_cut_short(file)
    return False


class Originals:
    """The photos being worked on. They are never replaced, nor is any other photo in their folders.

    The folders of the photos `nearby` are kept so too. Elsewhere, a file with no stamp may be a result
    from before there were stamps.
    """

    def __init__(self, photos: Iterable[Path | None] = (), nearby: Iterable[Path] = ()) -> None:
        paths = [path for path in photos if path]
        self._photos = set(map(identity, paths))
        folders = {each.parent for path in (*paths, *nearby) for each in (path, Path(os.path.realpath(path)))}
        self._folders = set(map(identity, folders))

    def _objection(self, path: Path) -> str | None:
        """What an existing file is, if it is the user's."""
        if not path.is_file():
            return "a link" if path.is_symlink() else "not an ordinary file"
        if stamps.read_stamp(path) == stamps.RETURNED_COPY:
            return "a copy that was saved back for another editor"
        with path.open("rb") as file:
            if (intact := stamps.is_intact(file)) is not None:
                return (
                    None if intact or is_cut_short(file) else "a result that has been changed since Flareapp wrote it"
                )
            if is_from_a_camera(file) or (identity(path.parent) in self._folders and _may_be_a_picture(file)):
                return "an original photo"
        return "a link" if path.is_symlink() else None

    def may_be_an_old_result(self, path: Path) -> bool:
        """Whether this is a picture with no stamp, which nothing shows to be the user's."""
        with suppress(OSError):
            if identity(path) not in self._photos and not self._objection(path):
                with path.open("rb") as file:
                    return stamps.read_stamp(path) is None and _may_be_a_picture(file) and not is_cut_short(file)
        return False

    def check(self, path: Path, overwrite: bool) -> None:
        """Raises ExistsError only where `overwrite` would help."""
        real = Path(os.path.realpath(path.parent), path.name)
        try:
            if identity(real) in self._photos:
                objection: str | None = "an original photo"
            elif real.is_dir():
                raise PhotoError(f"{path} is a folder")
            elif not os.path.lexists(real):
                return
            else:
                objection = self._objection(real)
        except OSError as error:
            raise PhotoError(f"cannot write {path}: {error.strerror}") from error
        if (objection or not overwrite) and identity(real) not in self._photos and was_cut_short(real):
            kind = PhotoError if objection else ExistsError
            raise kind(f"{path} was cut short. If it is an earlier result, delete it and export again")
        if objection:
            raise PhotoError(f"{path} is {objection}, and is never overwritten; choose another folder or name")
        if not overwrite:
            raise ExistsError(f"{path} already exists")
