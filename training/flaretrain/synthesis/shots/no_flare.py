"""Photos that are to be left alone. Each shot dresses its stage, and returns a flare that is black."""

import math

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, tint
from flareapp.optics.scatter import glare, rainbow_arc
from flaretrain.synthesis.lights import lamp_colour, lamp_count
from flaretrain.synthesis.scenes import things
from flaretrain.synthesis.scenes.stage import Stage

_FADED = 0.002, 0.04  # light added to the blacks
_HAZE = 0.01, 0.09  # light
_HAZE_RADIUS = 0.6, 4  # frames
_MATTE = 0.002, 0.025  # light added to the blacks
_WEAK_BLACK = 0.003, 0.035  # light
_BLOOM = 0.01, 0.12  # the share of what is bright that spreads
_FLASH = 1, 4  # a gain
_FLASH_RADIUS = 0.15, 0.6  # frames
_OVEREXPOSURE = 1.3, 4  # a gain
_VIVID = 1, 1.8  # the exponent on each channel's ratio to grey
_TABLE = 0.3, 1.5  # light, where it is brightest
_RAINBOW = 0.5, 2.5  # times the scene's mean light


def clean(stage: Stage) -> np.ndarray:
    rng = stage.rng
    if stage.setting != "sun" and rng.random() < 0.35:  # a faded print, with no light to blame
        stage.scene += (log_uniform(rng, *_FADED) * np.exp(rng.normal(0, 0.15, 3))).astype(np.float32)
    if rng.random() < (0.05 if stage.setting == "day" else 0.6):
        main, *_ = stage.add_lamps(lamp_count(rng))
        if rng.random() < 0.2:
            stage.add_mist(main, 0.4)
    if rng.random() < 0.2:
        stage.scene = things.add_sheen(rng, stage.frame, stage.scene)
    return stage.frame.black()


def haze(stage: Stage) -> np.ndarray:
    """Milky shadows with no sun and no rays: a bright overcast, or a matte look."""
    rng, shade, place = stage.rng, stage.shade(), stage.outside()
    if stage.setting == "sun":
        stage.whiten_sky(place)
    milk = glare(stage.frame, place, log_uniform(rng, *_HAZE_RADIUS), 2.0) * log_uniform(rng, *_HAZE)
    stage.scene = stage.scene + shade(tint(milk, np.exp(rng.normal(0, 0.1, 3))))
    return stage.frame.black()


def odd_colours(stage: Stage) -> np.ndarray:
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
        scene = scene + (log_uniform(rng, *_MATTE) * np.exp(rng.normal(0, 0.3, 3))).astype(np.float32)
    stage.scene = np.ascontiguousarray(scene)
    return stage.frame.black()


def rainbow(stage: Stage) -> np.ndarray:
    """A real one is smooth and has no rays about it. It belongs to the scene."""
    rng, radius = stage.rng, stage.rng.uniform(0.4, 1)
    centre = rng.normal(0, 0.3), radius + rng.uniform(-0.4, 0)
    bow = rainbow_arc(stage.frame, centre, rng, radius, rng.normal(-math.pi / 2, 0.3))
    stage.scene += bow * (float(stage.scene.mean()) * log_uniform(rng, *_RAINBOW))
    return stage.frame.black()


def faded(stage: Stage) -> np.ndarray:
    """A cheap camera or an old print: weak blacks with a cast, and a little bloom about what has burnt out."""
    rng, white = stage.rng, stage.camera.white
    scene = stage.scene * log_uniform(rng, 0.8, 2.5)
    small = cv2.resize(np.minimum(scene, white), (32, 32), interpolation=cv2.INTER_AREA)
    bloom = cv2.resize(cv2.GaussianBlur(small * small / white, (0, 0), rng.uniform(1, 5)), scene.shape[1::-1])
    black = log_uniform(rng, *_WEAK_BLACK) * np.exp(rng.normal(0, 0.3, 3))
    stage.scene = scene + bloom * log_uniform(rng, *_BLOOM) + black.astype(np.float32)
    return stage.frame.black()


def shiny(stage: Stage) -> np.ndarray:
    """Metal, glass and wet things. Their highlights clip, and are far too weak to flare."""
    stage.scene = things.add_gloss(stage.rng, stage.scene, stage.camera.white)
    return stage.frame.black()


def flash(stage: Stage) -> np.ndarray:
    """A pool of light in a dim room, perhaps mirrored by a glossy wall. It multiplies, so blacks stay black."""
    rng, frame = stage.rng, stage.frame
    pool = glare(frame, stage.inside(), log_uniform(rng, *_FLASH_RADIUS), rng.uniform(2, 5), rng.uniform(1, 1.8))
    stage.scene *= tint(pool * log_uniform(rng, *_FLASH) + rng.uniform(0.05, 0.5), np.exp(rng.normal(0, 0.1, 3)))
    if rng.random() < 0.4:
        stage.scene = things.add_gloss(rng, stage.scene, stage.camera.white)
    return frame.black()


def overexposed(stage: Stage) -> np.ndarray:
    """White walls, snow and windows that have burnt out."""
    rng = stage.rng
    stage.scene = stage.scene * log_uniform(rng, *_OVEREXPOSURE)
    if rng.random() < 0.3:
        stage.lights += things.bright_things(rng, stage.frame, stage.camera.white)
    return stage.frame.black()


def vivid(stage: Stage) -> np.ndarray:
    """A photo as a phone or an editor leaves it, with strong colours."""
    rng = stage.rng
    scene = stage.scene[..., rng.permutation(3)] if rng.random() < 0.4 else stage.scene
    grey = tint(scene.mean(2) + 1e-3, (1, 1, 1))
    stage.scene = grey * ((scene + 1e-3) / grey) ** rng.uniform(*_VIVID) * log_uniform(rng, 0.5, 1.5)
    return stage.frame.black()


def cluttered(stage: Stage) -> np.ndarray:
    stage.scene = things.add_toys(stage.rng, stage.frame, stage.scene * log_uniform(stage.rng, 0.4, 1.3))
    return stage.frame.black()


def lamplit(stage: Stage) -> np.ndarray:
    for _ in range(stage.rng.integers(1, 3)):
        stage.scene = things.add_shaded_lamp(stage.rng, stage.frame, stage.scene * 0.6, stage.camera.white)
    return stage.frame.black()


def signposted(stage: Stage) -> np.ndarray:
    for _ in range(stage.rng.integers(1, 3)):
        stage.scene = things.add_sign(stage.rng, stage.scene)
    return stage.frame.black()


def tabletop(stage: Stage) -> np.ndarray:
    """A plain table or floor that brightens towards the frame's edge, as a veil would. Things stand on it."""
    rng, frame = stage.rng, stage.frame
    depth, _ = frame.offsets((0, rng.uniform(-0.25, 0.2)), rng.normal(math.pi / 2, 0.4))
    pool = glare(frame, (rng.uniform(-0.6, 0.6), rng.uniform(0.2, 0.7)), log_uniform(rng, 0.2, 0.8), rng.uniform(1, 3))
    grain = (cv2.cvtColor(stage.scene, cv2.COLOR_RGB2GRAY)[::-1] + 0.05) ** log_uniform(rng, 0.01, 0.4)
    paint = np.array([1, 0.62, 0.35]) ** rng.uniform(0, 1.5) if rng.random() < 0.6 else lamp_colour(rng) ** 0.6
    table = tint(pool * grain / grain.mean() * log_uniform(rng, *_TABLE), paint)
    behind = stage.scene * log_uniform(rng, 0.15, 1)
    scene = behind + (table - behind) * tint(np.clip(depth * frame.unit, 0, 1), (1, 1, 1))
    stage.scene = things.add_toys(rng, frame, scene)
    return frame.black()
