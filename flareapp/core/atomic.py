"""Writing a file so that a failure, a cancel or a kill leaves the old one whole."""

import os
import re
import secrets
import socket
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

from flareapp.core.attributes import copy_attributes
from flareapp.core.folders import data_folder

_LOCK_SECONDS = 10
_HELD = 5, 32, 33  # Windows' errors while a virus scanner, an indexer or a sync client has a file open
_PAUSES = 0.01, 0.05, 0.1, 0.25, 0.5, 1.0  # seconds, between tries
_TEMPORARY = re.compile(r"\.flareapp-(?:(?P<computer>[0-9a-f]{8})-(?P<process>[0-9]{1,9})-)?[0-9a-f]{12}\.tmp")
_ABANDONED_SECONDS = 3600  # without a write, for a temporary file whose process cannot be asked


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


def _computer() -> str:
    return f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"


def _has_ended(process: int) -> bool:
    if sys.platform != "win32":
        try:
            os.kill(process, 0)  # which only asks
        except OSError as error:
            return isinstance(error, ProcessLookupError)
    return False


def clear_leftovers(folder: Path) -> None:
    """Delete the temporary files of writers that were killed."""
    with suppress(OSError):
        for name in filter(None, map(_TEMPORARY.fullmatch, os.listdir(folder))):
            path, ended = folder / name[0], name["computer"] == _computer() and _has_ended(int(name["process"]))
            with suppress(OSError):
                if ended or time.time() - path.lstat().st_mtime > _ABANDONED_SECONDS:
                    path.unlink()


_clear_once = cache(clear_leftovers)  # a batch would otherwise list its folder for each file


def _move(temporary: Path, path: Path, check: Callable[[], None]) -> None:
    for pause in (*_PAUSES, None):
        try:
            with exclusively():
                check()
                return os.replace(temporary, path)
        except OSError as error:
            if pause is None or getattr(error, "winerror", None) not in _HELD:
                raise
            time.sleep(pause)


@contextmanager
def replacing(
    path: Path, check: Callable[[], None] = lambda: None, written: Callable[[Path], None] = lambda temporary: None
) -> Iterator[BinaryIO]:
    """Open a temporary file that becomes `path` if the block ends well.

    Before that, `written` may read it, and `check` has a last look at `path`. Either may raise to stop it.
    """
    _clear_once(path.parent)
    temporary = path.with_name(f".flareapp-{_computer()}-{os.getpid()}-{secrets.token_hex(6)}.tmp")
    unnamed = _open_unnamed(path.parent)
    try:
        opener = None if unnamed is None else lambda *_: unnamed
        with open(temporary, "x+b", opener=opener) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed is not None:
                _give_name(unnamed, temporary)
        written(temporary)
        copy_attributes(path, temporary)
        _move(temporary, path, check)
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
