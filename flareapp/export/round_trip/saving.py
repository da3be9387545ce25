"""Replacing a handed-over copy by its cleaned picture, and bringing the previous one back."""

import os
import shutil
import stat
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from flareapp.core.atomic import FileState, clear_leftovers, replacing, state_of
from flareapp.core.errors import Cancelled, FlareappError, PhotoError
from flareapp.core.folders import previous_folder
from flareapp.core.parallel import Progress
from flareapp.edit.edit import Edit
from flareapp.edit.saved import save_edit, stored_edit
from flareapp.export.export import is_unchanged
from flareapp.export.round_trip import previous
from flareapp.export.round_trip.returned import NOTHING_MORE
from flareapp.flare.estimate import estimate_with
from flareapp.flare.ghosts import with_found_ghosts
from flareapp.model.interface import Model
from flareapp.photo.encoding import Encoding, encoding_of
from flareapp.photo.fingerprint import fingerprint_of
from flareapp.photo.reading import read_photo
from flareapp.photo.rewriting import rewrite
from flareapp.photo.stamps import RETURNED_COPY, sign
from flareapp.render.renderer import Renderer

_CHANGED = "another program has changed it meanwhile, so it is left as it is; look at it, and try again"


def check_copy(path: Path) -> Encoding:
    """Raises PhotoError, with the reason, unless this file can be saved back."""
    try:
        mode = path.lstat().st_mode
    except (OSError, ValueError) as error:
        raise PhotoError(f"{path}: {getattr(error, 'strerror', error)}") from error
    if stat.S_ISLNK(mode):
        raise PhotoError(f"{path}: it is a link to {os.path.realpath(path)}, not a copy; hand over a file of its own")
    if not stat.S_ISREG(mode):
        raise PhotoError(f"{path}: it is {'a folder, not a photo' if stat.S_ISDIR(mode) else 'not an ordinary file'}")
    encoding = encoding_of(path)
    for name, place in (("it", path), ("its folder", path.parent)):
        marked = not place.stat().st_mode & 0o222 and (place is path or os.name != "nt")  # Windows marks any folder
        if marked or not os.access(place, os.W_OK):
            raise PhotoError(f"{path}: {name} is read-only, so nothing could be saved back")
    return encoding


def _replace(
    path: Path,
    state: FileState | None,
    write: Callable[[BinaryIO], object],
    written: Callable[[Path], None] = lambda _: None,
) -> None:
    def check() -> None:
        if state_of(path) != state:
            raise PhotoError(f"{path}: {_CHANGED}")

    try:
        with replacing(path, check, written) as file:
            write(file)
    except OSError as error:
        raise PhotoError(f"{path}: it cannot be written, and is left as it is: {error.strerror or error}") from error


def _settle_edits(path: Path, fingerprint: str, edit: Edit) -> None:
    """If this picture has saved edits, make them `edit` and its own: the oldest kind goes by the file's name alone."""
    with suppress(FlareappError):
        if stored_edit(path, fingerprint):
            save_edit(path, edit, fingerprint)


def save_back(
    path: Path, fingerprint: str, edit: Edit, model: Model, progress: Progress = lambda share: None
) -> list[str] | None:
    """Apply an edit that was made on the picture with this fingerprint. Returns notes, or None if nothing changes."""
    if not os.path.lexists(path):
        raise PhotoError(f"{path}: the file is gone. Put it back or hand it over again: your edits are kept for it")
    state, encoding = state_of(path), check_copy(path)
    clear_leftovers(path.parent)
    kept, notes = previous.keep(path), list[str]()
    try:
        if fingerprint_of(kept) != fingerprint:
            raise PhotoError(f"{path}: {_CHANGED}")
        try:
            photo = read_photo(kept)  # and not `path`, whose XMP sidecar would be taken into it
        except PhotoError as error:
            raise PhotoError(str(error).replace(str(kept), str(path))) from error
        photo = replace(photo, path=path)  # beside which a shaded frame is sought
        renderer = Renderer(photo, None if edit == NOTHING_MORE else estimate_with(model, photo), model)
        shown = with_found_ghosts(edit, photo, model)
        if not renderer.may_change(shown):
            previous.discard(kept)
            return None
        pixels = renderer.render(
            shown, space=photo.space, dtype=photo.pixels.dtype, progress=lambda share: progress(0.7 * share)
        )
        if is_unchanged(pixels, photo):
            previous.discard(kept)
            return None

        def write(file: BinaryIO) -> None:
            notes.extend(rewrite(file, pixels, replace(photo, path=kept), encoding, lambda: progress(0.85)))
            sign(file, encoding.format, RETURNED_COPY)
            progress(1.0)

        def file_previous(new: Path) -> None:
            """Before the copy is replaced, so that no kill can come between the two."""
            nonlocal kept
            kept = previous.file_under(kept, successor := fingerprint_of(new))
            _settle_edits(path, successor, NOTHING_MORE)

        _settle_edits(path, fingerprint, edit)
        _replace(path, state, write, file_previous)
    except (FlareappError, Cancelled, MemoryError):  # and not Ctrl+C, which may come just after the replacement
        previous.discard(kept)
        raise
    previous.clear_expired()
    return notes


def restore(path: Path) -> Path:
    """Undo the last `save_back`, byte for byte. Returns where the version that this replaces is kept."""
    clear_leftovers(path.parent)
    state, elsewhere = state_of(path), f"Those of the last {previous.KEPT_DAYS} days are in {previous_folder()}"
    if not (source := previous.previous_of(path, fingerprint_of(path))):
        cause = "no previous version of this picture is kept" if state else "there is no such file"
        raise PhotoError(f"{path}: {cause}. {elsewhere}")
    check_copy(path)

    def write(file: BinaryIO) -> None:
        with source.open("rb") as kept:
            shutil.copyfileobj(kept, file)

    undone = previous.keep(path)
    try:
        _replace(path, state, write)
    except PhotoError:
        previous.discard(undone)
        raise
    return undone
