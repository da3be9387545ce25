"""Gathers the licences of everything in a bundle."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from installer.environment import ROOT

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|dist-info/METADATA$", re.IGNORECASE)
_RESNET = ROOT / "resources" / "ResNet-18-licence.txt"


def bundled_files(analysis: Path) -> set[Path]:
    """The source of each file that PyInstaller's table of contents lists."""
    tables = [part for part in ast.literal_eval(analysis.read_text(encoding="utf-8")) if isinstance(part, list)]
    return {
        Path(entry[1]) for table in tables for entry in table if isinstance(entry, tuple) and isinstance(entry[1], str)
    }


def _from_wheels(files: set[Path], folder: Path) -> list[str]:
    lines = []
    for package in metadata.distributions():
        own = {Path(str(package.locate_file(file))): file for file in package.files or []}
        if package.name == "flareapp" or not own.keys() & files:
            continue
        details = package.metadata
        stated = [*details.get_all("License-Expression", []), *details.get_all("License", []), "see its file"]
        lines.append(f"{package.name} {package.version}: {stated[0].strip().splitlines()[0][:100]}")
        with (folder / f"{package.name}.txt").open("wb") as joined:  # their own paths can be too long for Windows
            for path, file in own.items():
                if _LICENCE_FILE.search(str(file)) and path.is_file() and path.suffix not in (".py", ".pyc"):
                    joined.write(f"===== {file} =====\n\n".encode() + path.read_bytes() + b"\n\n")
    return lines


def _from_debian(files: set[Path], folder: Path) -> list[str]:
    """Of the system's libraries, with the common licence texts that they and Qt refer to."""
    patterns = [f"*/{path.name}" for path in files if path.parts[1:2] in (("lib",), ("usr",)) and ".so" in path.name]
    if not patterns or not shutil.which("dpkg-query"):
        return []
    found = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True, check=False).stdout
    packages = sorted({line.split(":")[0] for line in found.splitlines()})
    shutil.copytree("/usr/share/common-licenses", folder / "common")
    for package in packages:
        if (source := Path("/usr/share/doc", package, "copyright")).exists():
            shutil.copyfile(source, folder / f"{package}.txt")
    return [f"{package}: see {package}.txt" for package in packages]


def write_licences(analysis: Path, folder: Path) -> None:
    folder.mkdir()
    files = bundled_files(analysis)
    for source in (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")):
        if source.exists():
            shutil.copyfile(source, folder / "Python.txt")
    shutil.copy(_RESNET, folder)
    others = [
        "Python: see Python.txt",
        "Phosphor icons: Copyright (c) 2020 Phosphor Icons, under the MIT licence, whose text is in QtAwesome.txt",
        f"ResNet-18 from timm, a part of it in the model: see {_RESNET.name}",
    ]
    lines = sorted([*others, *_from_wheels(files, folder), *_from_debian(files, folder)], key=str.lower)
    heading = "This bundle holds the following. Qt and LibRaw are separate libraries in _internal, and can be replaced."
    (folder / "INDEX.txt").write_text("\n".join([heading, "", *lines, ""]), encoding="utf-8")
