"""Open the window on a copy that another editor handed over. Save and return replaces that copy, and quits."""

import argparse
from collections.abc import Callable
from pathlib import Path

from flareapp.cli.arguments import add_model
from flareapp.cli.progress import say_error
from flareapp.core.errors import FlareappError

SUMMARY = "clean a copy for another editor, and save it back"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a TIFF, PNG or JPEG that may be replaced")
    parser.add_argument("--restore", action="store_true", help="with no window, bring back what the last save replaced")
    add_model(parser)


def _failures(paths: list[Path], work: Callable[[Path], object]) -> list[FlareappError]:
    errors = []
    for path in paths:
        try:
            work(path)
        except FlareappError as error:
            say_error(error)
            errors.append(error)
    return errors


def run(options: argparse.Namespace) -> int:
    from flareapp.export.round_trip.saving import check_copy, restore

    def bring_back(path: Path) -> None:
        print(f"{path}: restored. The version that it replaces is kept as {restore(path)}")

    if options.restore:
        return 1 if _failures(options.files, bring_back) else 0
    if len(_failures(options.files, check_copy)) == len(options.files):
        return 1
    from flareapp.ui import start

    return start.run(options.files, options.model, options.device, round_trip=True)
