"""Writing a file so that a failure, a cancel or a kill leaves the old one whole."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from flareapp.core.folders import data_folder

_LOCK_SECONDS = 10


class FileState(NamedTuple):
    """It differs once a file has been written to or replaced."""

    number: int
    size: int
    modified: int
    changed: int  # which, unlike `modified`, a copy cannot set


def state_of(path: Path | str) -> FileState | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return FileState(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@contextmanager
def exclusively() -> Iterator[None]:
    """For a look at a file and the write that follows: no other Flareapp process or thread comes between them.

    Where the lock cannot be had, as on a full disk, the work goes on without it.
    """
    import filelock

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            data_folder().mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(data_folder() / "writing.lock", _LOCK_SECONDS, is_singleton=True))
        yield


def _open_unnamed(folder: Path) -> int | None:
    """On Linux, a file that has no name yet: even a killed process leaves nothing of it behind."""
    if hasattr(os, "O_TMPFILE") and Path("/proc/self/fd").is_dir():
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    return None


def _give_name(descriptor: int, path: Path) -> None:
    descriptors = os.open("/proc/self/fd", os.O_RDONLY)
    try:
        os.link(str(descriptor), path, src_dir_fd=descriptors)
    finally:
        os.close(descriptors)


@contextmanager
def replacing(path: Path, check: Callable[[], None] = lambda: None) -> Iterator[BinaryIO]:
    """Open a temporary file that becomes `path` if the block ends well, and `check` then raises nothing."""
    temporary = path.with_name(f".flareapp-{secrets.token_hex(6)}.tmp")
    unnamed = _open_unnamed(path.parent)
    try:
        opener = None if unnamed is None else lambda *_: unnamed
        with open(temporary, "x+b", opener=opener) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed is not None:
                _give_name(unnamed, temporary)
        check()
        with suppress(OSError):
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


def write_beside_others(path: Path, data: bytes, will_do: Callable[[Path], bool] = lambda path: False) -> Path:
    """Write to `path`, or if that is taken to the first free "NAME 2", "NAME 3"; unless a file met `will_do`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    free, number = path, 1
    while os.path.lexists(free):
        if will_do(free):
            return free
        number += 1
        free = path.with_stem(f"{path.stem} {number}")
    write_bytes(free, data)
    return free
