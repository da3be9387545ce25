"""The system's libraries that Qt needs on Linux, and torch on Windows. Set-up uses this before any package is there."""

import ctypes
import shutil
import sys
from pathlib import Path

# Library: its package for apt, dnf and pacman.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
}
_FOR_A_SCREEN = {
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util", "xcb-util"),
    **{
        f"libxcb-{name}.so.{number}": (f"libxcb-{name}{number}", "libxcb", "libxcb")
        for name, number in (
            ("randr", 0),
            ("render", 0),
            ("shape", 0),
            ("shm", 0),
            ("sync", 1),
            ("xfixes", 0),
            ("xkb", 1),
        )
    },
}
_FONT = ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")
_MANAGERS = (("apt-get", "install", "-y"), ("dnf", "install", "-y"), ("pacman", "-S", "--needed", "--noconfirm"))

_VISUAL_CPP = ("vcruntime140.dll", "vcruntime140_1.dll", "msvcp140.dll")
_VISUAL_CPP_URL = "https://aka.ms/vs/17/release/vc_redist.x64.exe"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_for_qt(screen: bool) -> dict[str, tuple[str, ...]]:
    """Each with its packages."""
    needed = _ALWAYS | _FOR_A_SCREEN if screen else _ALWAYS
    missing: dict[str, tuple[str, ...]] = {name: packages for name, packages in needed.items() if not _loads(name)}
    if not any(Path("/usr/share/fonts").glob("*")):
        missing["a font"] = _FONT
    return missing


def install_command(missing: dict[str, tuple[str, ...]]) -> list[str]:
    """Empty if this system's package manager is unknown."""
    for index, manager in enumerate(_MANAGERS):
        if shutil.which(manager[0]):
            return [*manager, *sorted({packages[index] for packages in missing.values()})]
    return []


def advice(missing: dict[str, tuple[str, ...]]) -> str:
    command = install_command(missing)
    how = f"this command:\n\n    sudo {' '.join(command)}\n" if command else "your system's package manager."
    return f"Qt needs {', '.join(missing)}, which you can install with {how}"


def qt_failure(error: Exception) -> str:
    """What to tell the user when Qt does not load."""
    missing = missing_for_qt(screen=True) if sys.platform == "linux" else {}
    return advice(missing) if missing else f"Qt could not be loaded: {error}"


def torch_obstacle() -> str:
    """Why torch cannot load here, as one sentence. Empty if it can."""
    if sys.platform == "win32" and not all(map(_loads, _VISUAL_CPP)):
        return f"PyTorch needs Microsoft's Visual C++ runtime, so install that from {_VISUAL_CPP_URL} and try again"
    return ""
