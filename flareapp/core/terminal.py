"""What the `flareapp` and `flareapp-train` commands share: checked arguments, and progress with no bar."""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def _path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


class Parser(argparse.ArgumentParser):
    """It refuses an empty `Path`, as an unset variable gives, which would otherwise mean the current folder."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.register("type", Path, _path)


def bounded(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"expected {noun} from {low:,} to {high:,}, not '{text}'")

    return parse


def _device(text: str) -> str:
    if not re.fullmatch(r"auto|cpu|mps|cuda(:\d+)?", text):
        raise argparse.ArgumentTypeError(f"expected auto, cpu, cuda, cuda:N or mps, not '{text}'")
    return text


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", type=_device, help="cpu, cuda, cuda:N or mps (default: a GPU if there is one)")


def is_watched() -> bool:
    """Whether standard error is a terminal. Anywhere else, each redraw of a bar would be kept."""
    return sys.stderr is not None and sys.stderr.isatty()


class Milestones:
    """In the place of a bar: a line for each quarter of the work."""

    def __init__(self) -> None:
        self._passed = 0

    def reach(self, share: float, text: str) -> None:
        if (quarters := min(int(4 * share + 1e-6), 4)) > self._passed and sys.stderr is not None:
            self._passed = quarters
            print(text, file=sys.stderr, flush=True)
