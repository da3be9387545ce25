"""A lens as its designer states it: surfaces on one axis, from the front to the sensor. Lengths are in mm."""

from dataclasses import dataclass

import numpy as np

from flareapp.core.schema import ranged

MOST_SURFACES = 100
_D_LINE, _F_LINE, _C_LINE = 587.56, 486.13, 656.27  # nm; a glass is stated at these


@dataclass(frozen=True)
class Surface:
    """One face of an element, or an opening in air."""

    curvature: float = ranged(0.0, -1e3, 1e3)  # 1 / radius; positive where it bulges towards the scene
    thickness: float = ranged(0.0, -1e5, 1e5)  # to the next surface, or to the sensor
    clear_radius: float = ranged(1.0, 1e-3, 1e4)
    index: float = ranged(1.0, 1, 5)  # of refraction, behind the surface
    abbe: float = ranged(0.0, 0, 1e3)  # 0 for no dispersion
    conic: float = ranged(0.0, -1e30, 1e30)
    aspheric: tuple[float, ...] = ranged((), -1e9, 1e9)  # the coefficients of r², r⁴, r⁶ and so on

    def index_at(self, wavelength: np.ndarray) -> np.ndarray:
        """By Cauchy's formula, n = A + B / λ², which the index and the Abbe number fix."""
        spread = (self.index - 1) / self.abbe if self.abbe else 0.0
        return self.index + spread * (wavelength**-2 - _D_LINE**-2) / (_F_LINE**-2 - _C_LINE**-2)

    def sag(self, squared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The depth behind the vertex at each squared distance from the axis, and its derivative by that square."""
        root = np.sqrt(np.maximum(1 - (1 + self.conic) * self.curvature**2 * squared, 1e-4))
        series, slope = np.zeros_like(squared), np.zeros_like(squared)
        for power, coefficient in reversed(list(enumerate(self.aspheric, 1))):
            series = (series + coefficient) * squared
            slope = slope * squared + power * coefficient
        return self.curvature * squared / (1 + root) + series, self.curvature / (2 * root) + slope


@dataclass(frozen=True)
class Prescription:
    name: str
    surfaces: tuple[Surface, ...]
    stop: int = ranged(0, 0, MOST_SURFACES - 1)  # which surface holds the iris, counted from 0
    image_radius: float = ranged(21.63, 1e-3, 1e4)  # half the sensor's diagonal

    def index_before(self, surface: int) -> float:
        return self.surfaces[surface - 1].index if surface else 1.0


@dataclass(frozen=True)
class FirstOrder:
    """What a paraxial ray tells of a lens."""

    focal_length: float
    f_number: float  # with the iris wide open
    defocus: float  # from the sensor to the focus of a distant light


def first_order(lens: Prescription) -> FirstOrder:
    """Raises ZeroDivisionError for a lens with no power."""
    height, slope, at_stop = 1.0, 0.0, 1.0  # the slope is times the index
    for number, surface in enumerate(lens.surfaces):
        if number == lens.stop:
            at_stop = height
        curvature = surface.curvature + 2 * sum(surface.aspheric[:1])
        slope -= height * curvature * (surface.index - lens.index_before(number))
        height += surface.thickness * slope / surface.index
    pupil = 2 * lens.surfaces[lens.stop].clear_radius / abs(at_stop)
    return FirstOrder(-1 / slope, -1 / slope / pupil, -height * lens.surfaces[-1].index / slope)
