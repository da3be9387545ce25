"""How to export, and such choices under a name: a TOML file for each, in the user's data folder."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import tomli_w

from flareapp.core.atomic import write_bytes
from flareapp.core.errors import FlareappError
from flareapp.core.folders import NOT_IN_NAMES, data_folder
from flareapp.core.schema import SchemaError, build_versioned, ranged, read_toml

if TYPE_CHECKING:
    from flareapp.photo.writing import ExportOptions

FORMAT_VERSION = 1
_FORBIDDEN = " ".join(NOT_IN_NAMES)


def _fits_in_a_name(text: str) -> bool:
    return not set(text) & set(NOT_IN_NAMES + "\0")


@dataclass(frozen=True, kw_only=True)
class ExportPreset:
    ending: str = "-clean"
    format: Literal["", "jpg", "png", "tif", "dng"] = ""  # empty: the one that loses nothing
    bits: int = 0  # 0: the photo's own
    quality: int = ranged(95, 1, 100)
    long_edge: int = ranged(0, 0, 100_000)  # in pixels; here and in the next, 0 is no limit
    megapixels: float = ranged(0.0, 0, 1000)
    srgb: bool = False
    metadata: Literal["all", "no-location", "none"] = "all"
    flare: bool = False
    mask: bool = False
    keep_date: bool = False
    mirror: bool = False
    skip_existing: bool = False

    @property
    def layers(self) -> tuple[str, ...]:
        return ("flare",) * self.flare + ("mask",) * self.mask

    def options(self) -> "ExportOptions":
        from flareapp.photo.writing import QUALITY, ExportOptions

        return ExportOptions(
            format=self.format or None,
            bits=self.bits or None,
            quality=None if self.quality == QUALITY else self.quality,
            long_edge=self.long_edge or None,
            megapixels=self.megapixels or None,
            srgb=self.srgb,
            metadata=self.metadata,
            keep_date=self.keep_date,
        )

    def fault(self) -> str:
        """Why nothing can be exported so, if that is the case."""
        try:
            self.options()
        except ValueError as error:
            return str(error)
        return "" if _fits_in_a_name(self.ending) else f"the ending of a name cannot hold {_FORBIDDEN}"


SHIPPED = {
    "Web": ExportPreset(ending="-web", format="jpg", quality=85, long_edge=2048, srgb=True, metadata="no-location"),
    "Full-size TIFF": ExportPreset(format="tif", bits=16),
}


def _folder() -> Path:
    return data_folder() / "export-presets"


def own_presets() -> dict[str, Path]:
    paths = (path for path in _folder().glob("*.toml") if not path.name.startswith("."))
    return {path.stem: path for path in sorted(paths, key=lambda path: path.stem.casefold())}


def preset_names() -> list[str]:
    """One of the user's takes the place of a shipped one of that name. Letter case does not count."""
    own = own_presets()
    return [name for name in SHIPPED if name.casefold() not in map(str.casefold, own)] + list(own)


def _spelling(name: str) -> str | None:
    names = preset_names()
    return name if name in names else next((each for each in names if each.casefold() == name.casefold()), None)


def _read(path: Path) -> ExportPreset:
    if not path.is_file():
        raise SchemaError(f"{path} is not an ordinary file")
    preset = build_versioned(ExportPreset, read_toml(path), FORMAT_VERSION, path)
    if fault := preset.fault():
        raise SchemaError(f"{path}: {fault}")
    return preset


def load_preset(name: str) -> ExportPreset:
    if (known := _spelling(name)) is None:
        raise FlareappError(f"there is no export preset '{name}'; the presets are {', '.join(preset_names())}")
    return _read(path) if (path := own_presets().get(known)) else SHIPPED[known]


def _change(name: str, text: str | None) -> None:
    """Write or delete a preset, but no link, and no file that is damaged, newer or something else."""
    path = _folder() / f"{name}.toml"
    try:
        if path.is_symlink():
            raise SchemaError(f"{path} is a link")
        if os.path.lexists(path):
            _read(path)
        if text is None:
            path.unlink()
        else:
            _folder().mkdir(parents=True, exist_ok=True)
            write_bytes(path, text.encode())
    except SchemaError as error:
        raise FlareappError(f"{error}. That file is left as it is") from error
    except OSError as error:
        raise FlareappError(f"cannot change {path}: {error.strerror}") from error


def save_preset(name: str, preset: ExportPreset) -> str:
    """Returns the name under which it is listed."""
    if not (name := name.strip()) or name.startswith(".") or not _fits_in_a_name(name):
        raise FlareappError(f"a preset needs a name, which cannot begin with a dot or hold {_FORBIDDEN}")
    name = _spelling(name) or name
    _change(name, tomli_w.dumps({"version": FORMAT_VERSION, **asdict(preset)}))
    return name


def delete_preset(name: str) -> None:
    _change(name, None)
