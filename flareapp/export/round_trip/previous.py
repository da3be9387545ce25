"""The files that a round trip replaced. Each lies in a folder named by the fingerprint of what took its place."""

import shutil
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from flareapp.core.atomic import replacing
from flareapp.core.errors import PhotoError
from flareapp.core.folders import previous_folder

KEPT_DAYS = 30
_UNFILED = "other"  # holds those that no picture leads back to
_FINDERS_FILE = ".DS_Store"  # comes with a look into the folder, on a Mac
_TIME = "%Y-%m-%d %H.%M.%S.%f"  # names the folder that holds one file, under its own name


def _kept_at(folder: Path) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(folder.name, _TIME)
    return None


def keep(path: Path) -> Path:
    """Copy a file that is about to be replaced."""
    kept = previous_folder() / _UNFILED / datetime.now().strftime(_TIME) / path.name
    try:
        kept.parent.mkdir(parents=True)
        with path.open("rb") as source, replacing(kept) as file:
            shutil.copyfileobj(source, file)
    except OSError as error:
        with suppress(OSError):
            kept.parent.rmdir()
        cause = f"its previous version cannot be kept in {previous_folder()}: {error.strerror}"
        raise PhotoError(f"{path}: it is left as it is, since {cause}") from error
    return kept


def discard(kept: Path) -> None:
    with suppress(OSError):
        kept.unlink()
        kept.parent.rmdir()


def file_under(kept: Path, successor: str) -> Path:
    """Make it the previous version of the picture with this fingerprint. Returns where it is now. Raises OSError."""
    (previous_folder() / successor).mkdir(exist_ok=True)
    return kept.parent.rename(previous_folder() / successor / kept.parent.name) / kept.name


def any_kept() -> bool:
    return previous_folder().is_dir()


def had_previous(fingerprint: str) -> bool:
    """Also after that has expired."""
    return bool(fingerprint) and (previous_folder() / fingerprint).is_dir()


def previous_of(path: Path, fingerprint: str) -> Path | None:
    """The latest one that had this name, or else any other: the file may have been renamed."""
    files = (previous_folder() / fingerprint).glob("*/*") if fingerprint else ()
    found = [file for file in files if _kept_at(file.parent) and file.name != _FINDERS_FILE]
    return max(found, key=lambda file: (file.name == path.name, file.parent.name), default=None)


def clear_expired() -> None:
    oldest = datetime.now() - timedelta(KEPT_DAYS)
    for folder in list(previous_folder().glob("*/*")):
        if (_kept_at(folder) or oldest) < oldest:
            shutil.rmtree(folder, ignore_errors=True)
