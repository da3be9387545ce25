"""Colour stated by the code points of ITU-T H.273, as HEIC, AVIF and PNG may: nclx and cICP."""

import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.photo import colour
from flareapp.photo.colour import ColourSpace, Primaries

_PRIMARIES: dict[int, Primaries] = {
    1: colour.REC709,
    2: colour.REC709,  # unspecified
    5: ((0.64, 0.33), (0.29, 0.60), (0.15, 0.06)),
    6: ((0.63, 0.34), (0.31, 0.595), (0.155, 0.07)),
    9: colour.REC2020,
    11: colour.P3,
    12: colour.P3,
}
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0}  # viewers show still pictures with the other standard curves as sRGB
PQ, HLG = 16, 18
_DIFFUSE_WHITE = 203.0  # cd/m², by ITU-R BT.2408
_KNEE = 0.5  # of diffuse white; brighter light is rolled off


def primaries_of(code: int) -> Primaries:
    if code not in _PRIMARIES:
        raise PhotoError(f"its colour primaries (H.273 code {code}) are not supported")
    return _PRIMARIES[code]


def space_of(primaries: int, transfer: int) -> ColourSpace:
    return colour.standard_space(primaries_of(primaries), _GAMMAS.get(transfer))


def _luminance(signal: np.ndarray, transfer: int) -> np.ndarray:
    """In cd/m², by ITU-R BT.2100. HLG is shown as on a display of 1,000."""
    if transfer == PQ:
        power = signal ** (1 / 78.84375)
        return 10_000 * (np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125)
    scene = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
    return 1000 * scene**1.2


def tone_map(pixels: np.ndarray, transfer: int) -> np.ndarray:
    """PQ or HLG integers as 16-bit values on sRGB's curve, with the same primaries."""
    light = _luminance(np.linspace(0, 1, 256**pixels.itemsize), transfer) / _DIFFUSE_WHITE
    peak = max(float(light[pixels.max()]), 1.0)
    over, most = (np.maximum(value - _KNEE, 0) / (1 - _KNEE) for value in (light, peak))
    light = np.minimum(light, _KNEE) + (1 - _KNEE) * over * (1 + over / most**2) / (1 + over)
    return colour.quantise(colour.linear_to_srgb(light), np.uint16)[pixels]
