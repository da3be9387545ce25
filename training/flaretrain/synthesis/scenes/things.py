"""Things painted into a scene: walls, lines, highlights and windows. Some look like flare."""

import math

import cv2
import numpy as np

from flareapp.optics.frame import Frame, log_uniform, smooth_noise, tint
from flaretrain.synthesis.lights import lamp_colour, signal_colour

_WALL = 0.08, 1.1  # light
_LINE_WIDTH = 0.003, 0.02  # of the picture's side
_SHEEN_LENGTH = 0.04, 0.22  # frames
_SHEEN_WIDTH = 0.005, 0.035  # frames
_GLOSS_WIDTH = 0.01, 0.08  # of the picture's side
_GLOSSY = 0.002, 0.05  # the share of the picture that shines
_TOY_RADIUS = 0.015, 0.11  # frames
_SIGN_RADIUS = 0.08, 0.36  # frames
_SHADE_WIDTH = 0.04, 0.13  # frames, from its middle to its rim
_WINDOW = 0.4, 2.5  # times the camera's white


def add_walls(rng: np.random.Generator, scene: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """Plain, softly shaded planes over much of the scene. Photos of rooms have them, and stock photos seldom."""
    frame = Frame.of(*scene.shape[:2])
    paint = log_uniform(rng, *_WALL) * np.maximum(colour, 0.25) ** rng.uniform(0.1, 0.8) * np.exp(rng.normal(0, 0.1, 3))
    grain = np.log(cv2.cvtColor(scene, cv2.COLOR_RGB2GRAY)[::-1] + 0.05) + 1.5
    for _ in range(rng.integers(1, 4)):
        depth, _ = frame.offsets((rng.normal(0, 0.2), rng.normal(0.1, 0.2)), rng.normal(-math.pi / 2, 1))
        cover = np.clip(depth * frame.unit, 0, 1)
        shade = np.exp(rng.normal(0, 0.3) + 0.15 * smooth_noise(rng, 3, frame.rows, frame.columns))
        shade *= np.exp(grain * rng.uniform(0, 0.12))
        scene = scene * tint(1 - cover, (1, 1, 1)) + tint(cover * shade.astype(np.float32), paint)
    return scene


def add_lines(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Road markings, rails and cables: long and bright like streaks, but sharp and opaque."""
    size, cover = len(scene), np.zeros(scene.shape[:2], np.uint8)
    for _ in range(rng.integers(1, 4)):
        start, end = rng.uniform(-0.1, 1.1, (2, 2)) * size
        share = np.linspace(0, 1, 16)[:, None]
        path = start + (end - start) * share + rng.normal(0, 0.25 * size, 2) * share * (1 - share)
        width = max(1, round(size * log_uniform(rng, *_LINE_WIDTH)))
        cv2.polylines(cover, [np.rint(path * 16).astype(np.int32)], False, (255,), width, cv2.LINE_AA, 4)
    paint = lamp_colour(rng) ** 0.5 * min(1, float(scene.mean()) * rng.uniform(2, 8))
    weight = cover * np.float32(rng.uniform(0.5, 1) / 255)
    return scene * tint(1 - weight, (1, 1, 1)) + tint(weight, paint)


def add_sheen(rng: np.random.Generator, frame: Frame, scene: np.ndarray) -> np.ndarray:
    """Highlights on cloth, glass and things out of focus: soft and long like streaks, but no light throws them."""
    sheen, angle = np.zeros(scene.shape[:2], np.float32), rng.uniform(0, math.pi)
    for _ in range(rng.integers(1, 5)):
        along, across = frame.offsets((rng.uniform(-0.45, 0.45), rng.uniform(-0.45, 0.45)), rng.normal(angle, 0.3))
        across += smooth_noise(rng, 6, frame.rows, frame.columns) * rng.uniform(0, 0.02)
        spread = np.square(along / log_uniform(rng, *_SHEEN_LENGTH)) + np.square(
            across / log_uniform(rng, *_SHEEN_WIDTH)
        )
        sheen += np.exp(-np.minimum(spread, 30))
    paint = lamp_colour(rng) ** 0.4 * min(1, float(scene.mean()) * log_uniform(rng, 0.5, 5))
    cover = np.minimum(sheen * rng.uniform(0.6, 1.5), 1)
    return scene * tint(1 - cover, (1, 1, 1)) + tint(cover, paint + scene.mean((0, 1)))


def bright_things(rng: np.random.Generator, frame: Frame, white: float) -> np.ndarray:
    """Windows, signs and distant lamps: bright, but too weak to flare."""
    things, size = frame.black(), frame.rows
    for _ in range(rng.integers(1, 5)):
        colour = lamp_colour(rng) * white * log_uniform(rng, *_WINDOW)
        corner, step = rng.uniform(0, size, 2), rng.normal(0, 0.06 * size, 2)
        extent = (size * log_uniform(rng, 0.003, 0.07), size * log_uniform(rng, 0.003, 0.05))
        turn = rng.normal(0, 20)
        for index in range(rng.integers(1, 6)):
            box = cv2.boxPoints((tuple(corner + index * step), extent, turn))
            cv2.fillConvexPoly(things, np.rint(box).astype(np.int32), colour.tolist())
    return cv2.GaussianBlur(things, (3, 3), 0.5) + cv2.GaussianBlur(things, (0, 0), 2) * rng.uniform(0, 0.25)


def add_gloss(rng: np.random.Generator, scene: np.ndarray, white: float) -> np.ndarray:
    """What stands out from its surroundings becomes a highlight, so that glints follow the scene's own shapes."""
    grey = cv2.cvtColor(scene, cv2.COLOR_RGB2GRAY)
    ridges = grey - cv2.GaussianBlur(grey, (0, 0), len(grey) * log_uniform(rng, *_GLOSS_WIDTH))
    least, most = np.quantile(ridges[::2, ::2], (1 - log_uniform(rng, *_GLOSSY), 1))
    glints = np.clip((ridges - least) / (most - least + 1e-3), 0, 1).astype(np.float32)
    glints = glints + cv2.GaussianBlur(glints, (0, 0), rng.uniform(0.7, 2.5)) * rng.uniform(0, 0.6)
    return scene + tint(glints * (white * log_uniform(rng, 0.7, 5)), lamp_colour(rng) ** 0.3)


def add_toys(rng: np.random.Generator, frame: Frame, scene: np.ndarray) -> np.ndarray:
    """Balls, fruit and cans: round and vivid like ghosts, but they hide what is behind them, and are shaded."""
    pattern = cv2.cvtColor(scene, cv2.COLOR_RGB2GRAY)[::-1] + 0.05
    level = float(np.clip(scene.mean(), 0.1, 0.5))
    for _ in range(rng.integers(1, 6)):
        radius = log_uniform(rng, *_TOY_RADIUS)
        along, across = frame.offsets((rng.uniform(-0.42, 0.42), rng.uniform(-0.42, 0.42)), rng.uniform(0, 2 * math.pi))
        along, across = along / (radius * log_uniform(rng, 1, 2)), across / radius
        away = cv2.magnitude(along, across) if rng.random() < 0.7 else np.maximum(np.abs(along), np.abs(across))
        cover = np.clip((1 - away) * radius * frame.unit, 0, 1)
        lit = np.clip(1 + across * rng.uniform(0.1, 0.6) - away * away * rng.uniform(0, 0.5), 0.1, 2)
        lit *= (pattern / float(pattern.mean())) ** rng.uniform(0, 0.6)
        toy = tint(lit, rng.permutation([1, rng.random() ** 2, 0.3 * rng.random()]) * level * log_uniform(rng, 1, 5))
        shine = np.exp(-np.minimum(cv2.magnitude(along, across - 0.4) ** 2 * log_uniform(rng, 6, 60), 30))
        toy += tint(shine * (rng.uniform(0.3, 3) * (rng.random() < 0.6)), (1, 1, 1))
        scene = scene + (toy - scene) * tint(cover, (1, 1, 1))
    return scene


def add_sign(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """A board of strong colour with pale lettering: like the glow of a signal, but with corners."""
    size = len(scene)
    centre, radius = rng.uniform(0.15, 0.85, 2) * size, log_uniform(rng, *_SIGN_RADIUS) * size
    angles = np.linspace(0, 2 * math.pi, rng.integers(3, 10), endpoint=False) + rng.uniform(0, 2 * math.pi)
    corners = centre + np.stack([np.cos(angles), np.sin(angles)], 1) * radius * rng.uniform(0.6, 1.2, (len(angles), 1))
    board, letters = np.zeros((2, size, size), np.uint8)
    cv2.fillPoly(board, [np.rint(corners).astype(np.int32)], (255,), cv2.LINE_AA)
    for line in range(rng.integers(0, 4)):
        word = "".join(map(chr, rng.integers(ord("A"), ord("Z") + 1, rng.integers(3, 9))))
        left, bottom = centre + radius * np.array([-0.55, 0.3 * line - 0.2])
        cv2.putText(letters, word, (int(left), int(bottom)), cv2.FONT_HERSHEY_SIMPLEX, radius / 110, (255,), 1)
    paint = (signal_colour(rng) if rng.random() < 0.7 else lamp_colour(rng) ** 2) * log_uniform(rng, 0.12, 1.2)
    shade = np.exp(smooth_noise(rng, 3, size, size) * rng.uniform(0.05, 0.4))
    ink = np.array([1, 0.8, 0.3]) ** rng.uniform(0, 1.5) * log_uniform(rng, 0.2, 1.2)
    sign = tint(shade, paint) + tint(shade * letters / np.float32(255), ink)
    return scene + (sign - scene) * tint(board / np.float32(255), (1, 1, 1))


def add_shaded_lamp(rng: np.random.Generator, frame: Frame, scene: np.ndarray, white: float) -> np.ndarray:
    """A lampshade, a screen or a glint on a table, in the pool of light that it throws."""
    across, down = frame.offsets((rng.uniform(-0.45, 0.45), rng.uniform(-0.4, 0.3)), rng.normal(0, 0.1))
    width, colour = log_uniform(rng, *_SHADE_WIDTH), lamp_colour(rng) ** 0.7
    away = cv2.magnitude(across, down * rng.uniform(0.6, 1)) / width
    gain = log_uniform(rng, 0.3, 1.5) * white / (float(scene.mean()) + 0.1)
    scene = scene * (1 + tint(gain / (1 + (away / rng.uniform(0.8, 2.5)) ** 2) ** 1.5, colour))
    if rng.random() < 0.3:
        return scene
    outside = np.maximum(
        np.abs(across) - width - down * rng.uniform(0, 0.4), np.abs(down) - width * rng.uniform(0.6, 1)
    )
    cover = np.clip(-outside * frame.unit, 0, 1)
    shade = tint(np.exp(-np.minimum(away, 3) * rng.uniform(0, 1.5)) * (white * log_uniform(rng, 0.8, 4)), colour)
    return scene + (shade - scene) * tint(cover, (1, 1, 1))
