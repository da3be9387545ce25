"""Ghosts: the light again, after a reflection or two inside the lens."""

import math

import numpy as np

from flareapp.optics.frame import Frame, log_uniform, tint
from flareapp.optics.ghosts import Ghost, draw_ghost
from flareapp.optics.scatter import glare
from flaretrain.synthesis.lamps import Lamp


def mirror_ghost(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    """A phone's cover glass puts pale ovals, green to blue, opposite the sun."""
    flare, place = frame.black(), -np.array(lamp.place) * rng.uniform(0.8, 1.7)
    for _ in range(rng.integers(1, 4)):
        x, y = place + rng.normal(0, 0.035, 2)
        radius = log_uniform(rng, 0.025, 0.13)
        oval = glare(frame, (x, y), radius, 2.0, math.exp(rng.normal(-0.1, 0.25)), math.atan2(y, x))
        oval = oval ** rng.uniform(0, 1) * np.clip((oval - 0.5) / log_uniform(rng, 0.03, 0.3) + 0.5, 0, 1)
        flare += tint(oval * log_uniform(rng, 0.06, 0.5) * 0.035 / radius, np.exp(rng.normal((-0.6, 0, 0.05), 0.25)))
    return flare


def iris_ghosts(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    """Discs and polygons on the line through the light and the centre."""
    flare = frame.black()
    blades, angle = int(rng.choice([0, 0, 0, 5, 6, 7, 8])), rng.uniform(0, math.pi)
    for _ in range(rng.integers(1, 4)):
        radius, position = log_uniform(rng, 0.015, 0.22), rng.uniform(-1.4, 1.1)
        red, green, blue = np.exp(rng.normal(0, 0.6, 3)) * log_uniform(rng, 0.005, 0.04) * (0.06 / radius) ** 0.6
        cut = (position + rng.normal(0, 2) * radius, 1.2 * radius) if rng.random() < 0.3 else (0.0, math.inf)
        ghost = Ghost(position, radius, (red, green, blue), *cut)
        blur = radius * log_uniform(rng, 0.04, 0.7)
        flare += draw_ghost(frame, lamp.place, ghost, blur, blades, 0.3, angle, log_uniform(rng, 0.1, 4))
    return flare
