"""Ghosts traced through real lenses. Each set is traced when it is first drawn, and kept on disk."""

import hashlib
import io
import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import cv2
import numpy as np

from flareapp.core.atomic import write_bytes
from flareapp.core.errors import FlareappError
from flareapp.core.folders import data_folder
from flareapp.optics.designs import DESIGNS, design
from flareapp.optics.frame import Frame, log_uniform
from flareapp.optics.prescription import Prescription
from flareapp.optics.traced_ghosts import Iris, trace_ghosts
from flareapp.optics.zemax import read_zemax

_VERSION = 1  # of what is kept; another one traces anew
_FIELD = Frame(368, 368, 256)  # it holds the corners of the frame, however that is turned
_SETS_PER_LENS, _MOST_SETS = 12, 480
_LIGHT = 0.1, 0.72  # frames from the axis
_SIDE = 128  # pixels: the most that a ghost keeps
_log = logging.getLogger(__name__)


class Ghost(NamedTuple):
    """One ghost of a light that lies towards +x. Lengths are in frames."""

    gamma2: np.ndarray  # (rows, columns, 3), 8 bits: the square root of its light, as a share of `peak`
    position: float  # of its middle, on the line where 0 is the axis and 1 the light
    length: float  # along that line
    peak: float
    whole: bool  # whether all of it lay in the traced field


def _cut_out(picture: np.ndarray, light: float) -> Ghost | None:
    peak = float(picture.max())
    left, top, width, height = cv2.boundingRect((picture.max(2) > 0.004 * peak).view(np.uint8))
    if peak <= 0 or not math.isfinite(peak):
        return None
    part = cv2.copyMakeBorder(picture[top : top + height, left : left + width], 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    scale = min(1, _SIDE / max(part.shape))
    size = math.ceil(scale * (width + 2)), math.ceil(scale * (height + 2))
    gamma2 = cv2.convertScaleAbs(
        np.sqrt(cv2.resize(part, size, interpolation=cv2.INTER_AREA).clip(0) / peak), alpha=255
    )
    whole = min(left, top) > 0 and left + width < _FIELD.columns
    return Ghost(gamma2, _FIELD.place(left + (width - 1) / 2, 0)[0] / light, (width + 2) / _FIELD.unit, peak, whole)


def _trace(lens: Prescription, number: int) -> Iterator[Ghost]:
    rng = np.random.default_rng([6, number])
    light, blades = rng.uniform(*_LIGHT), int(rng.choice([0, 0, 0, 5, 6, 7, 8, 9]))
    iris = Iris(min(1, log_uniform(rng, 0.15, 1.3)), blades, rng.uniform(0, 0.7), rng.uniform(0, math.pi))
    for picture in trace_ghosts(lens, (light, 0), _FIELD, iris, number, count=10):
        if ghost := _cut_out(picture, light):
            yield ghost


def _kept(lens: Prescription, number: int) -> list[Ghost]:
    name = hashlib.sha256(repr((_VERSION, lens, number)).encode()).hexdigest()[:24]
    path = data_folder() / "traced-ghosts" / f"{name}.npz"
    try:
        with np.load(path) as stored:
            return [Ghost(stored[f"arr_{index}"], *row) for index, row in enumerate(stored["table"].tolist())]
    except (OSError, ValueError, KeyError, EOFError, BadZipFile):
        ghosts, content = list(_trace(lens, number)), io.BytesIO()
    np.savez_compressed(content, *(ghost.gamma2 for ghost in ghosts), table=np.array([ghost[1:] for ghost in ghosts]))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, content.getvalue())
    except (OSError, FlareappError) as error:
        _log.warning("traced ghosts are not kept for the next run: %s", error)
    return ghosts


class GhostBank:
    """Of the Zemax files in `folder` and below it, or else of the simulator's own designs."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._sets = folder, dict[int, list[Ghost]]()
        self._lenses: Sequence[Path | Prescription] = [design(name) for name in DESIGNS]
        if folder:
            self._lenses = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".zmx")
        if not self._lenses:
            raise FlareappError(f"{folder}: there are no lens prescriptions (.zmx) in this folder")
        self._count = min(_SETS_PER_LENS * len(self._lenses), _MOST_SETS)

    def _set(self, number: int) -> list[Ghost]:
        if number not in self._sets:
            lens = self._lenses[number * len(self._lenses) // self._count]
            try:
                self._sets[number] = _kept(read_zemax(lens) if isinstance(lens, Path) else lens, number)
            except FlareappError as error:
                _log.warning("skipped %s", error)
                self._sets[number] = []
        return self._sets[number]

    def draw(self, rng: np.random.Generator) -> list[Ghost]:
        """The ghosts of one light through one lens, the most visible first. A bad file is skipped with a warning."""
        first = int(rng.integers(self._count))
        for step in range(self._count):
            if ghosts := self._set((first + step) % self._count):
                return ghosts
        raise FlareappError(f"{self._folder}: none of the lens prescriptions in this folder can be traced")
