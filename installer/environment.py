"""Creates `.venv` and keeps it up to date. It uses the standard library alone."""

import hashlib
import os
import shutil
import sys
from contextlib import suppress
from itertools import chain
from pathlib import Path

from flareapp.core.system_libraries import torch_obstacle
from installer import platforms
from installer.commands import output_of, say, succeeds
from installer.torch_build import settle_torch

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = Path("installer", "constraints.txt")
_LEAST_GIGABYTES = 2  # with the smallest build of torch
_FILE_SYSTEM_SETTINGS = r"SYSTEM\CurrentControlSet\Control\FileSystem"
_LONGEST_PATH = 259  # on Windows, unless long paths are switched on
_DEEPEST_FILE = len("/Lib/site-packages/") + 173  # a licence in torch's CUDA build


class SetupError(Exception):
    """The message says what to do."""


def python_in(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _allows_long_paths() -> bool:
    if sys.platform != "win32":
        return True
    import winreg

    with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, _FILE_SYSTEM_SETTINGS) as key:
        return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    return False


def _create(venv: Path) -> None:
    if cause := platforms.obstacle(platforms.this_computer()):
        raise SetupError(cause)
    if cause := torch_obstacle():
        raise SetupError(f"{cause}.")
    if (excess := len(str(venv)) + _DEEPEST_FILE - _LONGEST_PATH) > 0 and not _allows_long_paths():
        raise SetupError(
            f"the path {venv.parent} is {excess} characters too long for Windows to hold PyTorch's files, "
            "so move that folder to a shorter one, such as C:\\Flareapp."
        )
    if not os.access(venv.parent, os.W_OK):
        raise SetupError(f"{venv.parent} cannot be written to, so copy it to a folder of your own.")
    if (free := shutil.disk_usage(venv.parent).free / 1e9) < _LEAST_GIGABYTES:
        raise SetupError(f"the packages need at least {_LEAST_GIGABYTES} GB, and this disk has {free:.1f} GB free.")
    say(f"Creating {venv} ...")
    if not succeeds(sys.executable, "-m", "venv", "--clear", venv):
        raise SetupError("could not create .venv. On Debian or Ubuntu, first run: sudo apt-get install python3-venv")


def _spell_paths_in_ascii(venv: Path) -> None:
    """pip writes the checkout's path in UTF-8, and Python before 3.12.4 reads it in the locale's encoding."""
    for file in chain(venv.glob("Lib/site-packages/*flareapp.pth"), venv.glob("lib/*/site-packages/*flareapp.pth")):
        if not (text := file.read_text(encoding="utf-8")).isascii():
            file.write_text(f"import sys; sys.path += {text.splitlines()!a}\n")


def prepare(extras: list[str], root: Path = ROOT) -> Path:
    """The environment's Python, with the project and `extras` installed at the pinned versions."""
    venv, constraints = root / ".venv", root / CONSTRAINTS
    python = python_in(venv)
    wanted = hashlib.sha256(os.fsencode(root) + (root / "pyproject.toml").read_bytes() + constraints.read_bytes())
    stamp = venv / "flareapp-installed.txt"
    digest, *installed = (stamp.read_text().split() if stamp.exists() and python.exists() else None) or [""]
    installed = installed if digest == wanted.hexdigest() else []
    if set(extras) <= set(installed):
        return python
    if not output_of(python, "-m", "pip", "--version"):
        _create(venv)
    elif cause := output_of(python, platforms.__file__):  # its Python need not be this one
        raise SetupError(f"in {venv}, {cause}")
    say("Installing Flareapp's packages. The first time, this takes a few minutes ...")
    (pins := venv / "flareapp-pins.txt").write_text(settle_torch(python, constraints.read_text()))
    if not succeeds(python, "-m", "pip", "install", "-c", pins, "-e", f"{root}[{','.join(extras)}]"):
        raise SetupError("pip could not install the packages; its reason is above. Run this again to go on.")
    _spell_paths_in_ascii(venv)
    stamp.write_text(" ".join([wanted.hexdigest(), *sorted({*installed, *extras})]))
    return python
