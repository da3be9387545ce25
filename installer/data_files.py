"""The files other than code that an installed Flareapp needs: all that lie where `pyproject.toml` sends the wheel."""

import tomllib
from pathlib import Path

from installer.environment import ROOT


def data_files() -> dict[Path, Path]:
    """Each file in the checkout, and its place among the installed packages."""
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]["targets"]["wheel"]
    return {
        file: wheel["sources"].get(folder, folder) / file.relative_to(ROOT / folder)
        for folder in wheel["only-include"]
        for file in sorted((ROOT / folder).rglob("*"))
        if file.is_file() and file.suffix not in (".py", ".pyc") and not file.name.startswith(".")
    }
