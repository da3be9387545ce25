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
    if rng.random() < 0.2:
        tilt = cv2.getRotationMatrix2D((size, size), rng.normal(0, 15), 1.1)
        square = cv2.warpAffine(square, tilt, (2 * size, 2 * size), borderMode=cv2.BORDER_REFLECT)
    square = cv2.resize(square, (size, size), interpolation=cv2.INTER_AREA)
    if rng.random() < 0.5:
        square = cv2.flip(square, 1)
    return square * np.float32(1 / 255)


def vary(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Another exposure and white balance."""
    gains = np.exp(rng.normal(-0.1, 0.3) + rng.normal(0, 0.08, 3))
    if rng.random() < 0.15:
        gains *= lamp_colour(rng) ** 0.5
    return cv2.transform(scene, np.diag(gains))


def deepen_blacks(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Many photos have a veil of their own. Left in a target, it would teach the model to leave veils."""
    darkest = np.sort(scene[::3, ::3].reshape(-1, 3), 0)[scene.size // 5400]  # of each channel, bar one in 200
    black = np.minimum(darkest, 0.05) * rng.uniform(0.3, 2) + 1e-6
    return scene * scene / cv2.add(scene, (*black.tolist(), 0))


def defocus(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """A background out of focus: its soft bright blobs are no flare."""
    rows, columns = scene.shape[:2]
    blurred = cv2.GaussianBlur(scene, (0, 0), rows * log_uniform(rng, 0.006, 0.03))
    behind = np.clip((smooth_noise(rng, 3, rows, columns) + 0.3) * log_uniform(rng, 2, 40), 0, 1)
    return scene + (blurred - scene) * tint(behind, (1, 1, 1))


def add_fog(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Haze that thickens towards the top, as distance does. It has no rays, and is no flare."""
    rows, columns = scene.shape[:2]
    height = np.linspace(1, 0, rows, dtype=np.float32)[:, None] + 0.12 * smooth_noise(rng, 4, rows, columns)
    thickness = 1 - np.exp(-log_uniform(rng, 0.1, 2) * np.maximum(height + rng.uniform(-0.3, 0.4), 0) ** 1.5)
    air = rng.uniform(0.25, 0.8) * np.exp(np.array([-1, 0, 1]) * rng.normal(0.05, 0.15))
    return scene * tint(1 - thickness, (1, 1, 1)) + tint(thickness, air)


def add_walls(rng: np.random.Generator, scene: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """Plain, softly shaded planes over much of the scene. Photos of rooms have them, and stock photos seldom."""
    frame = Frame.of(*scene.shape[:2])
    paint = (
        log_uniform(rng, 0.08, 1.1) * np.maximum(colour, 0.25) ** rng.uniform(0.1, 0.8) * np.exp(rng.normal(0, 0.1, 3))
    )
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
        width = max(1, round(size * log_uniform(rng, 0.003, 0.02)))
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
        spread = np.square(along / log_uniform(rng, 0.04, 0.22)) + np.square(across / log_uniform(rng, 0.005, 0.035))
        sheen += np.exp(-np.minimum(spread, 30))
    paint = lamp_colour(rng) ** 0.4 * min(1, float(scene.mean()) * log_uniform(rng, 0.5, 5))
    cover = np.minimum(sheen * rng.uniform(0.6, 1.5), 1)
    return scene * tint(1 - cover, (1, 1, 1)) + tint(cover, paint + scene.mean((0, 1)))


def nightfall(rng: np.random.Generator, scene: np.ndarray, sky: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """A daytime scene as if lit in patches by lamps, under a dark sky."""
    rows, columns = sky.shape
    patches = np.exp(rng.uniform(0.4, 1.5) * smooth_noise(rng, int(rng.integers(3, 7)), rows, columns))
    if rng.random() < 0.5:  # lamps do not light things in their daytime colours
        scene = 0.4 * scene + tint(cv2.cvtColor(scene, cv2.COLOR_RGB2GRAY), (0.6, 0.6, 0.6))
    lit = scene * tint(patches * (1 - sky), colour ** rng.uniform(0.3, 1))
    if rng.random() < 0.5:
        lit *= np.sqrt(scene)
    lit *= log_uniform(rng, 0.004, 0.3) / (float(lit.mean()) + 0.02)
    ambient = log_uniform(rng, 0.0005, 0.02) * np.exp(rng.normal(0, 0.35, 3))
    return lit + tint(sky + rng.uniform(0, 0.4), ambient)


def bright_things(rng: np.random.Generator, frame: Frame, white: float) -> np.ndarray:
    """Windows, signs and distant lamps: bright, but too weak to flare."""
    things, size = frame.black(), frame.rows
    for _ in range(rng.integers(1, 5)):
        colour = lamp_colour(rng) * white * log_uniform(rng, 0.4, 2.5)
        corner, step = rng.uniform(0, size, 2), rng.normal(0, 0.06 * size, 2)
        extent = (size * log_uniform(rng, 0.003, 0.07), size * log_uniform(rng, 0.003, 0.05))
        turn = rng.normal(0, 20)
        for index in range(rng.integers(1, 6)):
            box = cv2.boxPoints((tuple(corner + index * step), extent, turn))
            cv2.fillConvexPoly(things, np.rint(box).astype(np.int32), colour.tolist())
    return cv2.GaussianBlur(things, (3, 3), 0.5) + cv2.GaussianBlur(things, (0, 0), 2) * rng.uniform(0, 0.25)
