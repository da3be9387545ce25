"""Ghosts: light that is reflected twice inside the lens, followed ray by ray to the sensor.

For each pair of surfaces a coarse grid of rays is traced, in red, green and blue. The grid is interpolated, cut by
the iris and the rims, and each ray's light is added where it lands. Caustics and coloured rims need nothing more.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from flareapp.optics.aperture import iris as iris_distance
from flareapp.optics.beams import Beam, brightest_beams, field_angle
from flareapp.optics.coatings import SINES, SPECTRUM, reflectances
from flareapp.optics.frame import Frame, Point
from flareapp.optics.prescription import Prescription, first_order
from flareapp.optics.rays import parallel_rays, trace

_PRIMARIES = np.array([615.0, 540.0, 460.0])  # nm
_RESPONSE = np.exp(-0.5 * ((SPECTRUM[:, None] - _PRIMARIES) / 26) ** 2).astype(np.float32)
_RESPONSE /= _RESPONSE.sum(0)
_SENSOR_WIDTH = 2 * 3 / math.hypot(3, 2)  # in image radii: the frame's longer side is that of a 3:2 sensor
_GRIDS = {"draft": (20, 56), "fine": (48, 224)}  # rays across a ghost: traced, and at most interpolated


@dataclass(frozen=True)
class Iris:
    opening: float = 1.0  # its radius, as a share of the stop's
    blades: int = 0  # under 3, it is a circle
    roundness: float = 0.0
    angle: float = 0.0  # radians


@dataclass(frozen=True)
class _Grid:
    """The rays of one ghost. Each array ends in (rows, columns)."""

    landing: np.ndarray  # (3 colours, 2, ...): the frame's column and row
    rim: np.ndarray  # (3 colours, ...)
    at_stop: np.ndarray  # (passes, 2, ...): in the frame's directions, and in radii of the iris
    energy: np.ndarray  # (3 colours, ...): of the whole grid, if all its rays were like this one


def trace_ghosts(
    lens: Prescription,
    light: Point,
    frame: Frame,
    iris: Iris = Iris(),
    coatings: int = 0,
    *,
    count: int = 16,
    light_radius: float = 0.004,
    draft: bool = False,
) -> Iterator[np.ndarray]:
    """Up to `count` ghosts, the most visible first, each as a picture of the frame. `coatings` is a seed.

    The light may lie outside the frame. Its direct image has the energy that would fill a unit square with 1.
    """
    width = _SENSOR_WIDTH * lens.image_radius
    angle, turn = field_angle(lens, math.hypot(*light) * width), math.atan2(light[1], light[0])
    reach = 0.51 * math.hypot(frame.rows, frame.columns) / frame.unit * width
    tables = reflectances(lens, coatings)
    head_on = {surface: float((table[0] @ _RESPONSE).mean()) for surface, table in tables.items()}
    beams = brightest_beams(lens, angle, iris.opening, reach, head_on, count)
    if not beams:
        return
    side, samples = _GRIDS["draft" if draft else "fine"]
    landing, rim, at_stop, sines = _trace_grids(lens, angle, beams, side)
    rotation = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]], np.float32)
    landing = np.einsum("ij,jbc...->bci...", rotation * (frame.unit / width), landing)
    landing += np.array(frame.pixel((0, 0)), np.float32)[:, None, None]
    at_stop = np.einsum("ij,pjb...->bpi...", rotation / iris.opening, at_stop[:, :, :, 1])
    paraxial = first_order(lens)
    pupil = math.pi * (iris.opening * paraxial.focal_length / paraxial.f_number / 2) ** 2
    for number, beam in enumerate(beams):
        front, back = (tables[surface] for surface in beam.bounces)
        spectra = _at_sines(back, sines[0, number, 1]) * _at_sines(front, sines[1, number, 1])
        share = (beam.right - beam.left) * 2 * beam.top / pupil
        energy = np.moveaxis(spectra @ _RESPONSE, -1, 0) * (share * frame.unit**2)
        stops = at_stop[number][at_stop[number].any((1, 2, 3))]
        yield _draw(_Grid(landing[number], rim[number], stops, energy), frame, iris, light_radius, samples)


def _trace_grids(lens: Prescription, angle: float, beams: list[Beam], side: int) -> list[np.ndarray]:
    """The arrays of `Traced`, ending in (beams, colours, side, side). Half is traced, and half is its mirror image."""
    steps = (np.arange(side) - 0.5) / (side - 2)  # one ray lies beyond each edge, for the interpolation
    across = np.array([beam.left + (beam.right - beam.left) * steps for beam in beams])
    up = np.array([beam.top * (2 * steps[side // 2 :] - 1) for beam in beams])
    rays = parallel_rays(lens, angle, across[:, None, :], up[:, :, None]).astype(np.float32)
    paths = [beam.bounces for beam in beams for _ in _PRIMARIES]
    traced = trace(lens, paths, rays.reshape(6, len(beams), -1).repeat(3, 1), np.tile(_PRIMARIES, len(beams)))
    flip_y = np.array([1, -1], np.float32)[:, None, None, None, None]
    grids = []
    for values, sign in (traced.landing, flip_y), (traced.rim, 1), (traced.at_stop, flip_y), (traced.sines, 1):
        half = values.reshape(*values.shape[:-2], len(beams), 3, side // 2, side)
        grids.append(np.concatenate([half[..., ::-1, :] * sign, half], -2))
    return grids


def _at_sines(table: np.ndarray, sines: np.ndarray) -> np.ndarray:
    position = np.clip(sines / np.float32(SINES[1]), 0, len(SINES) - 1.001)
    share, below = np.modf(position[..., None])
    rows = below[..., 0].astype(int)
    return table[rows] * (1 - share) + table[rows + 1] * share


@cache
def _spline(side: int, samples: int) -> np.ndarray:
    """(samples, side) weights of a quadratic B-spline. Its slope is continuous, so that a ghost shows no facets."""
    distance = np.abs(0.5 + (np.arange(samples)[:, None] + 0.5) / samples * (side - 2) - np.arange(side))
    return np.where(distance < 0.5, 0.75 - distance**2, 0.5 * np.maximum(1.5 - distance, 0) ** 2).astype(np.float32)


def _draw(grid: _Grid, frame: Frame, iris: Iris, light_radius: float, most_samples: int) -> np.ndarray:
    """The rays are added up on a canvas whose cells are no finer than their spacing, which is then enlarged."""
    side, size = grid.rim.shape[-1], np.array([frame.columns, frame.rows])
    inside = ((grid.landing[1] > 0) & (grid.landing[1] < size[:, None, None])).all(0)
    inside &= (grid.rim[1] < 1) & (np.square(grid.at_stop).sum(1).max(0) < 1)
    if not inside.any():
        return frame.black()
    # How many pixels the ghost would span, down and across its grid, if it were all as spread as its faint parts.
    spans = [side * np.percentile(np.hypot(*np.gradient(grid.landing[1], axis=axis))[inside], 90) for axis in (1, 2)]
    softness = light_radius * frame.unit / 2  # each point of the light has its own ghost, a little to the side
    cell = max(1.0, 1.2 * max(spans) / most_samples, softness / 2)
    down, across = (_spline(side, min(8 * math.ceil(0.15 * span / cell) + 32, most_samples)) for span in spans)
    landing, rim, at_stop, energy = (
        down @ values @ across.T for values in (grid.landing, grid.rim, grid.at_stop, grid.energy)
    )
    blades = iris_distance(at_stop[:, 0], at_stop[:, 1], iris.blades, iris.roundness, iris.angle).max(0)
    energy *= _cut(np.maximum(np.sqrt(rim), blades)) / (len(down) * len(across) * cell**2)
    blur = math.hypot(0.6 if cell == 1 else 0.9, softness / cell)
    margin = math.ceil(3 * blur) + 1
    places = landing / cell + margin
    canvas = [_splat(*arrays, (size / cell).astype(int) + 2 * margin) for arrays in zip(places, energy, strict=True)]
    warp = np.array([[cell, 0, -margin * cell], [0, cell, -margin * cell]])
    return cv2.warpAffine(cv2.GaussianBlur(cv2.merge(canvas), (0, 0), blur), warp, (frame.columns, frame.rows))


def _cut(distance: np.ndarray) -> np.ndarray:
    """1 where `distance` (colours, rows, columns) is under 1 and 0 beyond, with an edge one sample wide."""
    down, across = np.gradient(distance[1])
    return np.clip((1 - distance) / (np.abs(down) + np.abs(across) + 0.004) + 0.5, 0, 1)


def _splat(places: np.ndarray, energy: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Share each ray's energy among the four cells around its place (column, row), on a canvas of `size`."""
    (x, y), (columns, rows) = places, size
    kept = (energy > 0) & (x >= 0) & (x < columns - 1) & (y >= 0) & (y < rows - 1)
    x, y, energy = x[kept], y[kept], energy[kept]
    left, top = np.floor(x), np.floor(y)
    corner = top.astype(np.intp) * columns + left.astype(np.intp)
    canvas = np.zeros(rows * columns, np.float32)
    lower = energy * (y - top)
    for row, part in (corner, energy - lower), (corner + columns, lower):
        right = part * (x - left)
        np.add.at(canvas, row, part - right)
        np.add.at(canvas, row + 1, right)
    return canvas.reshape(rows, columns)
