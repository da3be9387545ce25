"""Where the pinned packages have wheels, as `check_pins.py` proves. Run as a script, it prints any obstacle."""

import platform
import sys
import sysconfig
from typing import NamedTuple

PYTHONS = ("3.11", "3.12", "3.13", "3.14")  # torch sets the newest
LEAST_GLIBC = {"x86_64": "2.34", "aarch64": "2.39"}  # Qt sets these
LEAST_MACOS = 14  # torch and Qt set this
_DARWIN_AHEAD = 9  # of macOS 14's number. An older Python is told a false macOS version, but the true kernel's.


class Computer(NamedTuple):
    system: str  # as `sys.platform`
    processor: str  # the one that this Python was built for
    python: str
    release: str = ""  # of glibc, or of Darwin
    usual_python: bool = True  # CPython, 64-bit, with its interpreter lock


def this_computer() -> Computer:
    processor = sysconfig.get_platform().partition("-")[2] if sys.platform == "win32" else platform.machine()
    release = platform.release() if sys.platform == "darwin" else ""
    if sys.platform == "linux":  # `libc_ver` may open `sys.executable`, which the Windows Store's Python forbids
        library, version = platform.libc_ver()
        release = version if library == "glibc" else ""
    usual = sys.implementation.name == "cpython" and sys.maxsize > 2**32
    usual = usual and not sysconfig.get_config_var("Py_GIL_DISABLED")
    return Computer(sys.platform, processor, ".".join(map(str, sys.version_info[:2])), release, usual)


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]


def _system_obstacle(computer: Computer) -> str:
    system, processor, _, release, _ = computer
    if system == "win32":
        return "" if processor == "amd64" else "on Windows, PyTorch needs the 64-bit x86 Python, even on an ARM laptop"
    if system == "darwin":
        if processor != "arm64":
            return "PyTorch has no build for Intel Macs, nor for an Intel Python on Apple silicon"
        is_new = _numbers(release)[0] >= LEAST_MACOS + _DARWIN_AHEAD
        return "" if is_new else f"PyTorch and Qt need macOS {LEAST_MACOS} or newer"
    if system != "linux" or processor not in LEAST_GLIBC:
        return f"PyTorch has no build for {system} on {processor}"
    if not release or _numbers(release) < _numbers(LEAST_GLIBC[processor]):
        return f"Qt needs a Linux with glibc {LEAST_GLIBC[processor]} or newer, and this one has {release or 'none'}"
    return ""


def obstacle(computer: Computer) -> str:
    """Why set-up cannot work there, as one sentence. Empty if it can."""
    cause = _system_obstacle(computer)  # first, since another Python would not cure it
    if not cause and computer.python not in PYTHONS:
        cause = f"Flareapp needs Python {PYTHONS[0]} to {PYTHONS[-1]}, and this is {computer.python}"
    if not cause and not computer.usual_python:
        cause = "Flareapp needs the usual 64-bit Python, not a 32-bit or free-threaded one, nor PyPy"
    return cause and f"{cause}."


if __name__ == "__main__":
    print(obstacle(this_computer()))
