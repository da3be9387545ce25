"""All that one sun throws onto one part of the frame, seen closely: a glow, dust, rays and ghosts, one over another."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform, smooth_noise, tint
from flareapp.optics.scatter import draw_streak, glare, random_streak, rays
from flaretrain.synthesis.lenses.ghosts import ghost, ghost_colour, sun_image
from flaretrain.synthesis.lights import sunlight

_Part = Callable[[np.random.Generator, Frame, Point], np.ndarray]  # is told where the sun is

# These are in sides of the picture.
_GLOW_RADIUS = 0.18, 0.55
_SPECK_RADIUS = 0.022, 0.1
_LINK_RADIUS = 0.02, 0.17
_BEAM_WIDTH = 0.004, 0.04
_THREAD_WIDTH = 0.002, 0.008
_SPECKS = 2, 22  # of each shape and colour


def _warm_or_coated(rng: np.random.Generator, warm: float) -> np.ndarray:
    colour = sunlight(rng) ** rng.uniform(0.5, 2.5) if rng.random() < warm else ghost_colour(rng)
    return colour / colour.max()


def _heading(sun: Point) -> float:
    return math.atan2(-sun[1], -sun[0])


def _glows(rng: np.random.Generator, frame: Frame, sun: Point) -> np.ndarray:
    """Wide patches, mottled or combed by the sun's rays."""
    light = frame.black()
    for _ in range(rng.integers(1, 4)):
        place, stretch = (rng.normal(0, 0.11), rng.normal(0, 0.11)), log_uniform(rng, 0.7, 2.2)
        patch = glare(frame, place, log_uniform(rng, *_GLOW_RADIUS), rng.uniform(5, 12), stretch, _heading(sun))
        light += tint(patch * rng.uniform(0.3, 1), _warm_or_coated(rng, 0.45))
    mottle = smooth_noise(rng, int(rng.integers(4, 14)), frame.rows, frame.columns)
    light *= np.exp(tint(mottle, rng.normal(1, 0.5, 3) * log_uniform(rng, 0.03, 0.25)))
    if rng.random() < 0.4:
        light *= rays(frame, sun, rng, int(log_uniform(rng, 30, 300)), log_uniform(rng, 0.05, 0.4), 0.06)
    return light


def _dust(rng: np.random.Generator, frame: Frame, sun: Point) -> np.ndarray:
    """Specks on the front glass are out of focus. Each shows the iris, and all at about one size."""
    light, radius = frame.black(), log_uniform(rng, *_SPECK_RADIUS)
    side, warm = 2 * math.ceil(2 * radius * frame.unit) + 1, rng.random()
    for _ in range(rng.integers(1, 5)):
        own = radius * log_uniform(rng, 0.7, 1.2)
        speck = ghost(rng, Frame(side, side, frame.unit), (0, 0), own, _heading(sun), of_iris=True)
        if rng.random() < warm:
            speck = tint(speck.max(2), _warm_or_coated(rng, 1) ** rng.random())
        wider = np.zeros((frame.rows + side, frame.columns + side, 3), np.float32)
        for top, left in rng.integers(0, (frame.rows, frame.columns), (int(log_uniform(rng, *_SPECKS)), 2)):
            wider[top : top + side, left : left + side] += speck * log_uniform(rng, 0.15, 1)
        light += wider[side // 2 :, side // 2 :][: frame.rows, : frame.columns]
    return light


def _chain(rng: np.random.Generator, frame: Frame, sun: Point) -> np.ndarray:
    """Ghosts of any size on the line from the sun."""
    light, heading = frame.black(), _heading(sun) + rng.normal(0, 0.15)
    for step in rng.uniform(-0.3, 0.3, rng.integers(1, 6)).tolist():
        place = step * math.cos(heading) + rng.normal(0, 0.03), step * math.sin(heading) + rng.normal(0, 0.03)
        radius = log_uniform(rng, *_LINK_RADIUS)
        if rng.random() < 0.15:
            link = sun_image(rng, frame, place, radius / 2)
        else:
            link = ghost(rng, frame, place, radius, heading + math.pi / 2 * rng.integers(2), of_iris=rng.random() < 0.4)
        light += link * (log_uniform(rng, 0.2, 1) / radius**0.5)
    return light


def _spokes(
    rng: np.random.Generator, frame: Frame, sun: Point, widths: tuple[float, float], opening: float
) -> np.ndarray:
    light, distance = frame.black(), math.hypot(*sun)
    for _ in range(rng.integers(1, 5)):
        reach = (0.3 + distance) * log_uniform(rng, 0.5, 2)
        streak = random_streak(rng, opening * log_uniform(rng, 0.1, 1), reach, rng.uniform(0, 1.2))
        turn = _heading(sun) + math.pi - streak.angle + streak.bend * distance + rng.normal(0, 0.2 / (0.15 + distance))
        light += draw_streak(frame, sun, streak, log_uniform(rng, *widths), turn) * log_uniform(rng, 0.3, 1)
    return cv2.transform(light, np.diag(_warm_or_coated(rng, 0.85) ** rng.random()))


def _beams(rng: np.random.Generator, frame: Frame, sun: Point) -> np.ndarray:
    """The iris's spikes, which widen and split into strands."""
    strands = rays(frame, sun, rng, int(log_uniform(rng, 80, 400)), rng.uniform(0.05, 0.5), 0.04)
    return _spokes(rng, frame, sun, _BEAM_WIDTH, 0.12) * strands


def _threads(rng: np.random.Generator, frame: Frame, sun: Point) -> np.ndarray:
    """Rays from scratches, a pixel or two wide."""
    return _spokes(rng, frame, sun, _THREAD_WIDTH, 0.004)


# Each with its chance, and the range of its level.
_PARTS: dict[_Part, tuple[float, float, float]] = {
    _glows: (0.7, 0.3, 1),
    _dust: (0.45, 0.05, 0.5),
    _chain: (0.55, 0.2, 2),
    _beams: (0.4, 0.2, 1.5),
    _threads: (0.25, 0.1, 0.6),
}


def tangle(rng: np.random.Generator, frame: Frame, sun: Point) -> np.ndarray:
    """Linear light whose strongest part peaks near 1."""
    parts = [part for part, (chance, _, _) in _PARTS.items() if rng.random() < chance] or [_glows]
    levels = np.array([log_uniform(rng, *_PARTS[part][1:]) for part in parts])
    light = frame.black()
    for part, level in zip(parts, (levels / levels.max()).tolist(), strict=True):
        drawn = part(rng, frame, sun)
        light += drawn * (level / (float(np.percentile(drawn[::2, ::2], 99.7)) + 0.3 * float(drawn.max()) + 1e-4))
    return light
