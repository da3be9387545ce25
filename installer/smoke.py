"""Installs Flareapp from its wheel, from git and as a bundle, and checks that each works outside the checkout.

Nothing is downloaded: they borrow the packages of the Python that runs this. The git install is of the last commit.
"""

import argparse
import os
import site
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from installer import bundle
from installer.environment import ROOT, python_in
from installer.exercise import CheckFailed, clean_variables, exercise, expect


def _run(*command: object, cwd: Path) -> str:
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=clean_variables(), capture_output=True, text=True)
    expect(done.returncode == 0, f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def _install(source: object, folder: Path) -> None:
    venv.create(folder / "venv", symlinks=os.name == "posix")
    python = python_in(folder / "venv")
    packages = Path(_run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=folder))
    # Python does not read the .pth files within these, one of which leads to the checkout.
    borrowed = [path for path in sys.path if Path(path).name in {Path(each).name for each in site.getsitepackages()}]
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"
    _run(python, "-m", "pip", "install", *offline, source, cwd=folder)
    for name in ("flareapp", "flaretrain"):
        found = Path(_run(python, "-c", f"import {name}; print({name}.__file__)", cwd=folder))
        expect(found.is_relative_to(packages), f"{name} was imported from {found}")
    exercise(python.parent, packages)


def _wheel(folder: Path) -> None:
    _run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    _install(next(folder.glob("*.whl")), folder)


def _git(folder: Path) -> None:
    commit = _run("git", "rev-parse", "HEAD", cwd=ROOT)
    _install(f"git+{ROOT.as_uri()}@{commit}", folder)


def _bundle(folder: Path) -> None:
    bundle.check(bundle.build(folder, heic=False))


_KINDS = {"wheel": _wheel, "git": _git, "bundle": _bundle}


def main() -> int:
    parser = argparse.ArgumentParser("run.py smoke", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_KINDS, default=list(_KINDS))
    failures = 0
    for kind in parser.parse_args().only:
        start, verdict = time.monotonic(), "cleans, erases, simulates, trains and opens its window"
        with tempfile.TemporaryDirectory() as folder:
            try:
                _KINDS[kind](Path(folder).resolve())
            except CheckFailed as failure:
                verdict, failures = f"FAILS: {failure}", failures + 1
        print(f"{kind} ({time.monotonic() - start:.0f} s): {verdict}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
