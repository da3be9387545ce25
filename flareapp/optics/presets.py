"""Simulator presets: TOML files, shipped or saved by the user."""

import os
from dataclasses import asdict
from pathlib import Path

import tomli_w

from flareapp.core.atomic import write_bytes
from flareapp.core.errors import FlareappError
from flareapp.core.folders import NOT_IN_NAMES, data_folder
from flareapp.core.resources import RESOURCES
from flareapp.core.schema import SchemaError, build_versioned, read_toml
from flareapp.optics.simulation import Preset, picture_of

FORMAT_VERSION = 1


def user_presets_folder() -> Path:
    return data_folder() / "presets"


def list_presets() -> dict[str, Path]:
    """By name. One of the user's takes the place of a shipped one of the same name."""
    folders = RESOURCES / "presets", user_presets_folder()
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def load_preset(name: str, *, shipped: bool = False) -> Preset:
    """By name, or from a file. With `shipped`, the user's own are passed over."""
    known = {name: RESOURCES / "presets" / f"{name}.toml"} if shipped else list_presets()
    path = known.get(name) or known.get(name.lower().replace(" ", "-")) or Path(name)
    if not path.is_file():
        raise FlareappError(f"'{name}' is neither a file nor a preset; the presets are {', '.join(known)}")
    preset = build_versioned(Preset, read_toml(path), FORMAT_VERSION, path)
    try:
        picture_of(preset.lens)
    except ValueError as error:
        raise SchemaError(f"{path}: 'lens.picture' must be a square of rows of hexadecimal digits") from error
    return preset


def _check_replaceable(path: Path) -> None:
    try:
        if path.is_symlink() or not path.is_file():
            raise SchemaError(f"{path} is {'a link' if path.is_symlink() else 'not an ordinary file'}")
        build_versioned(Preset, read_toml(path), FORMAT_VERSION, path)
    except SchemaError as error:
        raise FlareappError(f"{error}. It is left as it is; choose another name") from error


def save_preset(name: str, preset: Preset) -> Path:
    """It replaces a preset of that name, but no link, and no file that is damaged, newer or something else."""
    if not name.strip() or name.startswith(".") or set(name) & set(NOT_IN_NAMES + "\0"):
        raise FlareappError("a preset's name cannot be empty, begin with a dot, or hold / \\ : * ? \" < > |")
    path = user_presets_folder() / f"{name.strip()}.toml"
    try:
        if os.path.lexists(path):
            _check_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, tomli_w.dumps({"version": FORMAT_VERSION, **asdict(preset)}).encode())
    except OSError as error:
        raise FlareappError(f"cannot write {path}: {error.strerror}") from error
    return path
