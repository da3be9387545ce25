"""The sky of a scene: found in the photo, or painted."""

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, tint
from flaretrain.synthesis.scene import GREY, Scene

_BLUE = 0.45, 0.68, 0.92  # pixel values
_SMOOTH = 0.05  # pixel values: the most by which a sky's pixel differs from the mean of its neighbours


def find_sky(pixels: np.ndarray) -> np.ndarray:
    """From 0 to 1: what is bright, smooth and not warm, and continues up to the top of the picture."""
    red, green, blue = cv2.split(pixels)
    likely = np.clip((blue - 0.4) * 6, 0, 1) * np.clip((blue - np.maximum(red, green) + 0.07) * 16, 0, 1)
    smooth = np.abs(green - cv2.blur(green, (3, 3))) < _SMOOTH
    _, labels = cv2.connectedComponents(((likely > 0.3) & smooth).view(np.uint8), connectivity=4)
    from_top = np.zeros(labels.max() + 1, np.float32)
    from_top[labels[0]] = 1
    from_top[0] = 0
    return likely * cv2.dilate(from_top[labels], np.ones((5, 5), np.uint8))


def billows(scene: Scene, knots: int, roughness: float, octaves: int = 5) -> np.ndarray:
    """Fractal noise: each octave is twice as fine as the last, and `roughness` times as strong."""
    return sum((scene.noise(knots << octave) * roughness**octave for octave in range(octaves)), scene.sky * 0)


def painted_sky(scene: Scene) -> np.ndarray:
    """Linear light of a blue sky that pales downwards, mostly with clouds. Nothing in it is dark."""
    rng, size = scene.rng, scene.frame.rows
    blue = np.array(_BLUE) ** log_uniform(rng, 0.6, 4) * np.exp(rng.normal(0, (0.1, 0.04, 0.03)))
    height = scene.frame.offsets((0, 0), rng.normal(0, 0.3))[1] / scene.span
    sky = blue.astype(np.float32) + tint((height + 0.3) * rng.uniform(0, 0.6), 1 - blue)
    if rng.random() < 0.65:
        heaps = billows(scene, int(rng.integers(3, 8)), rng.uniform(0.5, 0.68))
        depth = np.maximum(heaps + height * rng.uniform(0, 7) - rng.uniform(0, 1.4), 0)
        above = cv2.blur(depth, (3, size // 12 + 1), anchor=(1, size // 12))
        shadow = sky * rng.uniform(0.7, 1.05) + np.array([rng.uniform(0, 0.12), 0.02, -0.04], np.float32)
        cloud = shadow + (1 - shadow) * tint(np.exp(-above * rng.uniform(0.4, 2.5)) * rng.uniform(0.45, 1), GREY)
        sky += (cloud - sky) * tint(np.minimum(depth * log_uniform(rng, 0.5, 8), 1), GREY)
    return scene.camera.to_light(np.clip(sky, 0, 1))
