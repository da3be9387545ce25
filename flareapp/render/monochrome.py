"""The stage that keeps a black-and-white photo so, and a toned print in its tone.

In such a photo, colour follows from brightness alone. Of what the earlier stages changed, only brightness is kept.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.polynomial import polynomial

from flareapp.edit.edit import Edit
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.upsampling import Grid
from flareapp.photo.photo import Photo
from flareapp.render.stage import NO_COLUMNS, Stage, Strip, Upstream

_SIDE = 256  # pixels of the copy that is judged, in which noise has averaged out
_FEWEST = 64  # 8-bit levels that a toned print has. Any curve would pass through a few flat colours.
_DEGREE = 5  # of the curve from brightness to each channel
_STRAY, _MEAN_STRAY = 0.06, 0.004  # in gamma-2 values: by how much a toned print's colours may lie off those curves
_DEEPEST = 0.25  # the same: a stronger tint than this is a colour, such as a red lamp's
_LEVELS = np.linspace(0, 1, 1024, dtype=np.float32)


def toning_of(photo: Photo) -> np.ndarray | None:
    """Each channel's share of the luminance, at each of `_LEVELS` of gamma-2 luminance. None for a colour photo."""
    light = np.clip(photo.space.decode(photo.resized(*photo.fitted_size(_SIDE))), 0, 1)
    levels = np.sqrt(luminance_of(light)).ravel()
    tints = np.sqrt(light).reshape(-1, 3) - levels[:, None]
    if (tints[:, 1:] == tints[:, :1]).all():
        return np.ones((len(_LEVELS), 3), np.float32)
    if np.abs(tints).max() > _DEEPEST or len(np.unique(np.rint(255 * levels))) < _FEWEST:
        return None
    # By the normal equations. On large matrices BLAS wakes its threads, which then spin for a tenth of a second.
    powers = polynomial.polyvander(levels[::7].astype(float), _DEGREE)
    gram, moments = (np.einsum("ni,nj->ij", powers, each) for each in (powers, tints[::7]))
    curves = np.linalg.lstsq(gram, moments, rcond=1e-12)[0]
    strays = np.abs(polynomial.polyval(levels, curves) - tints.T)
    if strays.max() > _STRAY or strays.mean() > _MEAN_STRAY:
        return None
    # Beyond the levels that the photo has, its darkest and brightest tints are carried on in proportion.
    known = np.clip(_LEVELS, max(levels.min(), 0.02), max(levels.max(), 0.02))
    return np.square(1 + polynomial.polyval(known, curves).T / known[:, None]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class _Toning:
    table: np.ndarray

    def _toned(self, light: np.ndarray) -> np.ndarray:
        luminance = np.maximum(luminance_of(light), 0)
        entries = np.rint(np.sqrt(luminance) * (len(_LEVELS) - 1)).astype(np.intp)
        return self.table.take(entries, 0, mode="clip") * cv2.merge([luminance] * 3)

    def touches(self, top: int, bottom: int) -> range:
        return NO_COLUMNS

    def apply(self, strip: Strip) -> None:
        strip.light = np.maximum(strip.original + (self._toned(strip.light) - self._toned(strip.original)), 0)


class KeepMonochrome(Stage[_Toning]):
    reads = ()
    follows = True

    @cached_property
    def _toning(self) -> np.ndarray | None:
        return toning_of(self.findings.photo)

    def acts(self, edit: Edit) -> bool:
        return self._toning is not None

    def _plan(self, edit: Edit) -> _Toning:
        assert self._toning is not None
        return _Toning(self._toning)

    def start(self, plan: _Toning, grid: Grid, upstream: Upstream) -> _Toning:
        return plan
