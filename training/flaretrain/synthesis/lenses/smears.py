"""The streak that a smear on the glass draws from a light, seen closely and turned to lie along the rows."""

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform, look_up, smooth_noise, tint
from flaretrain.synthesis.lenses.ghosts import ghost_colour
from flaretrain.synthesis.lights import lamp_colour

_CORE = 0.006, 0.07  # of the picture's height: half the width
_SKIRT = 2.0, 7.0  # times that
_REACH = 0.06, 0.3  # of the picture's height: that of a highlight's own streak
_BEADS = 0.08, 0.8  # of the picture's height: from one to the next
_ASKEW = 0.03  # radians: the error with which a streak is levelled
_WARM = 0.0, -0.28, -0.6  # the logarithms of the colour that grease gives sunlight


def _colour(rng: np.random.Generator) -> np.ndarray:
    kind = rng.random()
    if kind < 0.55:
        return np.exp(np.multiply(_WARM, rng.uniform(0, 1.6)) + rng.normal(0, 0.05, 3))
    return lamp_colour(rng) ** 0.6 if kind < 0.87 else ghost_colour(rng)


def _profile(rng: np.random.Generator, across: np.ndarray) -> np.ndarray:
    """At distances in half widths. One side falls faster than the other, and the tails are long or short."""
    lopsided = across * np.exp(rng.normal(0, 0.3) * np.tanh(across))
    tails = log_uniform(rng, 0.7, 5)
    return np.exp(-tails * np.log1p(np.square(lopsided) / tails))


def _orders(rng: np.random.Generator, distance: np.ndarray) -> np.ndarray:
    """The logarithm of the beads that fine grooves make along a streak. Each colour has its own spacing."""
    spread = np.array([0.84, 1, 1.2], np.float32) ** rng.uniform(0.3, 1.2)
    beads = np.zeros((*distance.shape, 3), np.float32)
    for _ in range(rng.integers(1, 4)):
        turns = tint(distance + rng.uniform(0, 2), spread * (2 * np.pi / log_uniform(rng, *_BEADS)))
        beads += np.cos(turns) * log_uniform(rng, 0.1, 0.7)
    return beads - beads.mean(2, keepdims=True) * rng.random()


def smear(rng: np.random.Generator, frame: Frame, light: Point) -> np.ndarray:
    """Linear light that peaks near 1, along a line from the `light` through about the picture's middle."""
    along, across = frame.offsets(light, np.arctan(light[1] / light[0]) if abs(light[0]) > 0.6 else 0.0)
    bend = rng.normal(0, 0.012 if rng.random() < 0.85 else 0.1)
    across = across + rng.normal(0, 0.4 * _ASKEW) * (along + light[0]) + bend * (along + light[0]) ** 2
    distance, middle = np.abs(along), abs(light[0])
    across /= 1 + log_uniform(rng, 0.05, 0.9) * (distance - middle) / (middle + 0.6)  # it fans out
    fading = -log_uniform(rng, 0.5, 3) * np.log((distance + 0.3) / (middle + 0.3)) - rng.random() * (distance - middle)
    width, colour, flare = max(log_uniform(rng, *_CORE), log_uniform(rng, *_CORE)), _colour(rng), frame.black()
    parts = [(0.0, width, 1.0)]
    parts += [(rng.normal(0, width), width * log_uniform(rng, *_SKIRT), log_uniform(rng, 0.06, 0.6))]
    for _ in range(rng.integers(3)):
        parts.append((rng.normal(0, 2.5 * width), width * log_uniform(rng, 0.3, 2), log_uniform(rng, 0.04, 0.7)))
    for aside, breadth, height in parts:
        line = _profile(rng, (across - aside - rng.normal(0, 0.3 * _ASKEW) * (along + light[0])) / breadth)
        line *= np.exp(fading * rng.uniform(0.6, 1.2))
        flare += tint(line, height * colour * np.exp(rng.normal(0, 0.06, 3)))
    if rng.random() < 0.2:  # rays that leave the light at other angles
        for slant in rng.normal(0, 0.25 / (0.7 + middle), rng.integers(1, 5)).tolist():
            line = _profile(rng, (across - slant * along) / (width * log_uniform(rng, 0.3, 1.5))) * np.exp(1.3 * fading)
            flare += tint(line, log_uniform(rng, 0.03, 0.6) * colour)
    knots = int(log_uniform(rng, 40, 260))
    strands = rng.normal(0, 1, (knots, 1)) + rng.normal(0, log_uniform(rng, 0.05, 0.6), (knots, 3))
    shading = look_up(strands, np.clip(0.5 + 0.8 * across, 0, 1)) * log_uniform(rng, 0.01, 0.3)
    # Its colour drifts along it, and a camera makes blotches of what little colour is left under it.
    for turns in (int(rng.integers(2, 7)), int(rng.integers(6, 20))):
        shading += tint(smooth_noise(rng, turns, frame.rows, frame.columns), rng.normal(0, 0.2 / turns, 3))
    if rng.random() < 0.3:
        shading += _orders(rng, distance)
    flare *= np.exp(shading)
    return flare / float(np.median(flare.max((0, 2))))


def smeared_highlights(rng: np.random.Generator, scene: np.ndarray, white: float) -> np.ndarray:
    """The same smear draws a short, wide streak from whatever else is bright."""
    rows, columns = scene.shape[:2]
    bright = cv2.resize(np.clip(scene / white - 0.7, 0, 2), (columns // 2, rows // 2), interpolation=cv2.INTER_AREA)
    length, width = rows * rng.uniform(*_REACH), log_uniform(rng, 0.7, 9)
    drawn = sum(cv2.GaussianBlur(bright, (0, 0), length * share / 2, sigmaY=width) for share in (0.35, 1))
    return cv2.resize(drawn, (columns, rows)) * (log_uniform(rng, 0.15, 1) / (0.3 + float(np.max(drawn))))
