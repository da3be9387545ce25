"""Pairs for what a model still gets wrong after `realistic_pair`.

There a ghost or a thin streak is a small part of a heavy flare, so the loss hardly notices it. Here each is most of it.
"""

import math
from collections.abc import Callable

import numpy as np

from flareapp.optics.frame import log_uniform
from flareapp.optics.scatter import rainbow_arc
from flaretrain.pictures import PictureFolder
from flaretrain.synthesis import staging
from flaretrain.synthesis.camera import finish
from flaretrain.synthesis.lamps import lamp_colour, random_lamp
from flaretrain.synthesis.lens import DirtyLens, star, sunstar
from flaretrain.synthesis.realistic import sun_flare
from flaretrain.synthesis.reflections import ghost_chain, glass_ghost, iris_ghosts
from flaretrain.synthesis.stage import Setting, Stage
from flaretrain.synthesis.veils import beaded_arc, faint_veil, rings

# For each kind of pair: what dresses the stage and returns the flare, where it is set, and its share.
Kinds = tuple[tuple[Callable[[Stage], np.ndarray], Setting, float], ...]


def _floodlit(stage: Stage) -> np.ndarray:
    """Wide glare over a place that is bright and of the lamp's own colour. Or a streak alone, and the colour stays."""
    rng, kind = stage.rng, stage.rng.random()
    stage.floodlight()
    main, *others = stage.add_lamps(int(rng.choice([1, 2, 3, 5], p=[0.55, 0.2, 0.15, 0.1])), rng.uniform(0.45, 0.9))
    lens, shade = DirtyLens(rng, stage.frame, [] if kind < 0.25 else None), stage.shade()
    if kind > 0.9:
        return stage.frame.black()
    if kind > 0.72:
        return lens.streaks(main) * log_uniform(rng, 0.3, 1.5)
    power, haze = log_uniform(rng, 0.7, 2), log_uniform(rng, 0.22, 1.3)
    flare = lens.flare(main, power, haze, haze * log_uniform(rng, 0.004, 0.05), shade)
    flare += lens.bloom(main) * power
    for lamp in others:
        flare += lens.flare(lamp, power * log_uniform(rng, 0.08, 0.6), haze * 0.4, 0, shade)
    return flare


def _ghosts(stage: Stage) -> np.ndarray:
    rng, frame, (sun,) = stage.rng, stage.frame, stage.add_lamps(1)
    if rng.random() < 0.2:
        stage.whiten_sky(sun.place)
    lens = DirtyLens(rng, frame, [] if rng.random() < 0.6 else None)
    flare = sun_flare(stage, lens, sun) * log_uniform(rng, 0.25, 1)
    if rng.random() < 0.3:
        flare += sunstar(rng, frame, sun)
    kind = rng.random()
    for _ in range(rng.integers(1, 3) if kind < 0.7 else 0):
        flare += glass_ghost(rng, frame, sun)
    if kind > 0.6:
        flare += ghost_chain(rng, frame, sun) if rng.random() < 0.6 else iris_ghosts(rng, frame, sun) * 3
    return flare


def _lone_streaks(stage: Stage) -> np.ndarray:
    """From many small lamps, or from lamps out of sight, through glass that is otherwise clean."""
    rng, kind = stage.rng, stage.rng.random()
    if rng.random() < 0.3:
        stage.floodlight()
    lens = DirtyLens(rng, stage.frame, star(rng) if rng.random() < 0.5 else None)
    lamps = stage.add_lamps(int(rng.integers(1, 6)), 0.8, log_uniform(rng, 0.3, 1)) if kind < 0.8 else []
    if kind > 0.55:
        lamps += [random_lamp(rng, stage.outside(), lamp_colour(rng)) for _ in range(rng.integers(1, 3))]
    flare, power = stage.frame.black(), log_uniform(rng, 0.2, 1.2) * (1 + 3 * min(float(stage.scene.mean()), 0.3))
    for index, lamp in enumerate(lamps):
        flare += lens.streaks(lamp) * (power * (log_uniform(rng, 0.2, 1) if index else 1))
    return flare


def _arcs(stage: Stage) -> np.ndarray:
    rng, frame = stage.rng, stage.frame
    stage.scene = staging.deepen_blacks(rng, stage.scene) * rng.uniform(0.35, 1)
    if rng.random() < 0.25:
        stage.scene = staging.add_walls(rng, stage.scene, lamp_colour(rng))
    lamp, level = random_lamp(rng, stage.outside(), lamp_colour(rng) ** 0.3), float(np.median(stage.scene[::4, ::4]))
    flare = faint_veil(rng, frame, lamp, stage.shade(), level) * log_uniform(rng, 0.3, 1.3)
    flare += beaded_arc(rng, frame, lamp) * ((min(level, 0.3) + 0.08) * log_uniform(rng, 0.8, 2.8))
    return flare + rings(rng, frame, lamp) * (level + 0.05) if rng.random() < 0.5 else flare


def _rainbow(stage: Stage) -> np.ndarray:
    """A real one is smooth and has no rays about it. It belongs to the scene."""
    rng, radius = stage.rng, stage.rng.uniform(0.4, 1)
    centre = rng.normal(0, 0.3), radius + rng.uniform(-0.4, 0)
    bow = rainbow_arc(stage.frame, centre, rng, radius, rng.normal(-math.pi / 2, 0.3))
    stage.scene += bow * (float(stage.scene.mean()) * log_uniform(rng, 0.5, 2.5))
    return stage.frame.black()


_KINDS: Kinds = (
    (_floodlit, "night", 0.24),
    (_floodlit, "room", 0.08),
    (_ghosts, "sun", 0.26),
    (_lone_streaks, "night", 0.16),
    (_lone_streaks, "room", 0.05),
    (_arcs, "day", 0.18),
    (_rainbow, "sun", 0.03),
)


def hard_pair(rng: np.random.Generator, scenes: PictureFolder, size: int) -> tuple[np.ndarray, np.ndarray]:
    return mixed_pair(_KINDS, rng, scenes, size)


def mixed_pair(
    kinds: Kinds, rng: np.random.Generator, scenes: PictureFolder, size: int
) -> tuple[np.ndarray, np.ndarray]:
    make_flare, setting, _ = kinds[rng.choice(len(kinds), p=[share for *_, share in kinds])]
    stage = Stage(rng, scenes, size, setting)
    flare = make_flare(stage)
    light = stage.scene + stage.lights
    return finish(rng, stage.camera.to_pixels(light + flare), stage.camera.to_pixels(light))
