"""Builds a folder that runs with no Python installed, and checks that it does."""

import argparse
import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

from installer.environment import ROOT
from installer.exercise import CheckFailed, exercise, expect
from installer.licences import write_licences


def build(folder: Path, heic: bool) -> Path:
    """The bundle, in the `dist` of a folder. Raises CheckFailed."""
    cuda = any(package.name.startswith("nvidia-") or "+cu" in package.version for package in metadata.distributions())
    expect(not cuda, "This is a CUDA build of torch, of several GB. Install the CPU build first; see docs/install.md.")
    installer, dist, work = ROOT / "installer", folder / "dist", folder / "build"
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", str(installer / "flareapp.spec")]
    command += [f"--distpath={dist}", f"--workpath={work}"]
    failed = subprocess.call(command, cwd=ROOT, env=os.environ | {"FLAREAPP_BUNDLE_HEIC": "1" * heic})
    expect(not failed, "PyInstaller failed; its reason is above.")
    bundle = dist / "flareapp"
    write_licences(work / "flareapp" / "Analysis-00.toc", bundle / "licences")
    if sys.platform == "linux":
        shutil.copytree(installer / "linux", bundle, dirs_exist_ok=True)
        shutil.copy(ROOT / "resources" / "icons" / "flareapp.png", bundle)
    elif sys.platform == "darwin":
        shutil.copytree(bundle / "licences", dist / "Flareapp.app" / "Contents" / "Resources" / "licences")
    return bundle


def check(bundle: Path) -> None:
    exercise(bundle, bundle / "_internal")


def main() -> None:
    parser = argparse.ArgumentParser("run.py bundle", description=__doc__)
    parser.add_argument("--heic", action="store_true", help="include pillow-heif, which puts the bundle under the GPL")
    try:
        check(bundle := build(ROOT, parser.parse_args().heic))
    except CheckFailed as failure:
        sys.exit(str(failure))
    print(f"Built and checked {bundle}")


if __name__ == "__main__":
    main()
