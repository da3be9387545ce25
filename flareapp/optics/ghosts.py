"""Reflective flare: light that bounces twice inside the lens and lands as an image of the iris."""

import math
from dataclasses import dataclass

import numpy as np

from flareapp.optics.aperture import iris
from flareapp.optics.frame import Colour, Frame, Point, tint


@dataclass(frozen=True)
class Ghost:
    """An image of the iris on the line through the light and the centre of the frame."""

    position: float  # 1 is on the light, 0 the centre, -1 the light mirrored
    radius: float  # negative where the iris is seen upside down
    colour: Colour  # its brightness, for a light of unit energy
    cut_position: float = 0.0  # the front element's rim, imaged likewise, cuts the ghost to an arc
    cut_radius: float = math.inf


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
