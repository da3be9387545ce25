"""Colour spaces: between a photo's stored values and linear light, and from one space to another."""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import Any, SupportsIndex

import cv2
import imagecodecs
import numpy as np
from numpy.typing import DTypeLike

from flareapp.imaging.channels import LUMINANCE

Curve = Callable[[np.ndarray], np.ndarray]
Primaries = tuple[tuple[float, float], ...]
Recipe = tuple[Callable[..., "ColourSpace"], tuple[Any, ...]]  # the call that makes a space

D65 = (0.3127, 0.3290)
REC709: Primaries = ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06))
P3: Primaries = ((0.68, 0.32), (0.265, 0.69), (0.15, 0.06))
REC2020: Primaries = ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046))

_QUICK_STEPS = 2**16 - 1  # the most that OpenCV looks up
# Encoding looks up the square root of the light, which spaces the entries evenly enough that
# every 8-bit and 16-bit value survives the round trip.
_ENCODING_STEPS = {1: _QUICK_STEPS, 2: 2**19 - 1}
_DARKEST_LEVEL = 16 / _QUICK_STEPS  # with so much light in level 1, as in sRGB, 8 bits need no square root
_RAMP = np.linspace(0, 1, 4096)


def power(values: np.ndarray, exponent: float | np.ndarray) -> np.ndarray:
    """Of positive values. On float32 this is several times faster than `**`."""
    return np.exp(np.log(values) * exponent)


def srgb_to_linear(values: np.ndarray) -> np.ndarray:
    return np.where(values <= 0.04045, values / 12.92, power((np.maximum(values, 0) + 0.055) / 1.055, 2.4))


def linear_to_srgb(light: np.ndarray) -> np.ndarray:
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * power(np.maximum(light, 1e-3), 1 / 2.4) - 0.055)


def full_scale(dtype: DTypeLike) -> float:
    """The value of white."""
    return 1.0 if np.dtype(dtype).kind == "f" else float(2 ** (8 * np.dtype(dtype).itemsize) - 1)


def to_float(pixels: np.ndarray) -> np.ndarray:
    return pixels.astype(np.float32) * np.float32(1 / full_scale(pixels.dtype))


def quantise(values: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """Floats from 0 to 1 as another type. Integers are rounded and clipped."""
    if np.dtype(dtype).kind == "f":
        return values.astype(dtype)
    return (np.clip(values, 0, 1) * full_scale(dtype) + 0.5).astype(dtype)


def change_depth(pixels: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    return pixels if pixels.dtype == dtype else quantise(to_float(pixels), dtype)


def rgb_to_xyz(primaries: Primaries) -> np.ndarray:
    """The 3 x 3 matrix for linear RGB with a D65 white."""
    *columns, white = (np.array([x, y, 1 - x - y]) / y for x, y in (*primaries, D65))
    matrix = np.stack(columns, 1)
    return matrix * np.linalg.solve(matrix, white)


def table_lights(steps: int = _QUICK_STEPS) -> np.ndarray:
    """The linear light at each entry of a table for `look_up`."""
    return np.linspace(0, 1, steps + 1) ** 2


def _entries(table: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The nearest to places from 0 to 1."""
    if (steps := len(table) - 1) == _QUICK_STEPS:
        return cv2.LUT(cv2.addWeighted(places, steps, places, 0, 0, dtype=cv2.CV_16U), table)
    return table.take(cv2.addWeighted(places, steps, places, 0, 0, dtype=cv2.CV_32S), mode="clip")


def look_up(light: np.ndarray, table: np.ndarray) -> np.ndarray:
    return _entries(table, cv2.sqrt(light))


class ColourSpace:
    """An RGB space as one tone curve and a matrix to linear sRGB.

    `icc` is the profile that an export carries. A profile made of look-up tables is only
    approximated so; its colours are converted by Little CMS (`tabular`).
    """

    def __init__(
        self, icc: bytes | None, curve: Curve, to_srgb: np.ndarray, tabular: bool = False, recipe: Recipe | None = None
    ) -> None:
        self.icc, self.to_srgb, self.tabular = icc, to_srgb, tabular
        self._curve, self._recipe = curve, recipe
        self._tables: dict[tuple[str, int], np.ndarray] = {}

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Another process makes the space anew: a curve cannot be pickled, and `same_as` goes by identity."""
        return "SRGB" if self is SRGB else self._recipe or super().__reduce_ex__(protocol)

    @cached_property
    def _samples(self) -> tuple[np.ndarray, np.ndarray]:
        values = np.linspace(0, 1, 2**16)
        return values, self._curve(values)

    @cached_property
    def is_linear(self) -> bool:
        return bool(np.abs(self._curve(_RAMP) - _RAMP).max() < 1e-4)

    def same_as(self, other: "ColourSpace") -> bool:
        return self is other or (self._curve is other._curve and np.array_equal(self.to_srgb, other.to_srgb))

    def matrix_to(self, other: "ColourSpace") -> np.ndarray:
        return np.linalg.solve(other.to_srgb, self.to_srgb)

    def decode(self, pixels: np.ndarray) -> np.ndarray:
        """Stored values as float32 linear light."""
        if pixels.dtype.kind == "f":
            return self._interpolate(pixels, *self._samples)
        key = ("decode", pixels.itemsize)
        if key not in self._tables:
            self._tables[key] = self._curve(np.linspace(0, 1, 256**pixels.itemsize)).astype(np.float32)
        return cv2.LUT(pixels, self._tables[key])

    def encode(self, light: np.ndarray, dtype: DTypeLike) -> np.ndarray:
        """Linear light, not negative, as stored values. Integers clip at white; floats do not."""
        dtype = np.dtype(dtype)
        values, lights = self._samples
        if dtype.kind == "f":
            return self._interpolate(light, lights, values)
        key, even = ("encode", dtype.itemsize), dtype.itemsize == 1 and lights[257] >= _DARKEST_LEVEL
        if key not in self._tables:
            entries = values if even else table_lights(_ENCODING_STEPS[dtype.itemsize])
            self._tables[key] = quantise(np.interp(entries, lights, values), dtype)
        return _entries(self._tables[key], light) if even else look_up(light, self._tables[key])

    def _interpolate(self, values: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        if self.is_linear:
            return values.astype(np.float32)
        return np.where((values < 0) | (values > 1), values, np.interp(values, source, target)).astype(np.float32)

    def convert(self, light: np.ndarray, target: "ColourSpace") -> np.ndarray:
        """Linear light of this space as linear light of another. Colours outside that one are clipped."""
        if self.same_as(target):
            return light
        if self.tabular and self.icc:
            converted = cv2.transform(_to_linear_srgb(self.encode(light, np.float32), self.icc), SRGB.matrix_to(target))
        else:
            converted = cv2.transform(light, self.matrix_to(target))
        return np.maximum(converted, 0, out=converted)


SRGB = ColourSpace(None, srgb_to_linear, np.eye(3))  # of a photo that names no space


def _identity(values: np.ndarray) -> np.ndarray:
    return values


@cache
def standard_space(primaries: Primaries, gamma: float | None = None, /) -> ColourSpace:
    """A D65 space with a profile made for it. Without `gamma` its curve is sRGB's."""
    curve: Curve = srgb_to_linear if gamma is None else _identity if gamma == 1 else lambda values: values**gamma
    recipe = standard_space, (primaries,) if gamma is None else (primaries, gamma)
    if primaries == REC709 and gamma is None:
        return ColourSpace(imagecodecs.cms_profile("srgb"), curve, np.eye(3), recipe=recipe)
    table = quantise(curve(np.linspace(0, 1, 1024)), np.uint16)
    icc = imagecodecs.cms_profile(
        "rgb",
        whitepoint=(*D65, 1.0),
        primaries=[value for primary in primaries for value in (*primary, 1.0)],
        **({"gamma": gamma} if gamma else {"transferfunction": table}),
    )
    return ColourSpace(icc, curve, np.linalg.solve(rgb_to_xyz(REC709), rgb_to_xyz(primaries)), recipe=recipe)


def adobe_rgb() -> ColourSpace:
    return from_profile(imagecodecs.cms_profile("adobergb"))


def _transformed(values: np.ndarray, source: bytes | None, target: bytes | None, kind: str = "rgb") -> np.ndarray:
    """Always in floats: on 16-bit integers Little CMS takes a short cut that errs by up to 8/255."""
    return imagecodecs.cms_transform(
        np.ascontiguousarray(values, np.float32),
        source,
        target,
        colorspace=kind,
        outcolorspace="rgb",
        outdtype=np.float32,
        intent=imagecodecs.CMS.INTENT.RELATIVE_COLORIMETRIC,
        flags=imagecodecs.CMS.FLAGS.BLACKPOINTCOMPENSATION,
    )


def _to_linear_srgb(values: np.ndarray, icc: bytes, kind: str = "rgb") -> np.ndarray:
    return _transformed(values, icc, standard_space(REC709, 1.0).icc, kind)


def linear_srgb_to(light: np.ndarray, icc: bytes) -> np.ndarray:
    """The values, as floats, that an RGB profile has for this light. It may lie outside sRGB."""
    return _transformed(light, standard_space(REC709, 1.0).icc, icc)


def _sampled_curve(lights: np.ndarray) -> Curve:
    """A rising curve from 0 to 1 through `lights`, which are taken on `_RAMP`."""
    if np.abs(lights - srgb_to_linear(_RAMP)).max() < 3e-4:
        return srgb_to_linear
    roots = np.sqrt(np.maximum.accumulate(np.maximum(lights - lights[0], 0)))
    if not np.isfinite(roots).all() or roots[-1] < 0.1:
        raise ValueError("its tone curve is flat")
    if np.abs(lights - _RAMP).max() < 1e-4:
        return _identity
    # A tabled curve has flat steps near black. A least slope keeps every value distinct.
    roots = np.maximum.accumulate(roots / roots[-1] - 0.15 * _RAMP) + 0.15 * _RAMP
    return lambda values: np.interp(values, _RAMP, roots / roots[-1]) ** 2


@lru_cache(maxsize=16)
def from_profile(icc: bytes) -> ColourSpace:
    """The space that an RGB ICC profile describes. Raises ValueError or CmsError if it is unusable."""
    if icc[16:20] != b"RGB ":
        raise ValueError("it is not a profile for RGB")
    curve = _sampled_curve(_to_linear_srgb(np.repeat(_RAMP, 3).reshape(1, -1, 3), icc)[0] @ LUMINANCE.astype(float))
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 5)] * 3), -1).reshape(-1, 3)
    truth = _to_linear_srgb(grid[None], icc)[0]
    matrix = np.linalg.lstsq(curve(grid), truth, rcond=None)[0].T
    if np.linalg.cond(matrix) > 100:
        raise ValueError("its primaries are not distinct")
    tabular = bool(np.abs(curve(grid) @ matrix.T - truth).max() > 0.004)
    matrix = np.eye(3) if np.abs(matrix - np.eye(3)).max() < 0.003 else matrix
    return ColourSpace(icc, curve, matrix, tabular, (from_profile, (icc,)))


def grey_to_srgb(grey: np.ndarray, icc: bytes) -> np.ndarray:
    """Grey values under their profile, as sRGB's grey values of the same type."""
    if icc[16:20] != b"GRAY":
        raise ValueError("it is not a profile for grey")
    curve = _sampled_curve(_to_linear_srgb(_RAMP[None], icc, "gray")[0, :, 1].astype(float))
    if curve is srgb_to_linear:
        return grey
    return SRGB.encode(np.maximum(ColourSpace(None, curve, np.eye(3)).decode(grey), 0), grey.dtype)


def cmyk_to_srgb(inks: np.ndarray, icc: bytes | None) -> np.ndarray:
    """(rows, columns, 4), where 0 is no ink, as sRGB of the same type."""
    if icc and icc[16:20] != b"CMYK":
        raise ValueError("it is not a profile for CMYK")
    result = np.empty((*inks.shape[:2], 3), inks.dtype)
    for top in range(0, len(inks), 256):
        strip = to_float(inks[top : top + 256])
        if icc:
            light = _to_linear_srgb(100 * strip, icc, "cmyk")  # Little CMS counts ink in per cent
            result[top : top + 256] = SRGB.encode(np.maximum(light, 0), inks.dtype)
        else:
            result[top : top + 256] = quantise((1 - strip[..., :3]) * (1 - strip[..., 3:]), inks.dtype)
    return result
