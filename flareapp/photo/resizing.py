"""Making finished pixels smaller, in linear light, so that fine bright detail keeps its brightness."""

import math
from collections.abc import Callable

import numpy as np
from PIL import Image

from flareapp.core.parallel import in_strips
from flareapp.photo import colour
from flareapp.photo.colour import ColourSpace

Size = tuple[int, int]  # width and height

# Lanczos and bicubic filters have negative lobes, which in linear light draw a black ring round a lamp.
_FILTER = Image.Resampling.HAMMING  # it reaches one of the result's pixels to each side
_TALLER_STRIPS = 4  # than usual, since each reads some rows that its neighbours read too


def limited_size(size: Size, long_edge: int | None, megapixels: float | None) -> Size:
    """The largest size in these proportions within either limit, and never a larger one."""
    if long_edge:
        scale, rounding = min(1, long_edge / max(size)), 0.5
    else:
        scale, rounding = min(1, math.sqrt((megapixels or math.inf) * 1e6 / math.prod(size))), 1e-6
    return max(1, int(size[0] * scale + rounding)), max(1, int(size[1] * scale + rounding))


def _reduce(
    light_of: Callable[[slice], np.ndarray], source: Size, size: Size, put: Callable[[slice, np.ndarray], None]
) -> None:
    """`light_of` gives some of the source's rows as float32 (rows, columns, channels); `put` takes the result's."""
    step = source[1] / size[1]

    def work(top: int, bottom: int) -> None:
        first, last = max(0, math.floor((top - 1) * step)), min(source[1], math.ceil((bottom + 1) * step))
        box = 0, top * step - first, source[0], min(bottom * step, last) - first
        planes = map(Image.fromarray, np.moveaxis(light_of(slice(first, last)), 2, 0))
        put(
            slice(top, bottom), np.dstack([np.asarray(p.resize((size[0], bottom - top), _FILTER, box)) for p in planes])
        )

    in_strips((size[1], math.ceil(source[0] * step / _TALLER_STRIPS)), work)


def reduced_mask(mask: np.ndarray, size: Size) -> np.ndarray:
    """(rows, columns) of alpha, or another share."""
    if mask.shape[::-1] == size:
        return mask
    result = np.empty(size[::-1], mask.dtype)

    def put(rows: slice, shares: np.ndarray) -> None:
        result[rows] = colour.quantise(shares[..., 0], mask.dtype)

    _reduce(lambda rows: colour.to_float(mask[rows, :, None]), (mask.shape[1], len(mask)), size, put)
    return result


def reduced(pixels: np.ndarray, space: ColourSpace, size: Size, alpha: np.ndarray | None = None) -> np.ndarray:
    """RGB of the same type. A pixel counts by its `alpha`, so that no hidden colour comes to show."""
    if pixels.shape[1::-1] == size:
        return pixels
    result = np.empty((*size[::-1], 3), pixels.dtype)

    def light_of(rows: slice) -> np.ndarray:
        light = space.decode(pixels[rows])
        if alpha is None:
            return light
        cover = np.maximum(colour.to_float(alpha[rows, :, None]), 1e-9)
        return np.dstack([light * cover, cover])

    def put(rows: slice, light: np.ndarray) -> None:
        result[rows] = space.encode(light if alpha is None else light[..., :3] / light[..., 3:], pixels.dtype)

    _reduce(light_of, (pixels.shape[1], len(pixels)), size, put)
    return result
