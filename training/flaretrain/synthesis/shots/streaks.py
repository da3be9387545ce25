"""Pairs for the streak eraser: a stretch of a marked streak, turned to lie along the rows."""

import cv2
import numpy as np

from flareapp.imaging.channels import brightest_of, luminance_of, ramp
from flareapp.optics.frame import Frame, log_uniform, smooth_noise, tint
from flaretrain.pictures import PictureFolder
from flaretrain.synthesis.camera import Camera
from flaretrain.synthesis.lenses.smears import smear, smeared_highlights
from flaretrain.synthesis.marks import mark_along_rows
from flaretrain.synthesis.scenes.backdrop import Backdrop
from flaretrain.synthesis.shots.close_ups import marked_pair

_ROWS = 128  # pixels, at most. A pair's size is its length.
_LIGHT_DISTANCE = 0.6, 3.0  # from the middle, in lengths of the picture, where the light is not in it
_GAPS = 1.5, 12  # a gain: the sky between leaves is far brighter than their photo shows
_HAZE = 0.01, 0.2  # light
_BRIGHT = 0.3, 2.2  # of white: the core of the sun's streak


def _turned(rng: np.random.Generator, scene: np.ndarray) -> np.ndarray:
    size = len(scene)
    turn = cv2.getRotationMatrix2D((size / 2, size / 2), rng.uniform(0, 360), 1)
    turned = cv2.warpAffine(scene, turn, (size, size), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return np.maximum(turned, 0)


def _busyness(view: Backdrop) -> float:
    return float(np.abs(np.diff(np.sqrt(np.clip(view.scene[::2, ::2], 0, 1)), axis=0)).mean())


def _against_the_light(view: Backdrop) -> None:
    """The brightest places clip."""
    rng, grey = view.rng, luminance_of(view.scene)
    low, high = np.quantile(grey[::4, ::4], (share := rng.uniform(0.55, 0.95), 0.3 + 0.7 * share))
    gaps = np.clip((grey - float(low)) / float(high - low + 0.3 * high + 1e-3), 0, 1)
    view.scene += tint(gaps * gaps * log_uniform(rng, *_GAPS) * min(float(high), 1), np.exp(rng.normal(0, 0.08, 3)))


def _add_glint(view: Backdrop) -> None:
    """A pane or a gap that blazes beside the streak, with the outline of the scene's brighter things."""
    rng, grey = view.rng, luminance_of(view.scene)
    distance = np.hypot(*view.frame.offsets((rng.uniform(-0.4, 0.4), rng.normal(0, 0.1))))
    near = distance < rng.uniform(0.1, 0.25) * np.exp(0.3 * smooth_noise(rng, 8, *grey.shape))
    if near.any():
        blazing = cv2.GaussianBlur((near & (grey >= np.median(grey[near]))).astype(np.float32), (0, 0), 0.6)
        view.scene += tint(blazing, (3 * view.camera.white,) * 3)


def _developed(rng: np.random.Generator, camera: Camera, light: np.ndarray) -> np.ndarray:
    """As a phone does: it dims wide bright places, and takes the colour out of pale ones."""
    if rng.random() < 0.4:
        broad = cv2.blur(np.minimum(brightest_of(light), camera.white), (int(rng.integers(5, 40)),) * 2)
        light = light / tint(1 + rng.uniform(0.1, 0.7) * broad / (broad + 1), (1, 1, 1))
    pixels = camera.to_pixels(light)
    if rng.random() < 0.6:
        grey = luminance_of(pixels)
        paleness = ramp(grey, (rng.uniform(0.4, 0.8), 1)) * rng.uniform(0.2, 1)
        colour = pixels - tint(grey, (1, 1, 1))
        if rng.random() < 0.5:  # and smooths what is left of it
            paleness = np.minimum(paleness, 0.6)
            pixels += (cv2.blur(colour, (int(rng.integers(1, 5)) * 2 + 1,) * 2) - colour) * tint(paleness, (1.5,) * 3)
        pixels -= colour * tint(paleness, (0.6, 0.6, 0.6))
    return np.clip(pixels, 0, 1)


def streak_pair(
    rng: np.random.Generator, scenes: PictureFolder, size: int, clean: float
) -> tuple[np.ndarray, np.ndarray]:
    """What `StreakEraserUNet` is told, and its target. A share of `clean` has no streak."""
    views = [Backdrop(rng, scenes, size, faintness=0.6) for _ in range(rng.integers(1, 3))]
    view, rows = max(views, key=_busyness), min(size, _ROWS)  # a plain scene teaches little
    view.scene = (_turned(rng, view.scene) if rng.random() < 0.75 else view.scene)[(size - rows) // 2 :][:rows]
    view.frame = Frame(rows, size, rows)
    if rng.random() < 0.35:
        _against_the_light(view)
    if glint := rng.random() < 0.15:
        _add_glint(view)
    highlights = smeared_highlights(rng, view.scene, view.camera.white) if glint or rng.random() < 0.5 else 0
    if rng.random() < 0.4:
        haze = np.exp(0.15 * smooth_noise(rng, 3, rows, size)) * log_uniform(rng, *_HAZE)
        view.scene += tint(haze, np.exp(rng.normal(0, 0.07, 3)))
    in_view = rng.random() < 0.22
    distance = (rng.uniform(0, 0.6) if in_view else log_uniform(rng, *_LIGHT_DISTANCE)) * size / rows
    light = distance * float(rng.choice([-1, 1])), rng.normal(0, 0.02) * (1 + distance)
    if in_view:
        view.add_light(light)
    flare = smear(rng, view.frame, light)
    if rng.random() < 0.6:
        flare *= view.camera.white * log_uniform(rng, *_BRIGHT)
    else:
        flare = view.exposed(flare, 0)
    seed = rng.integers(2**32)

    def develop(light: np.ndarray) -> np.ndarray:
        return _developed(np.random.default_rng(seed), view.camera, light)

    flare = (flare + highlights * min(float(flare.max()), 1)) * (rng.random() >= clean)
    return marked_pair(view, flare, mark_along_rows(rng, rows, size), develop)
