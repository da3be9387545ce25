"""Ghosts seen closely, of every shape. Each is linear light that peaks near 1."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from flareapp.optics.aperture import iris
from flareapp.optics.frame import Frame, Point, log_uniform, look_up, smooth_noise, tint
from flareapp.optics.scatter import rays
from flaretrain.synthesis.lenses.reflections import COATINGS

# From coordinates in radii, the distance from the middle in units at which the rim is 1.
_Outline = Callable[[np.random.Generator, np.ndarray, np.ndarray], np.ndarray]

_PHONE_GLASS = (-0.65, 0.0, -0.08)  # the logarithms of its colour
_EDGE_WIDTH = 0.015, 0.7  # in radii


def ghost_colour(rng: np.random.Generator) -> np.ndarray:
    kind = rng.random()
    if kind < 0.3:
        colour = np.exp(rng.normal(_PHONE_GLASS, 0.2))
    elif kind < 0.65:
        colour = np.array(COATINGS[rng.integers(len(COATINGS))]) ** rng.uniform(0.4, 1.6) * np.exp(
            rng.normal(0, 0.2, 3)
        )
    else:
        colour = np.exp(rng.normal(0, rng.uniform(0.1, 0.8), 3))
    return colour / colour.max()


def _disc(rng: np.random.Generator, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return iris(u, v * math.exp(abs(rng.normal(0, 0.3))))


def _polygon(rng: np.random.Generator, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    blades = int(rng.integers(5, 10))
    return iris(u, v * math.exp(abs(rng.normal(0, 0.15))), blades, rng.uniform(0, 0.6), rng.uniform(0, math.pi))


def _leaf(rng: np.random.Generator, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Two rims of the lens cut the beam to a shape with two tips, which may bend to a crescent."""
    width, pointed = log_uniform(rng, 0.14, 0.8), rng.uniform(0.3, 1)
    v = np.abs(v - rng.normal(0, 0.2) * (u * u - 0.4)) / width
    return pointed * (v + np.sqrt(v * v + 4 * u * u)) / 2 + (1 - pointed) * iris(u, v)


def _comet(rng: np.random.Generator, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return iris(u, v / (log_uniform(rng, 0.2, 0.7) * np.exp(rng.uniform(0.3, 1) * np.clip(u, -1.2, 1.2))))


def _cut_disc(rng: np.random.Generator, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    cut = rng.uniform(1, 2.5)
    return np.maximum(iris(u, v), iris(u, v - cut + rng.uniform(-0.2, 0.6)) - cut + 1)


def _blotch(rng: np.random.Generator, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return _disc(rng, u, v) * np.exp(rng.uniform(0.08, 0.25) * smooth_noise(rng, int(rng.integers(4, 12)), *u.shape))


_OUTLINES: dict[_Outline, float] = {
    _disc: 0.28,
    _polygon: 0.14,
    _leaf: 0.33,
    _comet: 0.09,
    _cut_disc: 0.08,
    _blotch: 0.08,
}
_IRISES: dict[_Outline, float] = {_disc: 0.6, _polygon: 0.3, _cut_disc: 0.1}


def _profile(rng: np.random.Generator, pixel: float) -> np.ndarray:
    """(n, 3): the light from the middle out to two radii. `pixel` is one pixel in radii."""
    fringe = rng.normal(0, 0.025) if rng.random() < 0.5 else 0.0  # each colour makes a ghost of another size
    distance = np.linspace(0, 2, 256)[:, None] * (1 + fringe * np.array([-1, 0, 0.6]) + rng.normal(0, 0.004, 3))
    edge = max(log_uniform(rng, *_EDGE_WIDTH), 0.9 * pixel)
    light = 1 / (1 + np.exp(np.minimum(4 * (distance - 1 + edge / 2) / edge, 30)))
    light *= np.exp(rng.uniform(-1.6, 0.5) * np.minimum(distance, 1.1) ** 2 * rng.random())
    light *= np.exp(rng.normal(0, 0.25, 3) * np.minimum(distance, 1) ** rng.uniform(1, 5))
    kind = rng.random()
    if kind < 0.35:  # a bright rim, or a ring with nothing in it
        width = max(log_uniform(rng, 0.02, 0.2), 0.8 * pixel)
        rim = np.exp(-np.square((distance - 1 + width + edge / 2) / width)) * np.exp(rng.normal(0, 0.3, 3))
        light = light * rng.uniform(0, 0.3) + rim if kind < 0.08 else light + rim * log_uniform(rng, 0.08, 0.7)
    elif kind < 0.45:
        light *= 1 + rng.uniform(0.03, 0.2) * np.cos(distance * rng.uniform(6, min(30, 6 + 1 / pixel)))
    if rng.random() < 0.3:
        light += rng.uniform(0.02, 0.15) * np.clip(1 - distance / rng.uniform(1.2, 1.7), 0, 1)
    return light / light.max() * np.clip(8 - 4 * distance, 0, 1)


def ghost(
    rng: np.random.Generator, frame: Frame, place: Point, radius: float, heading: float, of_iris: bool = False
) -> np.ndarray:
    """One ghost, longest in the direction `heading`. One `of_iris` is a disc or a polygon, perhaps cut."""
    u, v = (offset / radius for offset in frame.offsets(place, heading))
    outlines = _IRISES if of_iris else _OUTLINES
    outline = list(outlines)[rng.choice(len(outlines), p=list(outlines.values()))]
    light = look_up(_profile(rng, 1 / (radius * frame.unit)), outline(rng, u, v) / 2)
    slope = rng.normal(0, 0.5, 2) * rng.random()
    side = np.clip(u * float(slope[0]) + v * float(slope[1]), -1.2, 1.2)
    shading = tint(side, rng.normal(0.7, 0.45, 3))
    if rng.random() < 0.45:  # the dust on the glass shows in it
        knots = int(log_uniform(rng, 1.5, 14) / radius) + 2
        shading += tint(smooth_noise(rng, knots, *u.shape), log_uniform(rng, 0.01, 0.12) * rng.normal(1, 0.3, 3))
    light *= np.exp(shading)
    if rng.random() < 0.1:
        source = place[0] + rng.normal(0, 1.5 * radius), place[1] + rng.normal(0, 1.5 * radius)
        light *= rays(frame, source, rng, int(rng.integers(30, 140)), rng.uniform(0.05, 0.3), rng.uniform(0, 0.2))
    return cv2.transform(light, np.diag(ghost_colour(rng) / (float(light.max()) + 1e-3)))


def stacked_ghosts(rng: np.random.Generator, frame: Frame, place: Point, radius: float, heading: float) -> np.ndarray:
    """Several that overlap, in a row along `heading` or one within another."""
    light, spread = frame.black(), radius * rng.uniform(0, 0.75)
    for step in np.linspace(-spread, spread, rng.integers(2, 5)).tolist():
        centre = place[0] + step * math.cos(heading), place[1] + step * math.sin(heading)
        size = (radius - abs(step)) * log_uniform(rng, 0.3, 1)
        light += ghost(rng, frame, centre, size, heading + rng.normal(0, 0.5)) * log_uniform(rng, 0.25, 1)
    return light / (float(light.max()) + 1e-3)


def sun_image(rng: np.random.Generator, frame: Frame, place: Point, radius: float) -> np.ndarray:
    """The sharp dot that a cover glass makes of the sun, with a skirt of stronger colour."""
    u, v = (offset / radius for offset in frame.offsets(place, rng.uniform(0, math.pi)))
    distance = iris(u, v * math.exp(abs(rng.normal(0, 0.15))))
    if rng.random() < 0.25:  # the sun is partly hidden
        distance *= np.exp(0.25 * smooth_noise(rng, int(1.3 / radius) + 2, *u.shape))
    edge = max(log_uniform(rng, 0.06, 0.5), 1 / (radius * frame.unit))
    core = np.square(np.clip((1 - distance) / edge + 0.7, 0, 1))
    skirt = np.exp(-np.minimum(np.square(distance / rng.uniform(0.9, 2.2)), 30)) * log_uniform(rng, 0.01, 0.25)
    colour = np.exp(rng.normal((-1.1, 0, -0.25), 0.3)) if rng.random() < 0.55 else ghost_colour(rng)
    colour /= colour.max()
    # So pure a colour lies outside sRGB, and takes some red away.
    return tint(core, colour) + tint(skirt, colour - rng.uniform(0, 0.35) * (1 - colour))
