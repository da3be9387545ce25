"""A folder of HDR panoramas: equirectangular, in linear sRGB, with lights that are not clipped."""

import math
from pathlib import Path

import cv2
import imagecodecs
import numpy as np

from flareapp.core.errors import PhotoError
from flaretrain.pictures import Folder

_COARSE = 512, 256  # pixels
_MEDIAN = 0.18  # light
_BRIGHTEST = 1e6  # light; a noon sun is less


class Panorama:
    def __init__(self, light: np.ndarray) -> None:
        self.light, self.coarse = light, cv2.resize(light, _COARSE, interpolation=cv2.INTER_AREA)
        self._latitudes = (0.5 - (np.arange(_COARSE[1]) + 0.5) / _COARSE[1]) * math.pi
        self._odds = np.cumsum(np.square(self.coarse.mean(2, dtype=float)) * np.cos(self._latitudes)[:, None])
        self.peak = float(self.coarse.max())
        self.nbytes = light.nbytes + self.coarse.nbytes + self._odds.nbytes

    def pick_light(self, rng: np.random.Generator) -> tuple[float, float]:
        """A longitude and a latitude in radians, far more often where it is bright."""
        row, column = divmod(int(np.searchsorted(self._odds, self._odds[-1] * rng.random())), _COARSE[0])
        return ((column + 0.5) / _COARSE[0] - 0.5) * 2 * math.pi, float(self._latitudes[row])


def _decode(path: Path) -> np.ndarray:
    try:
        data = path.read_bytes()
        if path.suffix.lower() == ".jxl":
            return np.asarray(imagecodecs.jpegxl_decode(data))
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except OSError as error:
        raise PhotoError(f"{path}: {error.strerror}") from error
    except (RuntimeError, ValueError, cv2.error):
        pixels = None
    if pixels is None:
        raise PhotoError(f"{path}: the file is damaged, or is not what its name says")
    return pixels[..., ::-1]


class PanoramaFolder(Folder[Panorama]):
    holds = "HDR panoramas (.hdr or .jxl)"

    def _list(self) -> list[Path]:
        if not self.folder.is_dir():
            raise PhotoError(f"{self.folder}: there is no such folder of panoramas")
        found = (path for path in self.folder.rglob("*") if path.suffix.lower() in (".hdr", ".jxl"))
        return sorted(path for path in found if not path.name.startswith("."))

    def _read(self, path: Path) -> Panorama:
        pixels = _decode(path)
        if pixels.dtype.kind != "f" or pixels.ndim != 3 or pixels.shape[2] < 3:
            raise PhotoError(f"{path}: not an HDR picture in colour; a panorama must hold RGB floats")
        rows, columns = pixels.shape[:2]
        if abs(columns - 2 * rows) > 1:
            raise PhotoError(f"{path}: {columns} x {rows} is not equirectangular, which is twice as wide as high")
        light = np.nan_to_num(pixels[..., :3]).astype(np.float32).clip(0, 1e30)
        if columns > self._longest:
            light = cv2.resize(light, (self._longest, self._longest // 2), interpolation=cv2.INTER_AREA)
        if (median := float(np.median(light[::4, ::4].max(2)))) < 1e-12:
            raise PhotoError(f"{path}: most of the panorama is black")
        return Panorama(np.minimum(light, _BRIGHTEST * median / _MEDIAN) * (_MEDIAN / median))
