"""Veils and glows."""

import math

import cv2
import numpy as np

from flareapp.optics import scatter
from flareapp.optics.frame import log_uniform, tint
from flaretrain.synthesis.flare.layers import Flare, combed
from flaretrain.synthesis.flare.rays import fine_spokes
from flaretrain.synthesis.flare.spread import FRAME, MARGIN, scattered
from flaretrain.synthesis.scene import Lamp, Scene


def _glow(scene: Scene, lamp: Lamp, radius: float, falloff: float, power: float) -> np.ndarray:
    """It takes a cast from the lens, and its colour drifts outwards, as scatter depends on wavelength."""
    rng, radius = scene.rng, math.hypot(radius, 0.7 * lamp.half_length)
    angle = lamp.angle if lamp.half_length > 0.03 else rng.uniform(0, math.pi)
    halo = scatter.glare(scene.frame, lamp.place, radius, falloff, math.exp(abs(rng.normal(0, 0.13))), angle)
    depth, red, blue = np.log(halo + 1e-6), rng.normal(0.04, 0.07), rng.normal(0, 0.04)
    drifting = cv2.merge([np.exp(depth * (1 - red)), halo, np.exp(depth * (1 + red + blue))])
    return cv2.transform(drifting, np.diag(lamp.colour * scene.cast * power))


def _perhaps_combed(scene: Scene, haze: np.ndarray, chance: float) -> Flare:
    rng, count = scene.rng, int(log_uniform(scene.rng, 14, 160))
    if rng.random() > chance:
        return Flare(haze)
    contrast, colour = log_uniform(rng, 0.03, 0.3), log_uniform(rng, 0.005, 0.12)
    return combed(haze, scatter.rays(scene.frame, scene.lamps[0].place, rng, count, contrast, colour))


def halo(scene: Scene, size: float) -> Flare:
    """A close glow, which makes a light look larger than it is. `size` is how far it reaches beyond the light."""
    falloff = scene.rng.uniform(2, 3.7)
    glows = (_glow(scene, lamp, min(lamp.radius, 0.03) + size, falloff, lamp.power) for lamp in scene.lamps)
    return Flare(sum(glows, scene.frame.black()))


def glare(scene: Scene, size: float) -> Flare:
    """The wide glow of a greasy lens, on a thin wash."""
    rng, (main, *others) = scene.rng, scene.lamps
    falloff = rng.uniform(1.2, 3) if rng.random() < 0.65 else rng.uniform(3, 8)
    radius = size * falloff**0.7 / 1.3
    haze = _glow(scene, main, radius, falloff, main.power)
    haze += (main.colour * scene.cast * main.power * log_uniform(rng, 0.004, 0.07)).astype(np.float32)
    for lamp in others:
        haze += _glow(scene, lamp, radius, falloff, 0.4 * lamp.power)
    return _perhaps_combed(scene, haze, 0.4)


def fog(scene: Scene, size: float) -> Flare:
    """A thick film of grease or breath, whose glow is flat in the middle."""
    rng = scene.rng
    haze = _glow(scene, scene.lamps[0], size, rng.uniform(2, 6), 1)
    return Flare(haze / (1 + haze.max(2, keepdims=True) * rng.uniform(0, 2)) + log_uniform(rng, 0.001, 0.04))


def veil(scene: Scene, size: float) -> Flare:
    """It comes from the whole sky as well as the sun, so it leans to blue."""
    rng = scene.rng
    blue = np.exp(np.array([-1, 0, 0.45]) * rng.uniform(-0.3, 1) + rng.normal(0, 0.1, 3))
    return Flare(cv2.transform(_glow(scene, scene.lamps[0], size, 2, 1), np.diag(blue)))


def wash(scene: Scene, size: float) -> Flare:
    """From a light out of view, combed into fine rays. Its mean is 1."""
    rng, lamp = scene.rng, scene.lamps[0]
    haze = _glow(scene, lamp, size, rng.uniform(1.2, 3), 1)
    haze += haze.mean((0, 1)) * rng.uniform(0, 0.7)
    share = log_uniform(rng, 0.1, 0.6)
    spokes = 1 - share + share * fine_spokes(scene, rng.uniform(0.35, 0.95), rng.uniform(0, 0.25))
    spokes *= scatter.rays(scene.frame, lamp.place, rng, int(log_uniform(rng, 20, 90)), rng.uniform(0.03, 0.35), 0.04)
    return combed(haze / float(haze.mean()), spokes)


def backlight(scene: Scene, size: float) -> Flare:
    """Sunlight on the front glass, which burns out the side that is nearest the sun. It peaks at white."""
    rng = scene.rng
    haze = _glow(scene, scene.lamps[0], size, rng.uniform(2, 5), 1)
    haze += haze.mean((0, 1)) * log_uniform(rng, 0.02, 0.5)
    haze *= np.exp(tint(scene.noise(3), rng.normal(0.05, 0.12, 3))) * (scene.camera.white / float(haze.max()))
    return _perhaps_combed(scene, haze, 0.5)


def film(scene: Scene, size: float) -> Flare:
    """A scuffed protector or a dusty windscreen spreads the whole scene over itself. Its mean is the scene's."""
    rng = scene.rng
    small = cv2.resize(scene.surfaces, (FRAME.columns, FRAME.rows), interpolation=cv2.INTER_AREA)
    # What is nearly white in the photo was far brighter in the world.
    small *= 1 + log_uniform(rng, 1, 20) * np.minimum(small / scene.camera.white, 1) ** 2
    haze = scattered(rng, cv2.copyMakeBorder(small, MARGIN, MARGIN, MARGIN, MARGIN, cv2.BORDER_REFLECT)) + 1e-6
    haze = haze / float(haze.mean()) + rng.uniform(0, 1.5) * np.exp(rng.normal(0, 0.1, 3)).astype(np.float32)
    haze = cv2.resize(haze, scene.sky.shape) * tint(np.exp(scene.noise(1 / size) * rng.uniform(0, 0.5)), (1, 1, 1))
    return Flare(haze * ((min(scene.level, 0.4) + 0.02) / float(haze.mean())))


def smear(scene: Scene, size: float) -> Flare:
    """Sunlight on a thumbprint, or a ghost wider than the frame. It leaves a part of the picture clear."""
    rng, lamp = scene.rng, scene.lamps[0]
    along, across = scene.frame.offsets((0.6 * lamp.place[0], 0.6 * lamp.place[1]), rng.uniform(0, math.pi))
    away = cv2.magnitude(along, across * log_uniform(rng, 0.6, 1.6)) + scene.noise(rng.uniform(2, 6)) * rng.uniform(
        0, 0.12
    )
    away -= float(away.min())
    inside = np.clip(0.5 + (size - away) / log_uniform(rng, 0.04, 0.7), 0, 1)
    depth = inside * inside * (3 - 2 * inside) * np.exp(-away * rng.uniform(0, 4)) + 1e-6
    colour = lamp.colour ** rng.uniform(0.3, 1.8)
    haze = cv2.merge([depth ** math.exp(rng.normal(0, 0.12)) * channel for channel in colour.tolist()])
    return _perhaps_combed(scene, haze, 0.4)
