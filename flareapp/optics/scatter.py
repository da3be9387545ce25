"""Wide-angle scatter: glare, smudge streaks, rays and rainbow arcs.

These come from grease and roughness far finer than a sampled aperture can hold, so they are
described by their shape in the picture. Each function gives the pattern for a white light.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform, look_up, smooth_noise, tint

_CHANNEL_WAVELENGTHS = np.array([1.12, 1.0, 0.86], np.float32)  # relative to green
_TABLE = 256


def glare(
    frame: Frame, light: Point, radius: float, falloff: float, stretch: float = 1.0, angle: float = 0.0
) -> np.ndarray:
    """A halo that is 1 at the light and falls as distance ** -falloff beyond `radius`: (rows, columns)."""
    along, across = frame.offsets(light, angle)
    spread = 1 + np.square(along / (radius * stretch)) + np.square(across * (stretch / radius))
    return np.exp(np.log(spread) * (-falloff / 2))


@dataclass(frozen=True, eq=False)
class Streak:
    """The band that a wiped smudge throws through a light, at right angles to the wipe."""

    angle: float
    opening: float  # half-width gained per unit of length
    bend: float
    length: float
    along: np.ndarray  # (n, 3): colour from -length to length
    across: np.ndarray  # (n,): brightness from -3 to 3 half-widths


def random_streak(rng: np.random.Generator, opening: float, reach: float, dispersion: float) -> Streak:
    """A streak that peaks near 1 and has mostly faded at `reach`. `dispersion` of 1 is a full rainbow."""
    length = 3 * reach
    distance = np.abs(np.linspace(-length, length, _TABLE, dtype=np.float32))[:, None]
    # Diffraction throws red further than blue, so the streak is blue near the light.
    distance = distance / _CHANNEL_WAVELENGTHS**dispersion
    along = np.exp(-1.5 * (distance / reach) ** rng.uniform(1, 2.5))
    along *= (1 + distance / (0.15 * reach)) ** -rng.uniform(0, 0.9)
    if rng.random() < 0.4:  # evenly spaced ridges put the brightest part away from the light
        along *= 1 - rng.uniform(0.3, 0.95) * np.exp(-np.square(distance / (reach * rng.uniform(0.1, 0.4))))
    if rng.random() < (0.6 if opening < 0.012 else 0.25):  # the orders of a grating, each a small rainbow
        along *= 1 + rng.uniform(0.1, 0.8) * np.cos(distance * (log_uniform(rng, 8, 50) / reach))
    along /= _CHANNEL_WAVELENGTHS ** (dispersion * rng.uniform(0, 2))
    along *= np.exp(0.25 * smooth_noise(rng, 6, 1, _TABLE).T)
    if rng.random() < 0.3:
        along *= np.exp(np.tanh(np.linspace(-20, 20, _TABLE))[:, None] * rng.normal(0, 0.8))
    along *= np.minimum(1, 6 * (1 - np.abs(np.linspace(-1, 1, _TABLE))))[:, None]

    offset = np.abs(np.linspace(-3, 3, 64, dtype=np.float32))
    across = np.exp(-(offset ** rng.uniform(1.4, 3))) + rng.uniform(0, 0.15) * np.exp(-0.4 * offset**2)
    across *= np.exp(rng.uniform(0, 0.4) * smooth_noise(rng, int(rng.integers(6, 24)), 1, 64)[0]) * (1 - offset / 3)
    bend = rng.normal(0, 0.12) if rng.random() < 0.5 else 0.0
    return Streak(rng.uniform(0, math.pi), opening, bend, length, along / along.max(), across / across.max())


def draw_streak(frame: Frame, light: Point, streak: Streak, half_width: float, turn: float = 0.0) -> np.ndarray:
    """(rows, columns, 3). The streak starts as wide as the light, `half_width`, and widens from there."""
    along, across = frame.offsets(light, streak.angle + turn)
    squared = along * along
    width = np.sqrt(max(half_width, 0.6 / frame.unit) ** 2 + streak.opening**2 * squared)
    profile = look_up(streak.across, (across - streak.bend * squared) / (6 * width) + 0.5)
    return look_up(streak.along, along / (2 * streak.length) + 0.5) * cv2.merge([profile] * 3)


def rays(
    frame: Frame, light: Point, rng: np.random.Generator, count: int, contrast: float, colour: float
) -> np.ndarray:
    """Uneven spokes about a light, averaging 1, to multiply a halo by: (rows, columns, 3)."""
    rings = int(rng.integers(2, 9))
    spokes = rng.standard_normal((1, count, 1), np.float32) + 0.5 * rng.standard_normal((rings, count, 1), np.float32)
    spokes = contrast * spokes + colour * rng.standard_normal((rings, count, 3), np.float32)
    table = np.exp(np.minimum(spokes, 3))
    table = np.concatenate([table, table[:, :1]], 1) / table.mean()
    distance, angle = cv2.cartToPolar(*frame.offsets(light))
    columns, rows = angle * (count / (2 * math.pi)), distance * (rings / 1.2)
    return cv2.remap(table, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def rainbow_arc(frame: Frame, light: Point, rng: np.random.Generator, radius: float, heading: float) -> np.ndarray:
    """Part of a ring about the light, blue inside and red outside, peaking near 1: (rows, columns, 3)."""
    along, across = frame.offsets(light, heading)
    distance, angle = cv2.cartToPolar(-along, across)
    width = radius * log_uniform(rng, 0.012, 0.08)
    offset = np.linspace(-5, 5, 64, dtype=np.float32)[:, None]
    colours = np.exp(-np.square(offset - np.array([1, 0, -1]) * rng.uniform(0.2, 1.5)))
    span = np.exp(-np.square((angle - math.pi) / log_uniform(rng, 0.15, 1.5)))
    return look_up(colours, (distance - radius) / (10 * width) + 0.5) * tint(span, (1, 1, 1))
