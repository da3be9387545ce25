"""Which build of torch set-up installs. pip's usual one has several GB of CUDA on Linux, and none on Windows."""

import ctypes
import re
import sys
from pathlib import Path

from installer.commands import output_of, say, succeeds

INDEXES = {"CPU": "https://download.pytorch.org/whl/cpu", "CUDA": "https://download.pytorch.org/whl/cu130"}

_USUAL_BUILD = {"linux": "CUDA", "win32": "CPU"}  # macOS has only one
_LEAST_CUDA = 13_000  # as a driver numbers the newest that it supports. That is from driver 580 on.
_LEAST_CAPABILITY = (7, 5)  # Turing
_CAPABILITY_MAJOR, _CAPABILITY_MINOR = 75, 76  # attributes of a device, in cuda.h

_PIN = re.compile(r"^torch==([\d.]+)$", re.MULTILINE)
_OWN_SOURCES = re.compile(r"^(global|install|:env:)\.(index-url|extra-index-url|find-links|no-index)=", re.MULTILINE)
_AT_ONCE = "--retries=0", "--timeout=5", "--disable-pip-version-check", "--no-input"


def _nvidia_gpu() -> tuple[int, tuple[int, int]] | None:
    """The driver's CUDA version and the first card's compute capability, from the library that torch would use."""
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None
    version, card, major, minor = (ctypes.c_int() for _ in range(4))
    failed = (
        driver.cuInit(0)
        or driver.cuDriverGetVersion(ctypes.pointer(version))
        or driver.cuDeviceGet(ctypes.pointer(card), 0)
        or driver.cuDeviceGetAttribute(ctypes.pointer(major), _CAPABILITY_MAJOR, card)
        or driver.cuDeviceGetAttribute(ctypes.pointer(minor), _CAPABILITY_MINOR, card)
    )
    return None if failed else (version.value, (major.value, minor.value))


def _right_build() -> tuple[str, str]:
    """And the reason for it."""
    if not (gpu := _nvidia_gpu()):
        return "CPU", "No working NVIDIA GPU was found"
    version, capability = gpu
    if capability < _LEAST_CAPABILITY:
        return "CPU", "The NVIDIA card is older than CUDA 13 allows (GeForce GTX 16 or RTX 20)"
    if version < _LEAST_CUDA:
        return "CPU", "The NVIDIA driver is older than CUDA 13 allows (version 580)"
    return "CUDA", "An NVIDIA GPU was found"


def _series(version: str) -> list[str]:
    return version.split(".")[:2]


def _install_from(index: str, python: Path, version: str) -> bool:
    """Through pip, whose proxy and certificates then apply. What torch depends on comes from the usual index."""
    pip, source = (python, "-m", "pip"), f"--index-url={index}"
    offered = output_of(*pip, "index", "versions", "torch", source, *_AT_ONCE) or ""
    if version not in re.findall(r"\d+(?:\.\d+)+", offered):
        return False
    return succeeds(*pip, "install", "--no-deps", "--only-binary=:all:", source, f"torch=={version}")


def settle_torch(python: Path, pins: str) -> str:
    """Install the right build, where that is not pip's usual one. Returns the pins that are left for pip."""
    (version,) = _PIN.findall(pins)
    installed = output_of(python, "-c", "from importlib.metadata import version; print(version('torch'))")
    if installed and _series(installed) == _series(version):
        return _PIN.sub("", pins)
    if installed:
        say(f"Flareapp does not work with the installed torch {installed}, so {version} takes its place.")
    usual = _USUAL_BUILD.get(sys.platform)
    if usual and not _OWN_SOURCES.search(output_of(python, "-m", "pip", "config", "list") or ""):
        build, reason = _right_build()
        say(f"{reason}, so PyTorch's {build} build is installed ...")
        if build != usual and not _install_from(INDEXES[build], python, version):
            say(f"That could not be fetched, so pip's usual one is installed, which is the {usual} build.")
    return pins
