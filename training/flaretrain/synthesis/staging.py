"""Turns a stored photo into the scene of a pair: a crop, its exposure, perhaps nightfall."""

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, smooth_noise, tint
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
