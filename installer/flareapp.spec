# PyInstaller's description of the bundle; bundle.py runs it. The Windows and macOS parts are untested.
import os
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from flareapp import __version__

root = Path(SPECPATH).parent
sys.path.insert(0, str(root))
from installer.data_files import data_files

icon = str(root / "resources/icons/flareapp.png") if sys.platform != "linux" else None
unused = ["tkinter", "skimage", "matplotlib", "pytest", "mypy", "hypothesis", "PySide6.QtQml", "PySide6.QtQuick"]
unused.append("readline")  # it would bring in a GPL library
datas = [(str(file), str(place.parent)) for file, place in data_files().items()]
datas += collect_data_files("qtawesome", includes=["fonts/phosphor-*"])  # the window reads this font, and imports nothing
analysis = Analysis(
    [str(root / "installer/launch.py")],
    pathex=[str(root), str(root / "training")],
    datas=datas,
    hiddenimports=collect_submodules("imagecodecs"),  # it imports each codec by name
    excludes=unused + ([] if os.environ.get("FLAREAPP_BUNDLE_HEIC") else ["pillow_heif", "_pillow_heif"]),
)
# torch's wheel carries its own test programs and C++ headers, and licences at paths too long for Windows.
# licences.py gathers those.
spare = re.compile(r"torch/(test/|include/|bin/test_)|[^/]+\.dist-info/licenses/")
for part in (analysis.binaries, analysis.datas):
    part[:] = [entry for entry in part if not spare.match(Path(entry[0]).as_posix())]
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
