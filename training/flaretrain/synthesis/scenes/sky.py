"""The sky of a scene: found in the photo, or painted in. A sky is a 0 to 1 mask of shape (rows, columns)."""

import math

import cv2
import numpy as np

from flareapp.optics.frame import Frame, log_uniform, smooth_noise, tint

_BLUE_SKY = 0.45, 2.5  # light, in the blue channel
_HORIZON = 0.12, 1.2  # light
_LAND_AT_DUSK = 0.05, 0.6  # a gain
_CLOUD = 0.2, 0.9  # times the camera's white
_SUMMER_BLUE = (0.45, 0.68, 0.92)  # pixel values
_FOG_DEPTH = 0.1, 2  # optical depth at the top of the picture
_FOG = 0.25, 0.8  # light


def find_sky(pixels: np.ndarray) -> np.ndarray:
    """Roughly: what is bright, not warm, and continues up to the top of the picture."""
    red, _, blue = cv2.split(pixels)
    likely = np.clip((blue - 0.4) * 6, 0, 1) * np.clip((blue - red + 0.12) * 10, 0, 1)
    _, labels = cv2.connectedComponents((likely > 0.3).astype(np.uint8))
    from_top = np.zeros(labels.max() + 1, np.float32)
    from_top[labels[: max(1, len(labels) // 10)]] = 1
    from_top[0] = 0
    return likely * cv2.dilate(from_top[labels], np.ones((3, 3), np.uint8))


def open_rows(pixels: np.ndarray, least: float) -> int:
    """How many rows, from the top, have at `least` that share of sky."""
    return int(np.argmax(np.append(find_sky(pixels).mean(1), 0) < least))


def random_skyline(rng: np.random.Generator, size: int) -> np.ndarray:
    """The sky above roofs or trees, or between leaves."""
    frame, kind = Frame.of(size, size), rng.random()
    _, depth = frame.offsets((0, rng.uniform(-0.25, 0.35)), rng.normal(0, 0.2))
    if kind < 0.35:
        roofs = np.repeat(rng.normal(0, 0.13, 8), rng.multinomial(size, rng.dirichlet(np.ones(8))))
        return np.clip((roofs.astype(np.float32) - depth) * size, 0, 1)
    leaves = smooth_noise(rng, int(size * rng.uniform(0.15, 0.4)), size, size) + smooth_noise(rng, 14, size, size)
    depth += rng.uniform(0.03, 0.15) * smooth_noise(rng, 5, size, size)
    if kind > 0.75:
        depth = np.maximum(depth, rng.uniform(-0.05, 0.08))
    return np.clip((leaves * log_uniform(rng, 0.015, 0.08) - depth) * (0.4 * size), 0, 1)


def clear_sky(rng: np.random.Generator, size: int) -> np.ndarray:
    """Linear light that pales towards the horizon. Nothing shows the trace of a streak as a plain sky does."""
    _, height = Frame.of(size, size).offsets((0, -0.5), rng.normal(0, 0.25))
    pale = np.exp((height - 1) * rng.uniform(0.5, 3))
    if rng.random() < 0.4:
        clouds = smooth_noise(rng, 4, size, size) + 0.5 * smooth_noise(rng, 11, size, size)
        pale += np.maximum(clouds + 0.25 * smooth_noise(rng, 36, size, size) - 0.5, 0) * rng.uniform(0.1, 0.8)
    blue = np.array([0.2, 0.46, 1.0]) ** rng.uniform(0.5, 1.8) * log_uniform(rng, *_BLUE_SKY)
    horizon = np.exp(np.array([1, 0, -1]) * rng.normal(0, 0.25)) * log_uniform(rng, *_HORIZON)
    return tint(pale, horizon) + blue.astype(np.float32)


def dusk(rng: np.random.Generator, sky: np.ndarray) -> np.ndarray:
    """Gains that turn a scene to sunset: a sky that reddens downwards, over dim land."""
    _, height = Frame.of(*sky.shape).offsets((0, -0.5), rng.normal(0, math.pi / 16))
    warmth = rng.uniform(0, 0.8) + height * rng.uniform(0.5, 2.5)
    level = sky + (1 - sky) * log_uniform(rng, *_LAND_AT_DUSK)
    return cv2.merge([level * np.exp(warmth * slope) for slope in (0.3, -0.4, -1.2)])


def _billows(rng: np.random.Generator, size: int, knots: int, roughness: float, octaves: int) -> np.ndarray:
    """Fractal noise: each octave is twice as fine as the last, and `roughness` times as strong."""
    layers = (smooth_noise(rng, knots << octave, size, size) * roughness**octave for octave in range(octaves))
    return sum(layers, np.zeros((size, size), np.float32))


def cloudy_sky(rng: np.random.Generator, size: int) -> np.ndarray:
    """Linear light of a small part of the sky: nearly even, perhaps with wisps or heaps of cloud."""
    _, height = Frame.of(size, size).offsets((0, 0), rng.uniform(0, 2 * math.pi))
    colour = np.array([0.2, 0.46, 1.0]) ** rng.uniform(-0.8, 1.8) * np.exp(rng.normal(0, 0.08, 3))
    sky = np.exp(tint(height, rng.uniform(0, 0.9) * rng.normal((1.2, 1, 0.7), 0.2))) * (colour / colour.max())
    if rng.random() < 0.7:
        roughness, stretch = rng.uniform(0.45, 0.75), log_uniform(rng, 1, 4)
        clouds = _billows(rng, size, 4, roughness, 5)
        warp = cv2.getRotationMatrix2D((size / 2, size / 2), rng.uniform(0, 180), 1) / [[stretch], [1]]
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        clouds = cv2.warpAffine(clouds, warp, (size, size), flags=flags, borderMode=cv2.BORDER_REFLECT)
        clouds = np.log(1 + np.exp(2 * (clouds - rng.uniform(-1, 1.5))))
        sky += tint(clouds, log_uniform(rng, 0.005, 0.15) * np.exp(rng.normal(0, 0.08, 3)))
    return (sky * log_uniform(rng, 0.12, 1.6)).astype(np.float32)


def add_fog(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    """Haze that thickens towards the top, as distance does. It has no rays, and is no flare."""
    rows, columns = scene.shape[:2]
    height = np.linspace(1, 0, rows, dtype=np.float32)[:, None] + 0.12 * smooth_noise(rng, 4, rows, columns)
    thickness = 1 - np.exp(-log_uniform(rng, *_FOG_DEPTH) * np.maximum(height + rng.uniform(-0.3, 0.4), 0) ** 1.5)
    air = rng.uniform(*_FOG) * np.exp(np.array([-1, 0, 1]) * rng.normal(0.05, 0.15))
    return scene * tint(1 - thickness, (1, 1, 1)) + tint(thickness, air)


def add_clouds(rng: np.random.Generator, sky: np.ndarray, white: float) -> np.ndarray:
    """Heaps of cloud, with bright edges and shaded middles."""
    size = len(sky)
    _, height = Frame.of(size, size).offsets((0, 0), rng.normal(0, 0.4))
    heaps = _billows(rng, size, 4, 0.55, 5)
    depth = np.maximum(heaps + height * rng.uniform(0, 5) - rng.uniform(0.3, 1.3), 0)
    cover = np.minimum(depth * log_uniform(rng, 1, 8), 1)
    lit = cover * np.exp(-np.minimum(depth, 2) * rng.uniform(0, 1.2)) * (white * log_uniform(rng, *_CLOUD))
    return sky * tint(1 - 0.8 * cover, (1, 1, 1)) + tint(lit, np.exp(rng.normal((-0.05, 0, 0.05), 0.04)))


def summer_sky(rng: np.random.Generator, nearness: np.ndarray, photographed: np.ndarray | None) -> np.ndarray:
    """Pixel values of a pale blue sky, with clouds seen through the same air. Nothing in it is dark.

    `nearness` is 1 at the sun, and falls towards 0. The clouds are those of a `photographed` sky, or else painted.
    """
    size = len(nearness)
    blue = np.array(_SUMMER_BLUE) ** log_uniform(rng, 0.6, 2) * np.exp(rng.normal(0, (0.1, 0.04, 0.03)))
    _, height = Frame.of(size, size).offsets((0, 0), rng.normal(0, 0.3))
    pale = np.clip(nearness * rng.uniform(0.2, 0.8) + height * rng.uniform(0, 0.5), -0.3, 1)
    sky = blue.astype(np.float32) + tint(pale, 1 - blue)
    sky *= tint(1 - (1 - nearness) ** 2 * rng.uniform(0, 0.25), (1, 1, 1))
    if photographed is not None:
        clouds = photographed - np.median(photographed[::4, ::4], (0, 1))
        return np.clip(sky + clouds * tint((1 - 0.7 * nearness) * rng.uniform(0.5, 1.5), (1, 1, 1)), 0, 1)
    if rng.random() < 0.15:
        return np.clip(sky, 0, 1)
    heaps = _billows(rng, size, int(rng.integers(3, 8)), rng.uniform(0.5, 0.68), 6)
    depth = np.maximum(heaps + height * rng.uniform(0, 7) - rng.uniform(0, 1.2), 0)
    above = cv2.blur(depth, (3, size // 12 + 1), anchor=(1, size // 12))
    lit = np.exp(-above * rng.uniform(0.6, 2.5)) + np.clip(depth - above, -1, 1) * rng.uniform(0, 0.4)
    shadow = sky * rng.uniform(0.65, 1.05) + tint(np.ones_like(pale), (rng.uniform(0, 0.12), 0.02, -0.04))
    cloud = shadow + (1 - shadow) * tint(np.clip(lit, 0, 1) * rng.uniform(0.45, 1), (1, 1, 1))
    return np.clip(sky + (cloud - sky) * tint(np.minimum(depth * log_uniform(rng, 0.7, 8), 1), (1, 1, 1)), 0, 1)
