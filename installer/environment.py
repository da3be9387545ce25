"""Creates `.venv` and keeps it up to date. It uses the standard library alone."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class SetupError(Exception):
    """The message says what to do."""


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _succeeds(*command: object, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr  # standard output belongs to the command being started
    try:
        return subprocess.call([str(part) for part in command], stdout=output, stderr=output) == 0
    except OSError:
        return False


def prepare(extras: list[str], root: Path = ROOT) -> Path:
    """The environment's Python, with the project and `extras` installed at the pinned versions."""
    venv, constraints = root / ".venv", root / "installer" / "constraints.txt"
    python = venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = hashlib.sha256(os.fsencode(root) + (root / "pyproject.toml").read_bytes() + constraints.read_bytes())
    stamp = venv / "flareapp-installed.txt"
    digest, *installed = (stamp.read_text().split() if stamp.exists() and python.exists() else None) or [""]
    installed = installed if digest == wanted.hexdigest() else []
    if set(extras) <= set(installed):
        return python
    if not _succeeds(python, "-m", "pip", "--version", quiet=True):
        _say(f"Creating {venv} ...")
        if not _succeeds(sys.executable, "-m", "venv", "--clear", venv):
            raise SetupError(
                "could not create .venv. On Debian or Ubuntu, first run: sudo apt-get install python3-venv"
            )
    _say("Installing Flareapp's packages. The first time, this takes a few minutes ...")
    if not _succeeds(python, "-m", "pip", "install", "-c", constraints, "-e", f"{root}[{','.join(extras)}]"):
        raise SetupError("pip could not install the packages; its reason is above. Run this again to go on.")
    stamp.write_text(" ".join([wanted.hexdigest(), *sorted({*installed, *extras})]))
    return python
