# PyInstaller's description of the bundle; bundle.py runs it. The Windows and macOS parts are untested.
import os
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

from flareapp import __version__

root = Path(SPECPATH).parent
icon = str(root / "resources/icons/flareapp.png") if sys.platform != "linux" else None
unused = ["tkinter", "skimage", "matplotlib", "pytest", "mypy", "hypothesis", "PySide6.QtQml", "PySide6.QtQuick"]
unused.append("readline")  # it would bring in a GPL library
analysis = Analysis(
    [str(root / "installer/launch.py")],
    pathex=[str(root), str(root / "training")],
    datas=[(str(root / "resources"), "flareapp/resources"), (str(root / "training/recipes"), "flaretrain/recipes")],
    hiddenimports=collect_submodules("imagecodecs"),  # it imports each codec by name
    excludes=unused + ([] if os.environ.get("FLAREAPP_BUNDLE_HEIC") else ["pillow_heif", "_pillow_heif"]),
)
# torch's wheel carries its own test programs and C++ headers.
for part in (analysis.binaries, analysis.datas):
    part[:] = [e for e in part if not Path(e[0]).as_posix().startswith(("torch/test/", "torch/include/", "torch/bin/test_"))]
archive = PYZ(analysis.pure)


def executable(name, console):
    # One folder and no UPX: torch fails to load from a packed file.
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)


executables = [executable("flareapp", sys.platform != "darwin"), executable("flareapp-train", True)]
executables.append(executable("flareapp-edit-copy", sys.platform == "linux"))
if sys.platform == "win32":
    executables.append(executable("flareapp-window", False))
folder = COLLECT(*executables, analysis.binaries, analysis.datas, name="flareapp", upx=False)
if sys.platform == "darwin":
    photos = {"CFBundleTypeRole": "Viewer", "LSHandlerRank": "Alternate", "LSItemContentTypes": ["public.image"]}
    details = {"NSHighResolutionCapable": True, "LSBackgroundOnly": False, "CFBundleDocumentTypes": [photos]}
    BUNDLE(folder, name="Flareapp.app", icon=icon, bundle_identifier="flareapp", version=__version__, info_plist=details)
