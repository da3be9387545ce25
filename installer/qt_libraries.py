"""The system libraries that Qt needs on Linux and its wheels do not carry."""

import ctypes
import os
import shutil
import subprocess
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


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _missing(screen: bool) -> dict[str, tuple[str, ...]]:
    needed = _ALWAYS | _FOR_A_SCREEN if screen else _ALWAYS
    missing: dict[str, tuple[str, ...]] = {name: packages for name, packages in needed.items() if not _loads(name)}
    if not any(Path("/usr/share/fonts").glob("*")):
        missing["a font"] = _FONT
    return missing


def ensure_qt_libraries(screen: bool) -> None:
    """As root, install what is missing. Otherwise print the command that would."""
    if sys.platform != "linux" or not (missing := _missing(screen)):
        return
    print(f"Qt needs {', '.join(missing)}.", file=sys.stderr, flush=True)
    for index, manager in enumerate(_MANAGERS):
        if shutil.which(manager[0]):
            command = [*manager, *sorted({packages[index] for packages in missing.values()})]
            if os.geteuid() == 0:
                environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
                if manager[0] == "apt-get":
                    subprocess.call(["apt-get", "update"], stdout=sys.stderr, env=environment)
                if subprocess.call(command, stdout=sys.stderr, env=environment) == 0:
                    return
            print(f"Install them with:\n\n    sudo {' '.join(command)}\n", file=sys.stderr, flush=True)
            return
    print("Install them with your system's package manager.", file=sys.stderr, flush=True)
