"""Turns a stored photo into the scene of a pair: a crop, its exposure, perhaps nightfall."""

import math

import cv2
import numpy as np

from flareapp.optics.frame import Frame, log_uniform, smooth_noise, tint
from flaretrain.synthesis.lamps import lamp_colour


def crop(rng: np.random.Generator, photo: np.ndarray, size: int) -> np.ndarray:
    """Most of an 8-bit photo as a float square, perhaps mirrored."""
    rows, columns = photo.shape[:2]
    side = min(rows, columns) * rng.uniform(0.55, 1)
    height, width = (max(1, min(limit, round(side * rng.uniform(0.9, 1.15)))) for limit in (rows, columns))
    top, left = rng.integers(rows - height + 1), rng.integers(columns - width + 1)
    square = cv2.resize(photo[top : top + height, left : left + width], (2 * size, 2 * size))
    square = cv2.resize(square, (size, size), interpolation=cv2.INTER_AREA)
    if rng.random() < 0.5:
        square = cv2.flip(square, 1)
    return square * np.float32(1 / 255)


def find_sky(pixels: np.ndarray) -> np.ndarray:
    """A rough 0 to 1 mask of what is bright, not warm, and continues up to the top of the picture."""
    red, _, blue = cv2.split(pixels)
    likely = np.clip((blue - 0.4) * 6, 0, 1) * np.clip((blue - red + 0.12) * 10, 0, 1)
    _, labels = cv2.connectedComponents((likely > 0.3).astype(np.uint8))
    from_top = np.zeros(labels.max() + 1, np.float32)
    from_top[labels[: max(1, len(labels) // 10)]] = 1
    from_top[0] = 0
    return likely * cv2.dilate(from_top[labels], np.ones((3, 3), np.uint8))


def vary(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Another exposure and white balance."""
    gains = np.exp(rng.normal(-0.1, 0.3) + rng.normal(0, 0.08, 3))
    if rng.random() < 0.15:
        gains *= lamp_colour(rng) ** 0.5
    return cv2.transform(scene, np.diag(gains))


def add_fog(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Haze that thickens towards the top, as distance does. It has no rays, and is no flare."""
    rows, columns = scene.shape[:2]
    height = np.linspace(1, 0, rows, dtype=np.float32)[:, None] + 0.12 * smooth_noise(rng, 4, rows, columns)
    thickness = 1 - np.exp(-log_uniform(rng, 0.1, 2) * np.maximum(height + rng.uniform(-0.3, 0.4), 0) ** 1.5)
    air = rng.uniform(0.25, 0.8) * np.exp(np.array([-1, 0, 1]) * rng.normal(0.05, 0.15))
    return scene * tint(1 - thickness, (1, 1, 1)) + tint(thickness, air)


def add_walls(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Plain, softly shaded planes over much of the scene. Photos of rooms have them, and stock photos seldom."""
    frame = Frame.of(*scene.shape[:2])
    paint = log_uniform(rng, 0.06, 0.7) * lamp_colour(rng) ** rng.uniform(0.1, 0.7)
    for _ in range(rng.integers(1, 4)):
        depth, _ = frame.offsets((rng.normal(0, 0.2), rng.normal(0.1, 0.2)), rng.normal(-math.pi / 2, 1))
        cover = np.clip(depth * frame.unit, 0, 1)
        shade = np.exp(rng.normal(0, 0.3) + 0.15 * smooth_noise(rng, 3, frame.rows, frame.columns))
        scene = scene * tint(1 - cover, (1, 1, 1)) + tint(cover * shade.astype(np.float32), paint)
    return scene


def add_lines(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Road markings, rails and cables: long and bright like streaks, but sharp and opaque."""
    size, cover = len(scene), np.zeros(scene.shape[:2], np.uint8)
    for _ in range(rng.integers(1, 4)):
        start, end = rng.uniform(-0.1, 1.1, (2, 2)) * size
        share = np.linspace(0, 1, 16)[:, None]
        path = start + (end - start) * share + rng.normal(0, 0.25 * size, 2) * share * (1 - share)
        width = max(1, round(size * log_uniform(rng, 0.003, 0.02)))
        cv2.polylines(cover, [np.rint(path * 16).astype(np.int32)], False, (255,), width, cv2.LINE_AA, 4)
    paint = lamp_colour(rng) ** 0.5 * min(1, float(scene.mean()) * rng.uniform(2, 8))
    weight = cover * np.float32(rng.uniform(0.5, 1) / 255)
    return scene * tint(1 - weight, (1, 1, 1)) + tint(weight, paint)


def nightfall(rng: np.random.Generator, scene: np.ndarray, sky: np.ndarray) -> np.ndarray:
    """A daytime scene as if lit in patches by lamps, under a dark sky."""
    rows, columns = sky.shape
    patches = np.exp(rng.uniform(0.4, 1.5) * smooth_noise(rng, int(rng.integers(3, 7)), rows, columns))
    colour = lamp_colour(rng) ** rng.uniform(0.3, 1)
    lit = scene * tint(patches * (1 - sky), colour)
    if rng.random() < 0.5:
        lit *= np.sqrt(scene)
    lit *= log_uniform(rng, 0.004, 0.15) / (float(lit.mean()) + 0.02)
    ambient = log_uniform(rng, 0.0005, 0.02) * np.exp(rng.normal(0, 0.35, 3))
    return lit + tint(sky + rng.uniform(0, 0.4), ambient)
