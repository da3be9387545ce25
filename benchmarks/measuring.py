"""Timing, memory, and the photos to measure on."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from PIL import Image


@dataclass(frozen=True)
class Row:
    work: str
    ours: float
    unit: str
    against: str = ""
    theirs: float | None = None

    def __str__(self) -> str:
        baseline = (
            f"{self.against}: {self.theirs:.3g} {self.unit} | {self.ours / self.theirs:.3g}x" if self.theirs else "|"
        )
        return f"| {self.work} | {self.ours:.3g} {self.unit} | {baseline} |"


def seconds(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median time of each. They take turns, so that a slow spell of the machine hits all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, times, strict=True):
            os.sync()  # or one would pay for what the other left unwritten
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def resident_gigabytes(field: str = "VmRSS") -> float:
    """Of this process, on Linux."""
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) * 1024 / 1e9


def python(*arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True).stdout


def make_jpeg(source: np.ndarray, path: Path, size: tuple[int, int]) -> Path:
    """`source` at `size`, with a sensor's grain, saved as cameras do."""
    pixels = cv2.resize(source, size, interpolation=cv2.INTER_CUBIC)
    grain = np.random.default_rng(0).integers(0, 5, (500, size[0], 3), np.uint8)
    for top in range(0, size[1], len(grain)):
        strip = pixels[top : top + len(grain)]
        cv2.subtract(strip, grain[: len(strip)], strip)
    Image.fromarray(pixels).save(path, quality=92)
    return path


def copies(path: Path, count: int) -> list[Path]:
    folder = path.with_name(f"{count} copies")
    folder.mkdir(exist_ok=True)
    paths = [folder / f"{number}{path.suffix}" for number in range(count)]
    for copy in paths:
        if not copy.exists():
            os.link(path, copy)
    return paths
