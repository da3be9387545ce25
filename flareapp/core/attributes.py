"""What a file system holds about a file besides its content, which a replacement must inherit."""

import ctypes
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

_COPYFILE_ACL, _COPYFILE_XATTR = 1 << 0, 1 << 2  # macOS's <copyfile.h>


def _copy_extended(source: Path, target: Path) -> None:
    if sys.platform == "darwin":  # where Python has no calls for them
        ctypes.CDLL(None).copyfile(os.fsencode(source), os.fsencode(target), None, _COPYFILE_ACL | _COPYFILE_XATTR)
    elif sys.platform == "linux":
        for name in os.listxattr(source):
            with suppress(OSError):
                os.setxattr(target, name, os.getxattr(source, name))


def copy_attributes(source: Path, target: Path) -> None:
    """Its group and owner, extended attributes such as tags, and permissions: each as far as the user may set it."""
    if sys.platform != "win32":
        with suppress(OSError):
            status = source.stat()
            os.chown(target, -1, status.st_gid)
            os.chown(target, status.st_uid, -1)
    with suppress(OSError):
        _copy_extended(source, target)
    with suppress(OSError):
        shutil.copymode(source, target)
