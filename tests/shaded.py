"""Pairs of frames as a photographer would take them: one with flare, and one by hand with a finger over the light."""

import cv2
import numpy as np

from flareapp.photo.colour import SRGB
from tests.support import texture

SUN = 0.35, 0.25  # its place in the first frame


def landscape(rows=256, columns=384, seed=0):
    """Linear light: a plain sky over ground with detail of every size."""
    rng, ground = np.random.default_rng(seed), SRGB.decode(texture(rows, columns, seed))
    for step in (3, 8, 24):
        blotches = rng.normal(0, 0.25, (rows // step, columns // step)).astype(np.float32)
        ground *= np.exp(cv2.resize(blotches, (columns, rows), interpolation=cv2.INTER_CUBIC))[..., None]
    ground[: rows * 2 // 5] = np.linspace((0.15, 0.25, 0.5), (0.3, 0.4, 0.55), rows * 2 // 5)[:, None]
    return np.minimum(ground, 0.6)


def sun_flare(rows=256, columns=384):
    """Linear light, by layer."""
    y, x = (
        np.indices((rows, columns), np.float32) - np.reshape((SUN[1] * rows, SUN[0] * columns), (2, 1, 1))
    ) / columns
    away = np.hypot(x, y)
    layers = {
        "sun": (5.0 * (away < 0.02), (1, 1, 1)),
        "haze": (0.15 * np.exp(-away / 0.4), (1, 0.8, 0.6)),
        "rays": (0.5 * np.exp(-away / 0.3 - np.square((x + 0.5 * y) / 0.004)), (1, 1, 1)),
        "ghosts": (0.12 * (np.hypot(x - 0.3, y - 0.3) < 0.03), (0.3, 1, 0.5)),
    }
    return {name: (plane[..., None] * colour).astype(np.float32) for name, (plane, colour) in layers.items()}


def with_finger(light, tip=SUN, colour=(0.12, 0.02, 0.01), width=0.09, blur=0.008):
    """It comes down from the top, out of focus and lit red."""
    rows, columns = light.shape[:2]
    cover = np.zeros((round(600 * rows / columns), 600), np.float32)
    end = round(tip[0] * 600), round(tip[1] * len(cover))
    cv2.line(cover, end, (end[0] - 300, end[1] - 600), 1, round(600 * width))
    cover = cv2.resize(cv2.GaussianBlur(cover, (0, 0), 600 * blur), (columns, rows))
    return cv2.blendLinear(np.full_like(light, colour), light, cover, 1 - cover)


def by_hand(light, degrees=1.5, pan=0.02, parallax=0.001):
    """Through a camera that has rolled, panned and moved a little. Also gives where each pixel came from."""
    rows, columns = light.shape[:2]
    lens = np.array([[columns, 0, columns / 2], [0, columns, rows / 2], [0, 0, 1]])
    turn = lens @ cv2.Rodrigues(np.array([pan / 2, pan, np.radians(degrees)]))[0] @ np.linalg.inv(lens)
    pixels = np.stack(np.meshgrid(np.arange(columns, dtype=np.float32), np.arange(rows, dtype=np.float32)), -1)
    places = cv2.perspectiveTransform(pixels, turn)
    places[..., 0] += parallax * columns * np.maximum(2 * pixels[..., 1] / rows - 1, 0) ** 2  # the ground is nearer
    return cv2.remap(light, places, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT).clip(0), places


def shaded_light(scene, gains=(1.25, 1.2, 1.1), **finger):
    return by_hand(with_finger(scene, **finger))[0] * np.float32(gains)


def shot(light, dtype=np.uint8):
    return SRGB.encode(np.minimum(light, 1), dtype)
