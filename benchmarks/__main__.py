"""Prints the figures for docs/performance.md. Run it on an idle Linux machine."""

import argparse
import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import Row, make_jpeg, plain_beside
from flareapp.core.allocator import keep_freed_memory
from flareapp.core.resources import RESOURCES
from flareapp.photo.reading import read_photo
from tests.support import texture

_MODULES = dict.fromkeys(("batch", "no_flare", "raw", "estimate", "size", "simulator"), "files")
_MODULES |= dict.fromkeys(("start", "editing", "erasing", "paging"), "window")
_MODULES["merging"] = "second_frame"
_USUAL = [name for name in _MODULES if name != "paging"]  # which takes half as long as all the rest


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--photo", type=Path, default=RESOURCES / "sample.jpg", help="is enlarged to 24 MP")
    parser.add_argument("--plain", type=Path, help="the same for a photo with no flare, in place of a made-up one")
    parser.add_argument("--only", nargs="+", choices=_MODULES, default=_USUAL, help="paging runs only if it is named")
    parser.add_argument("--prepared", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.prepared:
        keep_freed_memory()  # as the command does
        (name,) = options.only
        for row in getattr(importlib.import_module(f"benchmarks.{_MODULES[name]}"), name)(options.photo):
            print(row, flush=True)
        return
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"FLAREAPP_HOME": folder, "QT_QPA_PLATFORM": "offscreen"}
        jpeg = make_jpeg(read_photo(options.photo).thumbnail(6000), Path(folder, "24.jpg"), (6000, 4000))
        plain = read_photo(options.plain).thumbnail(6000) if options.plain else texture(1000, 1500)
        make_jpeg(plain, plain_beside(jpeg), (6000, 4000))
        print(Row.HEADING, flush=True)
        for name in options.only:  # each in a process of its own, so that none warms or burdens another
            command = [sys.executable, "-m", "benchmarks", "--prepared", f"--photo={jpeg}", "--only", name]
            if status := subprocess.call(command):
                raise SystemExit(status)


if __name__ == "__main__":
    main()
