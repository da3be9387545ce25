"""Which of a lens's hundreds of ghosts show, and which rays make each. The light lies towards +x."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from flareapp.core.errors import FlareappError
from flareapp.optics.diffraction import GREEN
from flareapp.optics.prescription import MOST_SURFACES, Prescription, first_order
from flareapp.optics.rays import DIRECT, Bounces, Traced, beam_radius, parallel_rays, trace

_STEEPEST = math.radians(88)
_FAN = 96  # rays across the front surface, in the search for ghosts
_MOST_PAIRS = 400  # of surfaces that are searched: every pair of a lens with up to 13 groups


@dataclass(frozen=True)
class Beam:
    """The part of the light's beam that makes one ghost, in mm across that beam. It is symmetric about y = 0."""

    bounces: Bounces
    left: float
    right: float
    top: float


def _trace_green(lens: Prescription, paths: list[Bounces], rays: np.ndarray) -> Traced:
    return trace(lens, paths, rays.astype(np.float32), np.full(len(paths), GREEN))


@lru_cache(maxsize=8)
def image_heights(lens: Prescription) -> tuple[np.ndarray, np.ndarray]:
    """Angles from the axis, and where each is imaged, as far as light gets through. Distortion is in it."""
    angles = _STEEPEST * np.linspace(0, 1, 48) ** 2
    across = np.array([beam_radius(lens, angle) for angle in angles])[:, None] * np.linspace(-1, 1, 401)
    traced = _trace_green(lens, [DIRECT] * len(angles), parallel_rays(lens, angles[:, None], across, np.zeros(1)))
    passing = traced.passes()
    chief = np.where(passing, np.abs(traced.at_stop[2, 0]), np.inf).argmin(1)
    heights = traced.landing[0, np.arange(len(angles)), chief]
    sound = np.logical_and.accumulate(passing.any(1) & (np.diff(heights, prepend=-np.inf) > 0))
    return angles[sound], heights[sound]


def check_traceable(lens: Prescription) -> None:
    """Raises FlareappError unless the lens makes a picture of a distant scene on its sensor."""
    if not 2 <= len(lens.surfaces) <= MOST_SURFACES:
        raise FlareappError(f"a lens has from 2 to {MOST_SURFACES} surfaces, not {len(lens.surfaces)}")
    if lens.stop >= len(lens.surfaces):
        raise FlareappError("the stop is not one of the lens's surfaces")
    try:
        paraxial = first_order(lens)
    except ZeroDivisionError as error:
        raise FlareappError("the lens does not focus light, or focuses it on the stop") from error
    if not (paraxial.focal_length > 0 and abs(paraxial.defocus) < 0.25 * paraxial.focal_length):
        raise FlareappError("it does not focus a distant light on its image surface, as a camera lens does")
    if len(image_heights(lens)[0]) < 3:
        raise FlareappError("no picture gets through it; check its clear radii and its stop")


def field_angle(lens: Prescription, height: float) -> float:
    """Of a light that is imaged `height` mm from the axis, or would be if the barrel let it through."""
    angles, heights = image_heights(lens)
    if height <= heights[-1]:
        return float(np.interp(height, heights, angles))
    return min(math.atan(math.tan(angles[-1]) * height / heights[-1]), _STEEPEST)


def brightest_beams(
    lens: Prescription, angle: float, opening: float, reach: float, reflectances: dict[int, float], count: int
) -> list[Beam]:
    """The `count` most visible ghosts that land within `reach` mm of the axis, the most visible first."""
    pairs = sorted(combinations(reflectances, 2), key=lambda pair: -reflectances[pair[0]] * reflectances[pair[1]])
    pairs = pairs[:_MOST_PAIRS]
    # A fan just off the plane of symmetry: where it lands in y tells how each ghost is magnified that way.
    across, step = np.linspace(-beam_radius(lens, angle), beam_radius(lens, angle), _FAN, retstep=True)
    offset = step / 100
    fan = parallel_rays(lens, angle, np.tile(across, (len(pairs), 1)), np.array(offset))
    traced = _trace_green(lens, pairs, fan)
    # The beam through a small iris can slip between two rays, so each stands for the strip about it.
    middle, half = np.abs(traced.at_stop[:, 0]), np.abs(np.gradient(traced.at_stop[:, 0], axis=-1)) / 2 + 1e-6
    through = (np.minimum(middle + half, opening) - np.maximum(middle - half, -opening)) / (2 * half)
    seen = np.maximum(through.min(0), 0) * _seen(traced, math.inf, reach)
    width, least = seen.sum(1) * step, 0.03 * lens.image_radius
    length = (np.abs(np.gradient(traced.landing[0], axis=1)) * seen).sum(1)
    breadth = (np.abs(traced.landing[1]) * seen).sum(1) * step / offset
    energy = width**2 * [reflectances[front] * reflectances[back] for front, back in pairs]
    visibility = energy / ((length + least) * (breadth + least)) ** 0.8
    chosen = [number for number in np.argsort(-visibility, kind="stable")[:count] if visibility[number] > 0]
    spans = [across[seen[number] > 0][[0, -1]] + (-step, step) for number in chosen]
    return _bounded(lens, angle, opening, reach, [pairs[number] for number in chosen], spans) if chosen else []


def _seen(traced: Traced, opening: float, reach: float) -> np.ndarray:
    return traced.passes(opening) & (np.hypot(*traced.landing) < reach)


def _bounded(
    lens: Prescription, angle: float, opening: float, reach: float, pairs: list[Bounces], spans: list[np.ndarray]
) -> list[Beam]:
    """Each ghost's beam, from a coarse grid about its span in the plane of symmetry."""
    across = np.array([left + (right - left) * np.linspace(-0.5, 1.5, 25) for left, right in spans])
    up = lens.surfaces[0].clear_radius * np.geomspace(0.004, 1, 20)
    grid = parallel_rays(lens, angle, across[:, None, :], up[:, None])
    seen = _seen(_trace_green(lens, pairs, grid.reshape(6, len(pairs), -1)), opening, reach).reshape(grid[0].shape)
    beams = []
    for bounces, places, found in zip(pairs, across, seen, strict=True):
        if found.any():
            rows, columns = np.nonzero(found)
            left, right = places.take([columns.min() - 1, columns.max() + 1], mode="clip")
            beams.append(Beam(bounces, float(left), float(right), float(up.take(rows.max() + 1, mode="clip"))))
    return beams
