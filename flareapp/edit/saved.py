"""Edits on disk: a small JSON file beside the photo, or in the user's data folder if that cannot be.

A file is named after its photo, and holds its fingerprint. That decides whose it is.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

from flareapp.core.atomic import FileState, state_of, write_bytes
from flareapp.core.errors import FlareappError
from flareapp.core.folders import data_folder
from flareapp.core.schema import MOST_TABLES, SchemaError, build_versioned, parse_json, read_json
from flareapp.edit.edit import Edit
from flareapp.edit.migration import migrated
from flareapp.photo.fingerprint import fingerprint_of

FORMAT_VERSION = 3
SUFFIX = ".flareapp.json"


@dataclass(frozen=True)
class _Owner:
    fingerprint: str = ""  # with none, the file's name alone tells its photo
    path: str = ""  # only in the data folder, where the file's name does not tell it
    number: int = 0  # on its disk, of a photo that was no longer at its path


@dataclass(frozen=True)
class _Saved:
    edit: Edit
    version: int
    owner: _Owner


def _read(path: Path) -> _Saved:
    table = read_json(path)
    owner = table.pop("photo", {}) if isinstance(table, dict) else {}
    edit = build_versioned(Edit, table, FORMAT_VERSION, path)
    return _Saved(edit, table.get("version", 1), build_versioned(_Owner, owner, FORMAT_VERSION, path))


def _owner(path: Path) -> _Owner | None:
    """None for a file that is damaged, newer, or no edits file at all."""
    with suppress(SchemaError):
        return _read(path).owner
    return None


@lru_cache(maxsize=20_000)
def _remembered_owner(path: str, state: FileState | None) -> _Owner | None:
    """So that a folder's edits are not all read again for each of its photos."""
    return _owner(Path(path))


def _private_folder() -> Path:
    return data_folder() / "edits"


def _tag(fingerprint: str) -> str:
    return f".{fingerprint[:8]}" if fingerprint else ""


def _places(photo: Path, fingerprint: str) -> list[Path]:
    """In the order of preference. The longer names serve where another file has the short one."""
    digest = hashlib.sha256(os.fsencode(os.path.realpath(photo))).hexdigest()[:32]
    stems = (photo.parent, photo.name), (_private_folder(), digest)
    return [folder / (stem + tag + SUFFIX) for folder, stem in stems for tag in dict.fromkeys(("", _tag(fingerprint)))]


def _files_in(*folders: Path) -> list[str]:
    found = []
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            found += [entry.path for entry in entries if entry.name.endswith(SUFFIX) and entry.is_file()]
    return found


def _left_behind(photo: Path, fingerprint: str) -> list[Path]:
    """Its edits under a name that it had before. A copy does not get those of a photo that is still there."""
    found = []
    for path in _files_in(photo.parent, _private_folder()):
        if (owner := _remembered_owner(path, state_of(path))) and owner.fingerprint == fingerprint:
            named = owner.path or path.removesuffix(SUFFIX).removesuffix(_tag(fingerprint))
            if fingerprint_of(Path(named)) != fingerprint and _owner(Path(path)) == owner:
                found.append(Path(path))
    return found


def _made_while_away(photo: Path, fingerprint: str) -> list[Path]:
    """Its edits from a window that still had it open under the name that its folder had before."""
    state, paths = state_of(photo), _files_in(_private_folder())
    owners = {Path(path): owner for path in paths if (owner := _remembered_owner(path, state_of(path)))}
    wanted = fingerprint, state and (state.number or None)
    return [path for path, owner in owners.items() if (owner.fingerprint, owner.number) == wanted]


def _files_of(photo: Path, fingerprint: str) -> tuple[list[Path], list[Path]]:
    """The photo's own files, and those of its name that cannot be read."""
    owners = {path: _owner(path) for path in _places(photo, fingerprint) if os.path.isfile(path)}
    known = {path: owner.fingerprint for path, owner in owners.items() if owner}
    own = [path for path, theirs in known.items() if theirs == fingerprint]
    if fingerprint and not own:
        own = _left_behind(photo, fingerprint) or [path for path, theirs in known.items() if not theirs]
    own += [path for path in _made_while_away(photo, fingerprint) if path not in own]
    return own, [path for path, owner in owners.items() if owner is None]


def _modified(path: Path) -> int:
    state = state_of(path)
    return state.modified if state else 0


def files_state(photo: Path, fingerprint: str) -> list[FileState | None]:
    """It differs once this photo's edit has been saved."""
    return list(map(state_of, _places(photo, fingerprint)))


def _newest(photo: Path, fingerprint: str | None) -> _Saved | None:
    if fingerprint is None:
        if not (any(map(os.path.isfile, _places(photo, ""))) or _files_in(photo.parent, _private_folder())):
            return None  # without reading the photo
        fingerprint = fingerprint_of(photo)
    own, unreadable = _files_of(photo, fingerprint)
    return _read(max([*reversed(own), *unreadable], key=_modified)) if own or unreadable else None


def stored_edit(photo: Path, fingerprint: str | None = None) -> Edit | None:
    """None if none was saved. A damaged or newer file raises SchemaError."""
    saved = _newest(photo, fingerprint)
    return migrated(saved.edit, saved.version, photo) if saved else None


def is_migrated(photo: Path, fingerprint: str | None = None) -> bool:
    """Whether its edit is from a release that erased no ghost unasked."""
    saved = _newest(photo, fingerprint)
    return bool(saved and saved.version < 3)


def _text(edit: Edit, owner: _Owner) -> bytes:
    photo = {key: value for key, value in asdict(owner).items() if value}
    table = {"version": FORMAT_VERSION, "photo": photo, **asdict(edit)}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _supersede(older: list[Path], path: Path) -> list[Path]:
    """Delete the files that `path` takes over from. Returns those that stay: the data folder does not travel."""
    private = _private_folder()
    staying = [each for each in older if path.parent == private != each.parent]
    for each in set(older) - set(staying):
        with suppress(OSError):
            if not each.samefile(path):
                each.unlink()
    if (newest := max(map(_modified, staying), default=0)) >= _modified(path):  # another computer's clock set it
        with suppress(OSError):
            os.utime(path, ns=(newest + 10**9, newest + 10**9))
    return staying


def _check_limits(edit: Edit, photo: Path) -> None:
    """A file past the reader's limits must not take the place of one that opens."""
    subject = f"{photo}: the edits could not be saved"
    parse_json(_text(edit, _Owner("0" * 32, str(photo), 1)).decode(), subject)
    if any(isinstance(value, tuple) and len(value) > MOST_TABLES for value in vars(edit).values()):
        raise SchemaError(f"{subject}: there are more than {MOST_TABLES:,} marks or strokes")


def save_edit(photo: Path, edit: Edit, fingerprint: str | None = None, last_seen: FileState | None = None) -> str:
    """Returns a warning for the user, or nothing. `fingerprint` and `last_seen` are those of the picture on which
    the edit was made, should the file have changed or gone since.

    Only this photo's own edits are replaced. Any other file, and any link, is left as it is: the next place is used.
    """
    _check_limits(edit, photo)
    fingerprint = fingerprint_of(photo) if fingerprint is None else fingerprint
    own = [path for path in _files_of(photo, fingerprint)[0] if not os.path.islink(path)]
    away = last_seen if state_of(photo) is None else None
    cause = "other files are in the way, and are left as they are"
    for path in _places(photo, fingerprint):
        if os.path.lexists(path) and path not in own:
            continue
        owner = _Owner(fingerprint)
        try:
            if path.parent == _private_folder():
                owner = _Owner(fingerprint, os.path.realpath(photo), away.number if away else 0)
                path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, _text(edit, owner))
        except OSError as error:
            cause = f"{error.strerror} ({path})"
            continue
        if _supersede(own, path):
            return f"{photo}: its edits file is out of date: {cause}. The newer edits are kept in {path.parent}."
        if away and owner.path:
            return f"{photo} is no longer there. Open it at its new place. The edits made since are kept in {path}."
        return ""
    raise FlareappError(f"{photo}: the edits could not be saved: {cause}")
