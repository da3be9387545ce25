"""Builds a folder that runs with no Python installed, and checks that it does."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from installer.environment import ROOT
from installer.licences import write_licences


def _smoke_test(bundle: Path) -> None:
    """Clean a photo, simulate and train, with nothing on the path."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
        environment |= {"PATH": "", "FLAREAPP_HOME": folder}
        for program, *arguments in (
            ("flareapp", "remove", str(ROOT / "resources" / "sample.jpg"), "-o", "scenes"),
            ("flareapp", "simulate", "-o", "flare.png"),
            ("flareapp-train", "fine-tune", "--scenes", "scenes", "--out", "run", "--steps", "1"),
        ):
            subprocess.run([bundle / program, *arguments], cwd=folder, env=environment, check=True)


def main() -> None:
    parser = argparse.ArgumentParser("run.py bundle", description=__doc__)
    parser.add_argument("--heic", action="store_true", help="include pillow-heif, which puts the bundle under the GPL")
    options = parser.parse_args()
    if any(package.name.startswith("nvidia-") for package in metadata.distributions()):
        sys.exit("This is a CUDA build of torch, of several GB. Install the CPU build first; see docs/install.md.")
    installer, bundle = ROOT / "installer", ROOT / "dist" / "flareapp"
    environment = os.environ | {"FLAREAPP_BUNDLE_HEIC": "1" * options.heic}
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", str(installer / "flareapp.spec")]
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    write_licences(ROOT / "build" / "flareapp" / "Analysis-00.toc", bundle / "licences")
    if sys.platform == "linux":
        shutil.copytree(installer / "linux", bundle, dirs_exist_ok=True)
        shutil.copy(ROOT / "resources" / "icons" / "flareapp.png", bundle)
    elif sys.platform == "darwin":
        shutil.copytree(bundle / "licences", ROOT / "dist" / "Flareapp.app" / "Contents" / "Resources" / "licences")
    _smoke_test(bundle)
    print(f"Built and checked {bundle}")


if __name__ == "__main__":
    main()
