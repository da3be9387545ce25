"""Anti-reflection coatings, which give ghosts their colours. A prescription states none, so they are drawn by lot."""

import math
from functools import lru_cache

import numpy as np

from flareapp.optics.diffraction import WAVELENGTHS
from flareapp.optics.prescription import Prescription

Layer = tuple[float, float]  # its index, and its thickness in nm
SPECTRUM = WAVELENGTHS[4:-8:3]  # nm; what a sensor's filter lets through
SINES = np.linspace(0, 0.995, 48)  # of incidence, in air
_MAGNESIUM_FLUORIDE, _HAFNIA = 1.38, 1.9
_SENSOR_INDEX = 2.6  # a stand-in for silicon under its filters, which reflects a few percent


def reflectance(layers: list[Layer], glass: float) -> np.ndarray:
    """Of unpolarised light, from either side: (SINES, SPECTRUM). Layers are listed from the air inwards.

    By Airy's sum for one film, applied from the glass outwards.
    """
    indices = np.array([1.0, *(index for index, _ in layers), glass])[:, None, None]
    cosines = np.sqrt(1 - (SINES[:, None] / indices) ** 2)
    admittances = np.stack([indices * cosines, indices / cosines], 1)  # for s and p
    fresnel = (admittances[:-1] - admittances[1:]) / (admittances[:-1] + admittances[1:])
    amplitude = fresnel[-1] * np.ones(len(SPECTRUM))
    for number, (index, thickness) in reversed(list(enumerate(layers))):
        delayed = amplitude * np.exp(4j * np.pi * index * thickness * cosines[number + 1] / SPECTRUM)
        amplitude = (fresnel[number] + delayed) / (1 + fresnel[number] * delayed)
    return np.square(np.abs(amplitude)).mean(0).astype(np.float32)


def random_coating(rng: np.random.Generator, glass: float, multilayer: bool) -> list[Layer]:
    """One quarter-wave layer, which reflects amber, purple or blue; or quarter, half, quarter: green or magenta."""
    if not multilayer:
        return [(_MAGNESIUM_FLUORIDE, rng.uniform(430, 660) / 4 / _MAGNESIUM_FLUORIDE)]
    # With the inner layer at its matching index only the ends of the spectrum are reflected. Under it, green is.
    inner, centre = _MAGNESIUM_FLUORIDE * math.sqrt(glass) * rng.uniform(0.88, 1.0), rng.uniform(515, 550)
    waves = (_MAGNESIUM_FLUORIDE, 0.25), (_HAFNIA, 0.5), (inner, 0.25)
    return [(index, share * centre / index * rng.normal(1, 0.02)) for index, share in waves]


@lru_cache(maxsize=4)
def reflectances(lens: Prescription, seed: int) -> dict[int, np.ndarray]:
    """`reflectance` of each surface between air and glass, and of the sensor, by surface. Cemented ones have none."""
    rng = np.random.default_rng([seed, 5])
    multilayer_share = rng.uniform(0.5, 1.2)
    sides = {k: sorted((lens.index_before(k), surface.index)) for k, surface in enumerate(lens.surfaces)}
    glasses = {k: glass for k, (air, glass) in sides.items() if air == 1 and glass > 1}
    coated = {k: reflectance(random_coating(rng, n, rng.random() < multilayer_share), n) for k, n in glasses.items()}
    return coated | {len(lens.surfaces): reflectance(random_coating(rng, _SENSOR_INDEX, False), _SENSOR_INDEX)}
