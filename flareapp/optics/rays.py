"""Real rays through a prescription, many at once. The axis is z, which grows towards the sensor."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from flareapp.optics.prescription import Prescription, Surface

Bounces = tuple[int, int]  # (front, back): reflected at `back`, then at `front`. The sensor follows the last surface
DIRECT: Bounces = (-1, -1)  # the path that makes the picture
_SENSOR_MARGIN = 1.3  # the sensor and its cover reflect a little beyond the picture
_NEWTON_STEPS = 4
_GRAZING = 0.03  # a squared cosine under which a ray counts as lost


@dataclass(frozen=True)
class Traced:
    """Where rays went. Each array ends in (paths, rays).

    A blocked ray is followed too, so that values run smoothly across the edge of a beam and can be interpolated.
    """

    landing: np.ndarray  # (2, ...): x and y on the sensor, in mm
    rim: np.ndarray  # the closest that it came to a rim: over 1 it was blocked, or totally reflected
    at_stop: np.ndarray  # (3, 2, ...): x and y in stop radii on the way in, back and in again; 0 if it was not there
    sines: np.ndarray  # (2, ...): the index times the sine of incidence, at the back and at the front bounce

    @classmethod
    def empty(cls, like: np.ndarray) -> Self:
        return cls(*(np.zeros((*lead, *like.shape), like.dtype) for lead in ((2,), (), (3, 2), (2,))))

    def passes(self, opening: float = 1.0) -> np.ndarray:
        """Which rays reach the sensor, through a round iris of that share of the stop's radius."""
        return (self.rim < 1) & (np.square(self.at_stop).sum(1).max(0) < opening**2)


def parallel_rays(lens: Prescription, angle: float | np.ndarray, across: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Rays of a distant light, heading `angle` radians towards +x: (6, ...) of x, y, z and direction cosines.

    `across` and `up` place them in the beam's cross-section, in mm from the middle of the front surface.
    """
    sin, cos = np.sin(angle), np.cos(angle)
    return np.stack(np.broadcast_arrays(across * cos, up, _front_sag(lens) / 2 - across * sin, sin, 0.0, cos))


def beam_radius(lens: Prescription, angle: float) -> float:
    """How far `across` reaches, either way, in a beam that covers the front surface."""
    return lens.surfaces[0].clear_radius * math.cos(angle) + abs(_front_sag(lens)) * math.sin(angle) / 2


def _front_sag(lens: Prescription) -> float:
    return float(lens.surfaces[0].sag(np.array(lens.surfaces[0].clear_radius ** 2))[0])


def trace(lens: Prescription, paths: list[Bounces], rays: np.ndarray, wavelengths: np.ndarray) -> Traced:
    """Follow `rays` (6, paths, rays) along their paths, each path at its wavelength in nm, in the rays' precision.

    Every path is a sweep in, a sweep back and a sweep in again, so all that meet a surface are traced together.
    """
    surfaces = (*lens.surfaces, Surface(clear_radius=lens.image_radius * _SENSOR_MARGIN))
    sensor, rays, traced = len(lens.surfaces), rays.copy(), Traced.empty(rays[0])
    indices = [surface.index_at(wavelengths)[:, None].astype(rays.dtype) for surface in (Surface(), *surfaces)]
    vertices = np.cumsum([0.0, *(surface.thickness for surface in lens.surfaces)]).tolist()
    front, back = np.array(paths).T
    visits = [(0, k, k <= back, k == back) for k in range(sensor + 1)]
    visits += [(1, k, (front <= k) & (k < back), k == front) for k in reversed(range(sensor))]
    visits += [(2, k, front < k, np.zeros_like(front, bool)) for k in range(sensor)]
    with np.errstate(all="ignore"):
        for sweep, k, present, bouncing in visits:
            if not present.any():
                continue
            here, turned, backwards = rays.compress(present, 1), bouncing[present], sweep == 1
            before, after = (indices[k + 1], indices[k]) if backwards else (indices[k], indices[k + 1])
            here[2] -= vertices[k]
            normal, rim = _meet(surfaces[k], here, -1 if backwards else 1)
            here[2] += vertices[k]
            cosine, leaving = _bend(here[3:], normal, (before / after)[present], turned)
            if k == lens.stop:
                traced.at_stop[sweep][:, present] = here[:2] / surfaces[k].clear_radius
            if turned.any():
                traced.sines[sweep, bouncing] = before[bouncing] * np.sqrt(np.maximum(1 - cosine[turned] ** 2, 0))
            traced.rim[present] = np.maximum(traced.rim[present], np.maximum(rim, 1 + _GRAZING - leaving))
            rays[:, present] = here
        traced.landing[:] = rays[:2] + rays[3:5] * (vertices[-1] - rays[2]) / np.maximum(rays[5], 0.02)
    for values, limit in (
        (traced.landing, 8 * lens.image_radius),
        (traced.rim, 4),
        (traced.at_stop, 4),
        (traced.sines, 1),
    ):
        np.fmax(np.fmin(values, limit), -limit, out=values)  # a lost ray's NaN becomes the limit
    return traced


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(0)


def _meet(surface: Surface, rays: np.ndarray, heading: int) -> tuple[np.ndarray, np.ndarray]:
    """Move rays onto a surface whose vertex is at 0. Returns its unit normals on their far side, and `Traced.rim`."""
    place, direction = rays[:3], rays[3:]
    curvature, conic = surface.curvature, surface.conic
    # The conic c (x² + y² + (1 + k) z²) = 2 z is a quadratic in the distance along the ray.
    constant = curvature * _dot(place, place) + place[2] * (curvature * conic * place[2] - 2)
    linear = direction[2] * (1 - curvature * conic * place[2]) - curvature * _dot(place, direction)
    discriminant = linear * linear - curvature * (1 + conic * direction[2] ** 2) * constant
    place += direction * (constant / (linear + heading * np.sqrt(np.maximum(discriminant, 0))))
    if surface.aspheric:
        normal, miss = _meet_asphere(surface, place, direction)
    else:
        normal, miss = -curvature * place, 1 - discriminant
        normal[2] = 1 + (1 + conic) * normal[2]
    normal *= heading / np.sqrt(_dot(normal, normal))
    return normal, np.maximum(_dot(place[:2], place[:2]) / surface.clear_radius**2, miss)


def _meet_asphere(surface: Surface, place: np.ndarray, direction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method, from the conic. Returns normals, and a miss that is over 1 where it found no surface."""
    normal = np.ones_like(place)
    for _ in range(_NEWTON_STEPS):
        # The polynomial runs wild beyond the rim, so there the surface goes on along its slope.
        squared = _dot(place[:2], place[:2])
        within = np.minimum(squared, surface.clear_radius**2)
        sag, slope = surface.sag(within)
        normal[:2] = -2 * slope * place[:2]
        step = (sag + slope * (squared - within) - place[2]) / _dot(normal, direction)
        place += direction * step
        miss = np.abs(step) / (0.01 * surface.clear_radius)
        if not np.any((miss > 0.01) & (squared == within)):
            break
    return normal, miss


def _bend(
    direction: np.ndarray, normal: np.ndarray, ratio: np.ndarray, reflected: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Snell's law, or reflection on the paths `reflected`. Returns the cosine before, and its square after."""
    cosine = _dot(direction, normal)
    ratio = np.where(reflected[:, None], 1, ratio)
    leaving = 1 - ratio * ratio * (1 - cosine * cosine)
    onward = np.sqrt(np.maximum(leaving, 0))
    onward[reflected] *= -1
    direction *= ratio
    direction += (onward - ratio * cosine) * normal
    return cosine, leaving
