"""Reflective flare: light that bounces twice inside the lens and lands as an image of the iris."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from flareapp.optics.aperture import iris
from flareapp.optics.diffraction import WAVELENGTHS, spectral_response
from flareapp.optics.frame import Colour, Frame, Point, tint


@dataclass(frozen=True)
class Surface:
    """One face of a lens element. Lengths are in mm."""

    radius: float  # of curvature; infinite for the flat stop and the sensor's cover
    gap: float  # to the next surface
    index: float  # of refraction, behind the surface
    coating: float = 550.0  # the wavelength in nm that its coating reflects least


# A 50 mm Cooke triplet with the iris behind its middle element, and the sensor's cover glass.
TRIPLET = (
    Surface(22.01, 3.26, 1.62, 500),
    Surface(-435.76, 6.01, 1.0, 620),
    Surface(-22.21, 1.0, 1.62, 450),
    Surface(20.29, 2.0, 1.0, 560),
    Surface(math.inf, 2.75, 1.0),
    Surface(79.68, 2.95, 1.62, 680),
    Surface(-18.40, 39.8, 1.0, 430),
    Surface(math.inf, 1.0, 1.52, 540),
    Surface(math.inf, 2.0, 1.0, 660),
)
_STOP = 4
_STOP_RADIUS = 2.5  # mm
_FRONT_RADIUS = 9.5  # mm
_SENSOR_WIDTH = 36.0  # mm
_COATING_INDEX = 1.38  # magnesium fluoride


@dataclass(frozen=True)
class Ghost:
    """An image of the iris on the line through the light and the centre of the frame."""

    position: float  # 1 is on the light, 0 the centre, -1 the light mirrored
    radius: float  # negative where the iris is seen upside down
    colour: Colour  # its brightness, for a light of unit energy
    cut_position: float = 0.0  # the front element's rim, imaged likewise, cuts the ghost to an arc
    cut_radius: float = math.inf


def _travel(distance: float) -> np.ndarray:
    return np.array([[1.0, distance], [0.0, 1.0]])


def _refract(radius: float, before: float, after: float) -> np.ndarray:
    return np.array([[1.0, 0.0], [(before - after) / (radius * after), before / after]])


def _reflect(radius: float) -> np.ndarray:
    return np.array([[1.0, 0.0], [2 / radius, 1.0]])


def _index_before(lens: tuple[Surface, ...], surface: int) -> float:
    return lens[surface - 1].index if surface else 1.0


def transfer(lens: tuple[Surface, ...], bounces: tuple[int, int] | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Ray transfer matrices, on (height, slope), from the front to the stop and to the sensor.

    With `bounces` (front, back) the ray is reflected at surface `back`, then at `front`.
    """
    front, back = bounces or (-1, 0)
    path = [(k, "forward") for k in range(back)]
    if bounces:
        path += [(back, "turn back"), *((k, "backward") for k in range(back - 1, front, -1)), (front, "turn forward")]
    path += [(k, "forward") for k in range(front + 1, len(lens))]
    matrix, stops = np.eye(2), []
    for k, move in path:
        surface, before = lens[k], _index_before(lens, k)
        if k == _STOP:
            stops.append(matrix)
        if move == "forward":
            matrix = _travel(surface.gap) @ _refract(surface.radius, before, surface.index) @ matrix
        elif move == "backward":
            matrix = _travel(lens[k - 1].gap) @ _refract(-surface.radius, surface.index, before) @ matrix
        elif move == "turn back":
            matrix = _travel(lens[k - 1].gap) @ _reflect(surface.radius) @ matrix
        else:
            matrix = _travel(surface.gap) @ _reflect(-surface.radius) @ matrix
    # Of up to three passes through the stop, the one where the beam is widest shapes it.
    return max(stops, key=lambda to_stop: abs(to_stop[0, 0])), matrix


def reflectance(glass: float, coating: float) -> np.ndarray:
    """Of glass under a quarter-wave coating, head on, at each of the 73 wavelengths."""
    outer = (1 - _COATING_INDEX) / (1 + _COATING_INDEX)
    inner = (_COATING_INDEX - glass) / (_COATING_INDEX + glass) * np.exp(1j * np.pi * coating / WAVELENGTHS)
    return np.abs((outer + inner) / (1 + outer * inner)) ** 2


def trace_ghosts(lens: tuple[Surface, ...] = TRIPLET) -> tuple[Ghost, ...]:
    """One ghost for each pair of reflecting surfaces."""
    direct_stop, direct = transfer(lens)
    focal_length = direct[0, 1]
    ghosts = []
    for bounces in combinations([k for k in range(len(lens)) if k != _STOP], 2):
        ((stop_a, stop_b), _), ((a, b), _) = transfer(lens, bounces)
        radius = a / stop_a * _STOP_RADIUS / _SENSOR_WIDTH
        first, second = (reflectance(max(lens[k].index, _index_before(lens, k)), lens[k].coating) for k in bounces)
        energy = spectral_response() @ (first * second) * min((direct_stop[0, 0] / stop_a) ** 2, 4)
        red, green, blue = energy / (math.pi * max(abs(radius), 0.01) ** 2)
        position = (b - a * stop_b / stop_a) / focal_length
        cut = b / focal_length, abs(a) * _FRONT_RADIUS / _SENSOR_WIDTH
        ghosts.append(Ghost(float(position), float(radius), (float(red), float(green), float(blue)), *map(float, cut)))
    return tuple(ghosts)


def draw_ghost(
    frame: Frame,
    light: Point,
    ghost: Ghost,
    blur: float,
    blades: int = 0,
    roundness: float = 0.0,
    angle: float = 0.0,
    rim: float = 0.3,
) -> np.ndarray:
    """(rows, columns, 3). `blur` is the width of its edge, and `rim` how much brighter it is there."""
    blur = max(blur, 1 / frame.unit)
    radius = max(abs(ghost.radius), blur)
    x, y = frame.offsets((light[0] * ghost.position, light[1] * ghost.position), math.pi * (ghost.radius < 0))
    distance = iris(x, y, blades, roundness, angle)
    plane = np.clip((radius - distance) / blur + 0.5, 0, 1)
    plane *= 1 + rim * np.square(np.square(np.square(np.minimum(distance / radius, 1))))
    if math.isfinite(ghost.cut_radius):
        from_cut = iris(*frame.offsets((light[0] * ghost.cut_position, light[1] * ghost.cut_position)))
        plane *= np.clip((ghost.cut_radius - from_cut) / (2 * blur) + 0.5, 0, 1)
    return tint(plane, ghost.colour)
