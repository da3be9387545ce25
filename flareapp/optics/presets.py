"""Simulator presets: TOML files, shipped or saved by the user."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from flareapp.core.atomic import write_bytes
from flareapp.core.errors import FlareappError
from flareapp.core.folders import NOT_IN_NAMES, data_folder
from flareapp.core.resources import RESOURCES
from flareapp.core.schema import SchemaError, build_versioned, parse_toml, read_toml
from flareapp.optics.beams import check_traceable
from flareapp.optics.designs import DESIGNS, design
from flareapp.optics.simulation import Preset, picture_of

FORMAT_VERSION = 2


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
    return _preset(read_toml(path), path)


def preset_text(preset: Preset) -> str:
    """The text of its file. It holds the prescription and the aperture's picture, and refers to nothing else."""
    return tomli_w.dumps({"version": FORMAT_VERSION, **asdict(preset)})


def preset_from_text(text: str, source: Path | str = "the sunstar's lens") -> Preset:
    """`source` begins the message of a SchemaError."""
    return _preset(parse_toml(text, source), source)


def _preset(table: dict[str, Any], source: Path | str) -> Preset:
    lens = table.get("lens")
    if isinstance(lens, dict) and isinstance(name := lens.get("prescription"), str):
        if name not in DESIGNS:
            raise SchemaError(f"{source}: 'lens.prescription' must be a table, or one of {', '.join(DESIGNS)}")
        lens["prescription"] = asdict(design(name))
    preset = build_versioned(Preset, table, FORMAT_VERSION, source)
    try:
        picture_of(preset.lens)
    except ValueError as error:
        raise SchemaError(f"{source}: 'lens.picture' must be a square of rows of hexadecimal digits") from error
    try:
        check_traceable(preset.lens.prescription)
    except FlareappError as error:
        raise SchemaError(f"{source}: 'lens.prescription': {error}") from error
    return preset


def _check_replaceable(path: Path) -> None:
    try:
        if path.is_symlink() or not path.is_file():
            raise SchemaError(f"{path} is {'a link' if path.is_symlink() else 'not an ordinary file'}")
        _preset(read_toml(path), path)
    except SchemaError as error:
        raise FlareappError(f"{error}. It is left as it is; choose another name") from error


def save_preset(name: str, preset: Preset) -> Path:
    """It replaces a preset of that name, but no link, and no file that is damaged, newer or something else."""
    if not name.strip() or name.startswith(".") or set(name) & set(NOT_IN_NAMES + "\0"):
        raise FlareappError("a preset's name cannot be empty, begin with a dot, or hold / \\ : * ? \" < > |")
    path = user_presets_folder() / f"{name.strip()}.toml"
    preset_from_text(text := preset_text(preset), path)  # or a preset too large to open again would be saved
    try:
        if os.path.lexists(path):
            _check_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, text.encode())
    except OSError as error:
        raise FlareappError(f"cannot write {path}: {error.strerror}") from error
    return path
