"""Pairs with something that looks like the flare of a hard pair, and is to stay."""

import math
from dataclasses import replace

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, smooth_noise, tint
from flareapp.optics.scatter import draw_streak, glare, random_streak
from flaretrain.pictures import PictureFolder
from flaretrain.synthesis import staging
from flaretrain.synthesis.hard import Kinds, mixed_pair
from flaretrain.synthesis.lamps import Lamp, draw_lamp, lamp_colour, random_lamp
from flaretrain.synthesis.lens import DirtyLens, sunstar
from flaretrain.synthesis.realistic import sun_flare
from flaretrain.synthesis.reflections import glass_ghost
from flaretrain.synthesis.stage import Stage


def _odd_colours(stage: Stage) -> np.ndarray:
    """A photo in other colours, perhaps close up. Its ferns and highlights are no arcs or ghosts."""
    rng, size = stage.rng, stage.frame.rows
    scene = stage.scene[..., rng.permutation(3)] if rng.random() < 0.7 else stage.scene
    if rng.random() < 0.5:
        side = int(size * rng.uniform(0.4, 0.9))
        top, left = rng.integers(size - side, size=2)
        scene = cv2.resize(scene[top : top + side, left : left + side], (size, size))
    if rng.random() < 0.5:  # low key, and more colourful
        scene = np.minimum(scene * scene / (float(scene.mean()) + 1e-3) * log_uniform(rng, 0.08, 0.6), 2 * scene)
    if rng.random() < 0.3:  # matte blacks
        scene = scene + (log_uniform(rng, 0.002, 0.025) * np.exp(rng.normal(0, 0.3, 3))).astype(np.float32)
    stage.scene = np.ascontiguousarray(scene)
    return stage.frame.black()


def _water(stage: Stage) -> np.ndarray:
    """Lights lay long, rippled paths on water or a wet street."""
    rng, frame, size = stage.rng, stage.frame, stage.frame.rows
    lamps = stage.add_lamps(int(rng.integers(1, 5)), scale=0.6)
    shore = max(frame.pixel(lamp.place)[1] for lamp in lamps) + size * rng.uniform(0.03, 0.25)
    shore = int(np.clip(shore, 0.3 * size, 0.85 * size))
    waves = rng.standard_normal((int(size * rng.uniform(0.25, 0.8)), int(rng.integers(8, 40))), np.float32)
    ripples = np.exp(cv2.resize(waves, (size, size)) * log_uniform(rng, 0.1, 1.1))
    mirrored = cv2.copyMakeBorder(stage.scene[:shore], 0, size - shore, 0, 0, cv2.BORDER_REFLECT)
    water = cv2.blur(mirrored, (3, int(size * log_uniform(rng, 0.03, 0.3)) + 1)) * rng.uniform(0.25, 0.8)
    water *= tint(ripples**0.3, (1, 1, 1))
    for lamp in lamps:
        across, down = frame.offsets((lamp.place[0], frame.place(0, shore)[1]))
        width = lamp.radius * rng.uniform(0.6, 1.6) + np.abs(down) * rng.uniform(0, 0.15)
        spread = np.square(across / width) + np.square((down - rng.uniform(0, 0.2)) / rng.uniform(0.12, 0.5))
        path = np.exp(-np.minimum(spread, 30)) * ripples * log_uniform(rng, 0.15, 2)
        water += tint(path, lamp.colour ** rng.uniform(1, 2.5))
    stage.scene[shore:] = water[shore:]
    if rng.random() < 0.3:
        return DirtyLens(rng, frame).streaks(lamps[0]) * log_uniform(rng, 0.4, 1.5)
    stage.lights *= min(1, log_uniform(rng, 0.1, 3))  # a low sun need not clip
    return frame.black()


def _star_filter(stage: Stage) -> np.ndarray:
    """A mesh throws rainbow lines, but no haze. So the glow about a strong lamp is the air's.

    The rainbow must be unmistakable, or the model learns to leave the glare of every lamp.
    """
    rng = stage.rng
    main = random_lamp(rng, stage.inside(), lamp_colour(rng) ** 0.15)
    stage.lights += draw_lamp(rng, stage.frame, main, stage.camera.white)
    stage.add_mist(main, rng.uniform(0.45, 1.1))
    line = random_streak(rng, log_uniform(rng, 0.001, 0.01), rng.uniform(0.5, 1), 1.0)
    orders = np.abs(np.linspace(-line.length, line.length, len(line.along)))[:, None] / rng.uniform(0.08, 0.2)
    colours = 1 + rng.uniform(0.6, 0.95) * np.cos(2 * math.pi * (orders - np.arange(3) / 3))
    line, flare = replace(line, along=line.along * colours, bend=0), stage.frame.black()
    for turn in (0, rng.normal(math.pi / 2, 0.2)):
        flare += draw_streak(stage.frame, main.place, line, main.radius * rng.uniform(0.25, 0.6), turn)
    return flare * log_uniform(rng, 0.7, 2.5)


def _round_things(stage: Stage) -> np.ndarray:
    """Seed heads, blossom and lamps out of focus. Unlike ghosts they are many, and hide what is behind them."""
    rng, frame, (sun,) = stage.rng, stage.frame, stage.add_lamps(1)
    if rng.random() < 0.6:
        stage.scene = staging.defocus(rng, stage.scene)
    paint = np.array([1, 0.72, 0.4]) ** rng.uniform(0, 1.5) * np.exp(rng.normal(0, 0.1, 3)) * log_uniform(rng, 0.2, 1)
    size = log_uniform(rng, 0.03, 0.08)
    mottle = np.exp(smooth_noise(rng, int(rng.integers(15, 50)), frame.rows, frame.columns) * rng.uniform(0.05, 0.35))
    for _ in range(rng.integers(3, 10)):
        radius = size * log_uniform(rng, 0.5, 1.6)
        distance = cv2.magnitude(*frame.offsets((rng.uniform(-0.45, 0.45), rng.uniform(-0.2, 0.45)))) / radius
        cover = np.clip((1 - distance) / log_uniform(rng, 0.08, 0.5), 0, 1) * rng.uniform(0.8, 1)
        light = cover * mottle * np.exp(np.minimum(distance, 1) * rng.normal(0.2, 0.4)) * log_uniform(rng, 0.4, 1.2)
        stage.scene = stage.scene * tint(1 - cover, (1, 1, 1)) + tint(light, paint)
    return sun_flare(stage, DirtyLens(rng, frame, [] if rng.random() < 0.7 else None), sun) * log_uniform(rng, 0.3, 1)


def _canopy(stage: Stage) -> np.ndarray:
    """The sun in a gap between leaves. The other gaps stay white, and the sun keeps its bloom."""
    rng, frame, white, size = stage.rng, stage.frame, stage.camera.white, stage.frame.rows
    sun = Lamp(stage.inside(), np.array([1, 0.93, 0.8]) ** rng.uniform(0, 2), log_uniform(rng, 0.018, 0.07))
    thin = glare(frame, sun.place, rng.uniform(0.2, 0.6), 2.0)
    leaves = smooth_noise(rng, int(size * rng.uniform(0.2, 0.45)), size, size) + smooth_noise(rng, 12, size, size)
    gaps = np.clip(2 * (leaves + thin * rng.uniform(1, 2.5) - rng.uniform(1.3, 2.8)), 0, 1)
    sky = np.array([0.6, 0.75, 1.0]) ** rng.uniform(0, 1.5) * white * log_uniform(rng, 0.35, 2)
    backlit = (1 - gaps) * (1 + thin * rng.uniform(0, 3)) * rng.uniform(0.3, 1)
    stage.scene = staging.deepen_blacks(rng, stage.scene) * tint(backlit, (1, 1, 1)) + tint(gaps, sky)
    stage.lights += draw_lamp(rng, frame, sun, white)
    stage.lights += tint(glare(frame, sun.place, sun.radius * rng.uniform(1.1, 1.7), 3.0) * white, sun.colour)
    flare = sun_flare(stage, DirtyLens(rng, frame, [] if rng.random() < 0.5 else None), sun) * rng.uniform(0.5, 1.2)
    if rng.random() < 0.6:
        flare += sunstar(rng, frame, sun)
    return flare + glass_ghost(rng, frame, sun) * 1.5 if rng.random() < 0.4 else flare


_KINDS: Kinds = (
    (_odd_colours, "day", 0.51),
    (_water, "sun", 0.08),
    (_water, "night", 0.06),
    (_star_filter, "night", 0.05),
    (_round_things, "sun", 0.16),
    (_canopy, "day", 0.14),
)


def lookalike_pair(rng: np.random.Generator, scenes: PictureFolder, size: int) -> tuple[np.ndarray, np.ndarray]:
    return mixed_pair(_KINDS, rng, scenes, size)
