"""Pairs with something that looks like the flare of a hard pair, and is to stay."""

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, smooth_noise, tint
from flareapp.optics.scatter import glare
from flaretrain.pictures import PictureFolder
from flaretrain.synthesis import staging
from flaretrain.synthesis.hard import Kinds, mixed_pair
from flaretrain.synthesis.lamps import Lamp, draw_lamp
from flaretrain.synthesis.lens import DirtyLens, star, sunstar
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
    """A mesh throws rainbow lines, but no haze. So the glow about a strong lamp is the air's."""
    rng = stage.rng
    if rng.random() < 0.5:
        stage.floodlight()
    (main,) = stage.add_lamps(1)
    stage.add_mist(main, rng.uniform(0.8, 2))
    return DirtyLens(rng, stage.frame, star(rng)).streaks(main) * log_uniform(rng, 0.8, 3)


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
    (_odd_colours, "day", 0.4),
    (_water, "sun", 0.08),
    (_water, "night", 0.08),
    (_star_filter, "night", 0.2),
    (_canopy, "day", 0.24),
)


def lookalike_pair(rng: np.random.Generator, scenes: PictureFolder, size: int) -> tuple[np.ndarray, np.ndarray]:
    return mixed_pair(_KINDS, rng, scenes, size)
