"""A small part of a scene, for a ghost or a streak to lie on."""

import math

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform, smooth_noise, tint
from flareapp.optics.scatter import glare, rays
from flaretrain.pictures import PictureFolder
from flaretrain.synthesis.camera import Camera
from flaretrain.synthesis.lights import Lamp, draw_lamp, lamp_colour
from flaretrain.synthesis.scenes import photos, things
from flaretrain.synthesis.scenes.sky import cloudy_sky, random_skyline

_LIFT = 0.035, 0.6  # in pixel values: how much a flare brightens the scene, where it does not clip
_BACKLIT = 0.08, 0.8  # a gain
_AGAINST_THE_SUN = 0.7, 8  # a gain, of the sky
_VEIL = 0.004, 0.15  # mean light
_LAMP_RADIUS = 0.04, 0.2  # of the picture's side


def _crop(rng: np.random.Generator, photo: np.ndarray, size: int) -> np.ndarray:
    """Any part of an 8-bit photo, from most of it down to a little enlarged, turned any way."""
    rows, columns = photo.shape[:2]
    side = max(1, round(log_uniform(rng, min(0.65 * size, rows, columns), min(rows, columns))))
    top, left = rng.integers(rows - side + 1), rng.integers(columns - side + 1)
    method = cv2.INTER_AREA if side > size else cv2.INTER_CUBIC
    square = cv2.resize(photo[top : top + side, left : left + side], (size, size), interpolation=method)
    square = np.rot90(square, int(rng.integers(4)))
    return np.ascontiguousarray(square[..., rng.permutation(3)] if rng.random() < 0.12 else square) * np.float32(
        1 / 255
    )


class Backdrop:
    """The scene in linear light, with all that is to stay."""

    def __init__(self, rng: np.random.Generator, scenes: PictureFolder, size: int, faintness: float) -> None:
        """With a `faintness` above 1, more of its flares are faint than strong."""
        self._faintness = faintness
        self.rng, self.frame, kind = rng, Frame.of(size, size), rng.random()
        plain = Camera(2.4, log_uniform(rng, 0.0008, 0.004), 0.0, rng.uniform(0, 0.2))
        self.camera = plain if rng.random() < 0.3 else Camera.random(rng, day=rng.random() < 0.3)
        self.scene = photos.vary(rng, self.camera.to_light(_crop(rng, scenes.draw(rng), size)))
        if rng.random() < 0.5:  # against the light, things are seen from their shaded side
            self.scene = photos.deepen_blacks(rng, self.scene) * log_uniform(rng, *_BACKLIT)
        if kind < 0.24:
            sky = np.ones((size, size), np.float32) if kind < 0.13 else random_skyline(rng, size)
            sky = np.ascontiguousarray(np.rot90(sky, int(rng.integers(4))))
            self.scene += (cloudy_sky(rng, size) - self.scene) * tint(sky, (1, 1, 1))
        elif kind < 0.29:
            self.scene = photos.defocus(rng, self.scene)
        elif kind < 0.35:
            self.scene = self.scene * 0.3 + things.bright_things(rng, self.frame, self.camera.white)
        if rng.random() < 0.06:
            self.scene = things.add_lines(rng, self.scene)
        if rng.random() < 0.45:
            self._add_veil()

    def near_the_middle(self, spread: float = 0.04) -> Point:
        return self.rng.normal(0, spread), self.rng.normal(0, spread)

    def anywhere(self) -> Point:
        return self.rng.uniform(-0.42, 0.42), self.rng.uniform(-0.42, 0.42)

    def at_distance(self, distance: float) -> Point:
        heading = self.rng.uniform(0, 2 * math.pi)
        return distance * math.cos(heading), distance * math.sin(heading)

    def _add_veil(self) -> None:
        rng, source = self.rng, self.at_distance(self.rng.uniform(0.6, 2))
        veil = glare(self.frame, source, log_uniform(rng, 0.3, 2), 2.0)
        veil = tint(veil / float(veil.mean()), log_uniform(rng, *_VEIL) * np.exp(rng.normal(0, 0.2, 3)))
        if rng.random() < 0.25:
            veil *= rays(self.frame, source, rng, int(rng.integers(60, 300)), rng.uniform(0.02, 0.15), 0.03)
        self.scene += veil

    def add_horizon(self, sun: Point) -> None:
        """Land in shade, under a bright sky on the sun's side."""
        rng, size = self.rng, self.frame.rows
        height, _ = self.frame.offsets((0.0, 0.0), math.atan2(sun[1], sun[0]) + rng.normal(0, 0.5))
        height += log_uniform(rng, 0.005, 0.05) * smooth_noise(rng, int(log_uniform(rng, 4, 40)), size, size)
        sky = np.clip((height - rng.uniform(0, 0.4)) * size * rng.uniform(0.4, 1), 0, 1)
        self.scene *= log_uniform(rng, *_BACKLIT)
        self.scene += (cloudy_sky(rng, size) * log_uniform(rng, *_AGAINST_THE_SUN) - self.scene) * tint(sky, (1, 1, 1))

    def add_light(self, place: Point) -> Lamp:
        rng, white = self.rng, self.camera.white
        lamp = Lamp(place, lamp_colour(rng) ** rng.uniform(0.2, 1), log_uniform(rng, *_LAMP_RADIUS))
        glow = glare(self.frame, place, lamp.radius * rng.uniform(1, 2.2), rng.uniform(1.8, 3.2))
        self.scene += draw_lamp(rng, self.frame, lamp, white) + tint(glow, lamp.colour * white * rng.uniform(0.3, 1.3))
        return lamp

    def exposed(self, flare: np.ndarray, clips: float) -> np.ndarray:
        """A flare that peaks near 1, as bright as one that would be marked. A share of `clips` goes beyond white."""
        rng, weight = self.rng, flare[::4, ::4].sum(2, keepdims=True) + 1e-6
        if rng.random() < clips:
            return flare * (self.camera.white * log_uniform(rng, 0.7, 3))
        behind = self.camera.to_pixels((self.scene[::4, ::4] * weight).sum((0, 1), keepdims=True) / weight.sum()).mean()
        lift = _LIFT[0] + (_LIFT[1] - _LIFT[0]) * rng.random() ** self._faintness
        before, after = self.camera.to_light(np.array([behind, behind + lift * (1.1 - behind)]))
        return flare * float(np.clip(after - before, 0.002, self.camera.white))
