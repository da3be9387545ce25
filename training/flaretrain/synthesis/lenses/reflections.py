"""Ghosts: the light again, after a reflection or two inside the lens."""

import math

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform, tint
from flareapp.optics.ghosts import Ghost, draw_ghost
from flareapp.optics.scatter import glare
from flaretrain.synthesis.lights import Lamp

COATINGS = (
    (0.25, 1.0, 0.1),
    (0.15, 1.0, 0.6),
    (1.0, 0.45, 0.05),
    (1.0, 0.12, 0.1),
    (0.7, 0.15, 1.0),
    (0.15, 0.4, 1.0),
)

_OVAL_RADIUS = 0.025, 0.13  # frames
_OVAL = 0.06, 0.5  # light, at a radius of 0.035
_IRIS_RADIUS = 0.015, 0.22  # frames
_IRIS = 0.005, 0.04  # light, at a radius of 0.06
_LEAF_RADIUS = 0.025, 0.14  # frames
_LEAF = 0.14, 0.7  # light, up to a radius of 0.05
_PANE_RADIUS = 0.05, 0.2  # frames
_PANE = 0.025, 0.2  # light
_BLOB_RADIUS = 0.012, 0.06  # frames
_BLOB = 0.1, 0.7  # light, up to a radius of 0.03


def mirror_ghost(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    """A phone's cover glass puts pale ovals, green to blue, opposite the sun."""
    flare, place = frame.black(), -np.array(lamp.place) * rng.uniform(0.8, 1.7)
    for _ in range(rng.integers(1, 4)):
        x, y = place + rng.normal(0, 0.035, 2)
        radius = log_uniform(rng, *_OVAL_RADIUS)
        oval = glare(frame, (x, y), radius, 2.0, math.exp(rng.normal(-0.1, 0.25)), math.atan2(y, x))
        oval = oval ** rng.uniform(0, 1) * np.clip((oval - 0.5) / log_uniform(rng, 0.03, 0.3) + 0.5, 0, 1)
        flare += tint(oval * log_uniform(rng, *_OVAL) * 0.035 / radius, np.exp(rng.normal((-0.6, 0, 0.05), 0.25)))
    return flare


def iris_ghosts(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    """Discs and polygons on the line through the light and the centre."""
    flare = frame.black()
    blades, angle = int(rng.choice([0, 0, 0, 5, 6, 7, 8])), rng.uniform(0, math.pi)
    for _ in range(rng.integers(1, 4)):
        radius, position = log_uniform(rng, *_IRIS_RADIUS), rng.uniform(-1.4, 1.1)
        red, green, blue = np.exp(rng.normal(0, 0.6, 3)) * log_uniform(rng, *_IRIS) * (0.06 / radius) ** 0.6
        cut = (position + rng.normal(0, 2) * radius, 1.2 * radius) if rng.random() < 0.3 else (0.0, math.inf)
        ghost = Ghost(position, radius, (red, green, blue), *cut)
        blur = radius * log_uniform(rng, 0.04, 0.7)
        flare += draw_ghost(frame, lamp.place, ghost, blur, blades, 0.3, angle, log_uniform(rng, 0.1, 4))
    return flare


def _on_the_axis(rng: np.random.Generator, lamp: Lamp, nearest: float, furthest: float) -> Point:
    """On the line through the light and the centre, where -1 is the light's mirror image. Seldom out of the frame."""
    place = np.array(lamp.place) * rng.uniform(furthest, nearest) + rng.normal(0, 0.02, 2)
    x, y = place * min(1, 0.42 / np.abs(place).max())
    return float(x), float(y)


def glass_ghost(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    """A clear oval or leaf with an edge, brighter and of another colour towards one side."""
    place, radius = _on_the_axis(rng, lamp, -0.5, -1.7), log_uniform(rng, *_LEAF_RADIUS)
    along, across = frame.offsets(place, math.atan2(place[1], place[0]) + rng.normal(0, 0.3))
    stretch = math.exp(rng.normal(0, 0.3))
    along, across = along / (radius * stretch), across * (stretch / radius)
    distance = cv2.magnitude(along, across * (1 + rng.uniform(-0.1, 0.35) * np.clip(along, -1, 1)))
    softness = log_uniform(rng, min(max(0.06, 1 / (radius * frame.unit)), 0.9), 0.9)  # no sharper than a pixel
    body = np.clip((1 - distance) / softness + 0.5, 0, 1)
    body *= np.exp(rng.uniform(-1.2, 0.4) * np.square(np.minimum(distance, 1)))
    side = np.clip(along * rng.normal(0, 0.5) + across * rng.normal(0, 0.3), -1, 1)
    colour = rng.normal((-0.6, 0, 0), 0.25) if rng.random() < 0.75 else rng.normal(-0.2, 0.45, 3)
    level = log_uniform(rng, *_LEAF) * min(1, 0.05 / radius)
    slopes = rng.normal(0.5, 0.4, 3)
    return cv2.merge([body * level * np.exp(side * float(slopes[k]) + float(colour[k])) for k in range(3)])


def pane_ghost(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    """A large, pale and even oval with a clear rim, lying across the axis. The frame's edge often cuts it."""
    place, radius = np.array(_on_the_axis(rng, lamp, -0.9, -2.2)) * rng.uniform(1, 1.2), log_uniform(rng, *_PANE_RADIUS)
    along, across = frame.offsets((place[0], place[1]), math.atan2(place[1], place[0]) + rng.normal(0, 0.2))
    distance = cv2.magnitude(along / (radius * rng.uniform(0.5, 1)), across / radius)
    body = np.clip((1 - distance) / (log_uniform(rng, 1.2, 5) / (radius * frame.unit)), 0, 1)
    body *= (
        1 + rng.uniform(0, 0.9) * np.minimum(distance, 1) ** 8 + np.clip(along / radius, -1, 1) * rng.uniform(-0.5, 0.5)
    )
    return tint(body * log_uniform(rng, *_PANE), np.exp(rng.normal((-0.5, -0.1, 0.1), 0.2)))


def ghost_chain(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    """Soft, strongly coloured blobs: each coating of a lens reflects its own green, amber or violet."""
    flare = frame.black()
    for _ in range(rng.integers(2, 6)):
        radius = log_uniform(rng, *_BLOB_RADIUS)
        blob = glare(frame, _on_the_axis(rng, lamp, 0.7, -1.3), radius * 1.5, rng.uniform(4, 8))
        colour = np.array(COATINGS[rng.integers(len(COATINGS))]) * np.exp(rng.normal(0, 0.3, 3))
        flare += tint(blob * (log_uniform(rng, *_BLOB) * min(1, 0.03 / radius)), colour)
    return flare


def any_ghosts(rng: np.random.Generator, frame: Frame, lamp: Lamp) -> np.ndarray:
    return (glass_ghost, ghost_chain, iris_ghosts)[rng.integers(3)](rng, frame, lamp)
