"""Streaks, spikes and arcs. Every light in a photo passes the same dirt, so their streaks look alike."""

import math
from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from flareapp.optics.aperture import draw_aperture, random_dust, random_scratches, random_smudges
from flareapp.optics.diffraction import random_response, spectral_psf
from flareapp.optics.frame import Frame, log_uniform, tint
from flareapp.optics.scatter import Streak, draw_streak, glare, rainbow_arc, random_streak, rays
from flaretrain.synthesis.colours import varied
from flaretrain.synthesis.flare.layers import Flare
from flaretrain.synthesis.scene import GREY, Scene, pick

# Half-width gained per unit of length: of a scratch or a mesh, of wiped grease, and of a broad fan.
_THIN, _WIPED, _FAN = (0.001, 0.012), (0.012, 0.12), (0.12, 0.45)
_PATTERNS, _PATTERN_SIDE = 100, 320  # of diffraction; each is computed when it is first drawn


def _streak(scene: Scene, opening: tuple[float, float], reach: float, dispersion: float) -> Streak:
    rng = scene.rng
    streak = random_streak(rng, log_uniform(rng, *opening), reach, rng.uniform(0.2, 1) * dispersion)
    return replace(streak, bend=rng.normal(0, 0.3)) if rng.random() < 0.2 else streak


def _through_lamps(scene: Scene, streaks: list[tuple[Streak, float]], thinnest: float) -> Flare:
    """Each streak comes with its brightness. It starts as wide as `thinnest` of the lamp, or more."""
    rng, light = scene.rng, scene.frame.black()
    cast = np.exp(rng.normal(0, 0.17, 3) + np.array([-1, -0.2, 0.6]) * rng.uniform(-0.3, 0.7))
    for lamp in scene.lamps:
        turn = rng.normal(0, 0.05)
        if scene.focus:  # the first one runs through it
            turn = math.atan2(lamp.place[1] - scene.focus[1], lamp.place[0] - scene.focus[0]) - streaks[0][0].angle
        for streak, level in streaks:
            half_width = min(lamp.half_width(streak.angle + turn), 0.06) * rng.uniform(thinnest, 0.9)
            colour = cast * lamp.colour * lamp.power * level * min(1, (0.02 / half_width) ** 0.6)
            drawn = draw_streak(
                scene.frame, lamp.place, replace(streak, bend=0) if scene.focus else streak, half_width, turn
            )
            light += cv2.transform(drawn, np.diag(colour))
    return Flare(rays=light)


def wipes(scene: Scene, size: float) -> Flare:
    """The streaks of wiped grease. Those of one wipe nearly line up."""
    rng, count = scene.rng, pick(scene.rng, {1: 0.52, 2: 0.28, 3: 0.13, 5: 0.07})
    streaks = [_streak(scene, _WIPED, size * (log_uniform(rng, 0.5, 1.5) if k else 1), 1.5) for k in range(count)]
    streaks += [_streak(scene, _FAN, size, 1.8)] * (rng.random() < 0.35)
    if rng.random() < 0.3 or scene.focus:
        streaks = [
            replace(streak, angle=streaks[0].angle + rng.normal(0, 0.05 if scene.focus else 0.2)) for streak in streaks
        ]
    levels = [
        (log_uniform(rng, 0.15, 1) if k else 1) * min(1, 0.06 / each.opening) ** 0.7 for k, each in enumerate(streaks)
    ]
    return _through_lamps(scene, list(zip(streaks, levels, strict=True)), 0.3)


def scratches(scene: Scene, size: float) -> Flare:
    """Hairlines, perhaps rainbow-coloured: at any angles from a cover glass, or at even ones from a mesh."""
    rng, first = scene.rng, _streak(scene, _THIN, size, 2)
    if rng.random() < 0.45:
        count = pick(rng, {2: 0.6, 3: 0.2, 4: 0.2})
        lines = [replace(first, angle=first.angle + math.pi * k / count, bend=0) for k in range(count)]
    else:
        lines = [first, *(_streak(scene, _THIN, size, 2) for _ in range(rng.integers(3)))]
    return _through_lamps(scene, [(line, log_uniform(rng, 0.4, 1)) for line in lines], 0.12)


def stray_streak(scene: Scene, size: float) -> Flare:
    """It reaches in from a lamp that is out of sight."""
    rng, (x, y), (to_x, to_y) = scene.rng, scene.outside(), scene.anywhere()
    streak = replace(_streak(scene, (0.002, 0.08), size, 1.8), angle=math.atan2(to_y - y, to_x - x))
    drawn = draw_streak(scene.frame, (x, y), streak, log_uniform(rng, 0.003, 0.02))
    return Flare(rays=cv2.transform(drawn, np.diag(varied(rng, scene.colour, 0.2) / (drawn.max() + 0.1))))


def smeared_highlights(scene: Scene, size: float) -> Flare:
    """Short streaks from everything bright, such as windows and signs."""
    rng, side = scene.rng, scene.frame.rows // 2 | 1
    highlights = np.maximum(scene.surfaces - 0.6 * scene.camera.white, 0) + 0.2 * scene.lights
    window, streak = Frame(side, side, scene.frame.unit), _streak(scene, _WIPED, size, 0)
    kernel = draw_streak(window, (0, 0), replace(streak, angle=0) if scene.focus else streak, 0.002)[..., 1]
    kernel += glare(window, (0, 0), 0.012, 2.0) * log_uniform(rng, 0.03, 0.5)
    kernel *= np.clip(2 - cv2.magnitude(*Frame.of(side, side).offsets((0, 0))) * 4, 0, 1)
    spread = np.maximum(cv2.filter2D(cv2.cvtColor(highlights, cv2.COLOR_RGB2GRAY), -1, kernel), 0)
    colour = varied(rng, highlights.sum((0, 1)) + 1e-6, 0.2)
    return Flare(rays=tint(spread / (float(spread.max()) + 1), colour))


@lru_cache(maxsize=_PATTERNS)
def _pattern(index: int) -> np.ndarray:
    """A dirty aperture's point spread, without its core, scaled so that its bright rays are near 1."""
    rng, frame = np.random.default_rng([1, index]), Frame.of(_PATTERN_SIDE, _PATTERN_SIDE)
    marks = random_dust(rng, rng.uniform(0.3, 3)) + random_scratches(rng, log_uniform(rng, 0.1, 1.5))
    marks += random_smudges(rng, int(rng.integers(0, 3)))
    aperture = draw_aperture(384, marks, int(rng.choice([0, 0, 0, 0, 5, 6, 7, 8])), rng.uniform(0, 0.6), 0)
    shape, centre = (frame.rows, frame.columns), frame.pixel((0, 0))
    psf = spectral_psf(aperture, random_response(rng), shape, centre, 1.0, rng.normal(0, 5), bands=2)
    distance = cv2.magnitude(*frame.offsets((0, 0)))
    psf = (psf / np.percentile(psf[(distance > 0.08) & (distance < 0.12)], 97)) ** 0.75
    return psf / (1 + psf / 12) * tint(np.clip(6 * (0.5 - distance), 0, 1), GREY)


def diffraction(scene: Scene, size: float) -> Flare:
    """By dust and scratches in the aperture."""
    rng, frame, lamp, middle = scene.rng, scene.frame, scene.lamps[0], (_PATTERN_SIDE - 1) / 2
    warp = cv2.getRotationMatrix2D((middle, middle), rng.uniform(0, 360), size * frame.unit / _PATTERN_SIDE)
    warp[:, 2] += np.array(frame.pixel(lamp.place)) - middle
    pattern = cv2.warpAffine(_pattern(int(rng.integers(_PATTERNS))), warp, (frame.columns, frame.rows))
    pattern = cv2.GaussianBlur(pattern, (0, 0), min(max(0.3, 0.3 * lamp.radius * frame.unit), 3))
    return Flare(rays=cv2.transform(pattern, np.diag(lamp.colour * scene.cast * lamp.power)))


def sunstar(scene: Scene, size: float) -> Flare:
    """The spikes of a stopped-down iris, evenly spaced or not, with no haze between them. It peaks near white."""
    rng, frame, sun = scene.rng, scene.frame, scene.lamps[0]
    if rng.random() < 0.45:
        along, across = frame.offsets(sun.place, rng.uniform(0, math.pi))
        waves = np.cos(np.arctan2(across, along) * int(rng.choice([3, 4, 5, 7, 8, 9])))
        spikes = tint(np.abs(waves) ** log_uniform(rng, 4, 40), GREY)
        spikes *= rays(frame, sun.place, rng, 40, rng.uniform(0.1, 0.5), 0.05)
    else:
        spikes = rays(frame, sun.place, rng, int(log_uniform(rng, 20, 200)), 0.8, log_uniform(rng, 0.03, 0.2))
        spikes = np.maximum(spikes - rng.uniform(0.3, 1), 0)
    fading = glare(frame, sun.place, math.hypot(size, sun.radius), rng.uniform(2, 4.5)) * scene.camera.white
    colour = sun.colour * np.exp(rng.normal((0, -0.15, -0.1), 0.15))
    return Flare(rays=cv2.GaussianBlur(spikes * tint(fading, colour), (3, 3), 0.6))


def fine_spokes(scene: Scene, contrast: float, colour: float) -> np.ndarray:
    """About the main light, averaging 1. They are no finer than the pixels can hold, or they would turn to noise."""
    place = scene.lamps[0].place
    count = min(log_uniform(scene.rng, 110, 600), scene.frame.unit * (0.5 + 2 * math.hypot(*place)))
    return rays(scene.frame, place, scene.rng, int(count), contrast, colour)


def needles(scene: Scene, size: float) -> Flare:
    """A few rays that stand alone, and come and go along their length."""
    rng, lamp = scene.rng, scene.lamps[0]
    spokes = np.clip(fine_spokes(scene, 0.8, rng.uniform(0.02, 0.3)) - rng.uniform(1, 2), 0, 3)
    fading = glare(scene.frame, lamp.place, size, 2.0) * np.clip(1 + rng.uniform(0, 0.8) * scene.noise(5), 0, 3)
    return Flare(rays=spokes * tint(fading, lamp.colour))


def arcs(scene: Scene, size: float) -> Flare:
    """The rim of a lens element, lit from the side: beads of colour along an arc whose radius is `size`."""
    rng, frame, (x, y), light = scene.rng, scene.frame, scene.focus or scene.anywhere(), scene.frame.black()
    heading = math.atan2(y - scene.lamps[0].place[1], x - scene.lamps[0].place[0])
    centre = x - size * math.cos(heading), y - size * math.sin(heading)
    for _ in range(rng.integers(1, 4)):
        light += rainbow_arc(frame, centre, rng, size * rng.uniform(0.93, 1.07), rng.normal(heading, 0.2))
    count = 2 * math.pi * size / max(rng.uniform(0.006, 0.02), 1.5 / frame.unit)
    beads = rays(frame, centre, rng, int(count), rng.uniform(0.2, 0.7), rng.uniform(0.1, 0.9))
    return Flare(rays=light * beads * tint(glare(frame, (x, y), rng.uniform(0.2, 0.8), 8.0), GREY))
