"""Remembering which photos have been exported from the window. A file that has changed since no longer counts."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from flareapp.core.atomic import state_of, write_bytes
from flareapp.core.errors import FlareappError
from flareapp.core.folders import data_folder
from flareapp.core.schema import build_versioned, read_json

FORMAT_VERSION = 1
_MOST = 20_000  # the latest are kept


@dataclass(frozen=True)
class _Record:
    photos: tuple[str, ...] = ()


def record_file() -> Path:
    return data_folder() / "exported.json"


def _key(path: Path) -> str:
    """It stays when the photo's folder is moved."""
    state = state_of(path)
    return hashlib.sha256(os.fsencode(f"{path.name}/{state.size}/{state.modified}")).hexdigest()[:16] if state else ""


def _read() -> tuple[str, ...]:
    if not (file := record_file()).exists():
        return ()
    return build_versioned(_Record, read_json(file), FORMAT_VERSION, file).photos


def exported_among(paths: Sequence[Path]) -> list[Path]:
    known = set(_read())
    return [path for path in paths if _key(path) in known] if known else []


def record_exported(paths: Sequence[Path], exported: bool = True) -> None:
    """A damaged or newer file raises SchemaError, and is left as it is."""
    changed = dict.fromkeys(filter(None, map(_key, paths)))
    keys = [*(key for key in _read() if key not in changed), *(changed if exported else ())][-_MOST:]
    try:
        record_file().parent.mkdir(parents=True, exist_ok=True)
        write_bytes(record_file(), json.dumps({"version": FORMAT_VERSION, "photos": keys}).encode())
    except OSError as error:
        raise FlareappError(f"cannot write {record_file()}: {error.strerror}") from error
