"""The sun in the frame. Each shot dresses its stage, and returns the flare."""

from dataclasses import replace

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, smooth_noise, tint
from flareapp.optics.scatter import glare, random_streak, rays
from flaretrain.synthesis.lenses.dirt import DirtyLens, starburst, sunstar
from flaretrain.synthesis.lenses.reflections import (
    any_ghosts,
    ghost_chain,
    glass_ghost,
    iris_ghosts,
    mirror_ghost,
    pane_ghost,
)
from flaretrain.synthesis.lights import Lamp, draw_aureole, draw_lamp, sunlight
from flaretrain.synthesis.scenes import photos
from flaretrain.synthesis.scenes.sky import add_clouds, clear_sky, summer_sky
from flaretrain.synthesis.scenes.stage import Stage

_POWER = 0.9, 3.2  # the gain on the lens's flare
_THICK_GLARE = 0.04, 0.5  # light, at the sun
_THIN_GLARE = 0.005, 0.04  # light, at the sun
_VEIL = 0.012, 0.11  # light, at the sun
_VEIL_RADIUS = 0.4, 2  # frames
_BESIDE_GHOSTS = 0.25, 1  # the gain on the rest of the flare
_THING_RADIUS = 0.03, 0.08  # frames
_OPEN_SUN_RADIUS = 0.012, 0.06  # frames
_PALING = 0.04, 0.6  # times the camera's white: what air adds to the sky beside the sun
_PALING_RADIUS = 0.12, 0.6  # frames
_SPILL = 0.15, 1.6  # light, at the sun
_SPILL_RADIUS = 0.05, 0.35  # frames
_GAP_RADIUS = 0.018, 0.07  # frames: the sun between leaves
_WIPE_OPENING = 0.012, 0.07  # half-width gained per unit of length
_WIPE_REACH = 0.5, 1.6  # frames
_LAND_GLARE = 0.06, 0.45  # light, at the sun
_LAND_GLARE_RADIUS = 0.08, 0.35  # frames
_NEEDLES = 0.15, 1.2  # times the camera's white, at the sun
_NEEDLE_RADIUS = 0.03, 0.12  # frames


def _flare(stage: Stage, lens: DirtyLens, sun: Lamp) -> np.ndarray:
    rng, frame = stage.rng, stage.frame
    power = log_uniform(rng, *_POWER)
    haze = log_uniform(rng, *_THICK_GLARE) if rng.random() < 0.55 else log_uniform(rng, *_THIN_GLARE)
    shade = stage.shade()
    # The veil comes from the whole sky as well as the sun, so it leans to blue.
    colour = sun.colour * np.exp(np.array([-1, 0, 0.45]) * rng.uniform(-0.2, 1.4) + rng.normal(0, 0.12, 3))
    veil = tint(glare(frame, sun.place, log_uniform(rng, *_VEIL_RADIUS), 2.0) * log_uniform(rng, *_VEIL), colour)
    flare = lens.flare(sun, power, haze, 0, lambda glow: shade(glow + veil))
    if rng.random() < 0.3:
        flare += iris_ghosts(rng, frame, sun)
    if rng.random() < 0.4:
        flare += mirror_ghost(rng, frame, sun)
    return flare


def in_the_sky(stage: Stage) -> np.ndarray:
    lens = DirtyLens(stage.rng, stage.frame)
    return _flare(stage, lens, *stage.add_lamps(1))


def with_ghosts(stage: Stage) -> np.ndarray:
    rng, frame, (sun,) = stage.rng, stage.frame, stage.add_lamps(1)
    if rng.random() < 0.2:
        stage.whiten_sky(sun.place)
    lens = DirtyLens(rng, frame, [] if rng.random() < 0.6 else None)
    flare = _flare(stage, lens, sun) * log_uniform(rng, *_BESIDE_GHOSTS)
    if rng.random() < 0.3:
        flare += sunstar(rng, frame, sun)
    kind = rng.random()
    for _ in range(rng.integers(1, 3) if kind < 0.7 else 0):
        flare += glass_ghost(rng, frame, sun)
    if kind > 0.6:
        flare += ghost_chain(rng, frame, sun) if rng.random() < 0.6 else iris_ghosts(rng, frame, sun) * 3
    return flare


def behind_round_things(stage: Stage) -> np.ndarray:
    """Seed heads, blossom and lamps out of focus. Unlike ghosts they are many, and hide what is behind them."""
    rng, frame, (sun,) = stage.rng, stage.frame, stage.add_lamps(1)
    if rng.random() < 0.6:
        stage.scene = photos.defocus(rng, stage.scene)
    paint = np.array([1, 0.72, 0.4]) ** rng.uniform(0, 1.5) * np.exp(rng.normal(0, 0.1, 3)) * log_uniform(rng, 0.2, 1)
    size = log_uniform(rng, *_THING_RADIUS)
    mottle = np.exp(smooth_noise(rng, int(rng.integers(15, 50)), frame.rows, frame.columns) * rng.uniform(0.05, 0.35))
    for _ in range(rng.integers(3, 10)):
        radius = size * log_uniform(rng, 0.5, 1.6)
        distance = cv2.magnitude(*frame.offsets((rng.uniform(-0.45, 0.45), rng.uniform(-0.2, 0.45)))) / radius
        cover = np.clip((1 - distance) / log_uniform(rng, 0.08, 0.5), 0, 1) * rng.uniform(0.8, 1)
        light = cover * mottle * np.exp(np.minimum(distance, 1) * rng.normal(0.2, 0.4)) * log_uniform(rng, 0.4, 1.2)
        stage.scene = stage.scene * tint(1 - cover, (1, 1, 1)) + tint(light, paint)
    return _flare(stage, DirtyLens(rng, frame, [] if rng.random() < 0.7 else None), sun) * log_uniform(rng, 0.3, 1)


def among_leaves(stage: Stage) -> np.ndarray:
    """The sun in a gap between leaves. The other gaps stay white, and the sun keeps its bloom."""
    rng, frame, white, size = stage.rng, stage.frame, stage.camera.white, stage.frame.rows
    sun = Lamp(stage.inside(), np.array([1, 0.93, 0.8]) ** rng.uniform(0, 2), log_uniform(rng, *_GAP_RADIUS))
    thin = glare(frame, sun.place, rng.uniform(0.2, 0.6), 2.0)
    leaves = smooth_noise(rng, int(size * rng.uniform(0.2, 0.45)), size, size) + smooth_noise(rng, 12, size, size)
    gaps = np.clip(2 * (leaves + thin * rng.uniform(1, 2.5) - rng.uniform(1.3, 2.8)), 0, 1)
    sky = np.array([0.6, 0.75, 1.0]) ** rng.uniform(0, 1.5) * white * log_uniform(rng, 0.35, 2)
    backlit = (1 - gaps) * (1 + thin * rng.uniform(0, 3)) * rng.uniform(0.3, 1)
    stage.scene = photos.deepen_blacks(rng, stage.scene) * tint(backlit, (1, 1, 1)) + tint(gaps, sky)
    stage.lights += draw_lamp(rng, frame, sun, white)
    stage.lights += tint(glare(frame, sun.place, sun.radius * rng.uniform(1.1, 1.7), 3.0) * white, sun.colour)
    flare = _flare(stage, DirtyLens(rng, frame, [] if rng.random() < 0.5 else None), sun) * rng.uniform(0.5, 1.2)
    if rng.random() < 0.6:
        flare += sunstar(rng, frame, sun)
    return flare + glass_ghost(rng, frame, sun) * 1.5 if rng.random() < 0.4 else flare


def in_an_open_sky(stage: Stage) -> np.ndarray:
    """Little or no land shows. However much the sky pales towards the sun, it stays."""
    rng, frame, white, size = stage.rng, stage.frame, stage.camera.white, stage.frame.rows
    sun = Lamp(stage.inside(), np.array([1, 0.96, 0.9]) ** rng.uniform(-3, 3), rng.uniform(*_OPEN_SUN_RADIUS))
    sky = stage.own_sky()
    if sky is None:
        sky = clear_sky(rng, size) * log_uniform(rng, 0.12, 0.9)
        sky = add_clouds(rng, sky, white) if rng.random() < 0.6 else sky
    pale = glare(frame, sun.place, log_uniform(rng, *_PALING_RADIUS), rng.uniform(1.5, 4))
    stage.scene = sky + tint(
        pale * (white * log_uniform(rng, *_PALING)), np.array([0.4, 0.72, 1]) ** rng.uniform(0.2, 1.7)
    )
    stage.lights += draw_aureole(rng, frame, sun, np.ones_like(pale), white) + draw_lamp(rng, frame, sun, white, 0.6)
    kind, flare = rng.random(), frame.black()
    if kind < 0.55:
        flare += starburst(rng, frame, sun) * white
    if 0.4 < kind < 0.7:
        flare += DirtyLens(rng, frame).streaks(sun) * log_uniform(rng, 0.5, 2)
    if kind < 0.85 and rng.random() < 0.45:
        flare += any_ghosts(rng, frame, sun)
    return flare


def in_a_summer_sky(stage: Stage) -> np.ndarray:
    """It looks much like a blue lamp through a fogged lens. But only the sun's spikes and ghosts are flare."""
    rng, frame, white = stage.rng, stage.frame, stage.camera.white
    sun = Lamp(stage.inside(), np.array([1, 0.96, 0.9]) ** rng.uniform(-3, 2), log_uniform(rng, *_OPEN_SUN_RADIUS))
    nearness = glare(frame, sun.place, log_uniform(rng, *_PALING_RADIUS), rng.uniform(1.2, 3))
    clouds = stage.another_sky() if rng.random() < 0.55 else None
    stage.scene = stage.camera.to_light(summer_sky(rng, nearness, clouds))
    if rng.random() < 0.5:
        stage.lights += draw_aureole(rng, frame, sun, np.ones_like(nearness), white)
    stage.lights += draw_lamp(rng, frame, sun, white, rng.uniform(0.6, 1.2))
    kind = rng.random()
    flare = starburst(rng, frame, sun) * (white * log_uniform(rng, 0.25, 1)) if kind < 0.65 else frame.black()
    if 0.55 < kind < 0.85:
        flare += DirtyLens(rng, frame).streaks(sun) * log_uniform(rng, 0.5, 2)
    if rng.random() < 0.35:
        flare += any_ghosts(rng, frame, sun)
    return flare


def on_the_skyline(stage: Stage) -> np.ndarray:
    """A low sun, half hidden. The sky's glow stays behind the land, and the lens's spills over it in front."""
    rng, frame, white = stage.rng, stage.frame, stage.camera.white
    (sun,) = stage.add_lamps(1, grazing=True)
    sun = replace(sun, colour=sunlight(rng))
    stage.scene = cv2.transform(stage.scene, np.diag(sun.colour ** rng.uniform(0.1, 0.7)))
    spill = glare(frame, sun.place, log_uniform(rng, *_SPILL_RADIUS), rng.uniform(1.6, 3.5))
    flare = tint(spill * log_uniform(rng, *_SPILL), sun.colour ** rng.uniform(0.8, 1.8))
    if rng.random() < 0.5:
        flare *= rays(frame, sun.place, rng, int(log_uniform(rng, 14, 90)), log_uniform(rng, 0.05, 0.4), 0.05)
    flare = stage.shade()(flare)
    if rng.random() < 0.5:
        flare += starburst(rng, frame, sun) * (white * 0.5)
    return flare + any_ghosts(rng, frame, sun) * (rng.random() < 0.5)


def through_a_phone(stage: Stage) -> np.ndarray:
    """A thumb's streak right across the frame, violet glare that shows on land alone, and a pale oval opposite."""
    rng, frame, (sun,) = stage.rng, stage.frame, stage.add_lamps(1, grazing=stage.rng.random() < 0.4)
    if rng.random() < 0.4:
        stage.whiten_sky(sun.place)
    wipes = [
        (random_streak(rng, log_uniform(rng, *_WIPE_OPENING), log_uniform(rng, *_WIPE_REACH), rng.uniform(0, 1)), 1.0)
        for _ in range(rng.choice([0, 1, 2], p=[0.25, 0.55, 0.2]))
    ]
    haze = glare(frame, sun.place, log_uniform(rng, *_LAND_GLARE_RADIUS), rng.uniform(1.4, 2.6))
    haze = tint(haze * log_uniform(rng, *_LAND_GLARE), np.exp(rng.normal((-0.2, -0.3, 0.1), 0.15)))
    haze *= rays(frame, sun.place, rng, int(log_uniform(rng, 20, 90)), rng.uniform(0.03, 0.2), rng.uniform(0.02, 0.15))
    flare = stage.shade()(haze) + DirtyLens(rng, frame, wipes).streaks(sun) * log_uniform(rng, 0.25, 1.3)
    for _ in range(rng.choice([0, 1, 2], p=[0.25, 0.6, 0.15])):
        flare += pane_ghost(rng, frame, sun)
    return flare


def as_a_star(stage: Stage) -> np.ndarray:
    """A small sun through a clean, stopped-down lens: long needles, and perhaps a row of small ghosts."""
    rng, frame, white = stage.rng, stage.frame, stage.camera.white
    if stage.setting == "sun":
        (sun,) = stage.add_lamps(1)
    else:  # it peeps through a wood or past a wall
        sun = Lamp(stage.inside(), sunlight(rng), log_uniform(rng, 0.006, 0.018))
        stage.scene = photos.deepen_blacks(rng, stage.scene) * rng.uniform(0.3, 0.8)
        stage.lights += draw_lamp(rng, frame, sun, white, 0.6)
    needles = np.maximum(rays(frame, sun.place, rng, int(rng.integers(40, 200)), 0.8, 0.06) - rng.uniform(0.3, 1), 0)
    fading = glare(frame, sun.place, log_uniform(rng, *_NEEDLE_RADIUS), rng.uniform(1.8, 3))
    colour = sun.colour * np.exp(rng.normal((0, -0.15, 0), 0.15))
    flare = cv2.GaussianBlur(needles * tint(fading * (white * log_uniform(rng, *_NEEDLES)), colour), (3, 3), 0.6)
    if rng.random() < 0.5:
        flare += starburst(rng, frame, sun) * (white * 0.5)
    return flare + iris_ghosts(rng, frame, sun) * 2 if rng.random() < 0.5 else flare
