"""One scene in linear light, and the lights that are put into it. All of this stays in the target."""

import math
from typing import Literal

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform, smooth_noise, tint
from flareapp.optics.scatter import glare
from flareapp.photo.colour import to_float
from flaretrain.pictures import PictureFolder
from flaretrain.synthesis.camera import Camera, Shade, haze_shown
from flaretrain.synthesis.lights import (
    Lamp,
    draw_aureole,
    draw_lamp,
    find_lamps,
    lamp_colour,
    light_surroundings,
    random_lamp,
)
from flaretrain.synthesis.scenes import photos, things
from flaretrain.synthesis.scenes.sky import add_fog, clear_sky, dusk, find_sky, open_rows, random_skyline

Setting = Literal["night", "room", "sun", "day"]

_DARK = 62  # the mean 8-bit level under which a photo passes for night
_SKY = 150  # the blue level above which its top passes for sky
_DRAWS = 5  # tries to find such a photo, before another is made to look like one
_LEAST_SKY = 0.1  # of the frame, to put a sun in
_OPEN, _LEAST_OPEN = 0.8, 0.35  # the share of sky in an open row, and of such rows in the frame
_BARE, _LEAST_BARE = 0.985, 0.25  # the same for a sky into which nothing rises
_SKY_DRAWS = 30  # tries to find such a photo
_FRAME = 0.95, 1.4  # a frame's side, in sides of the pair
_NIGHT_EXPOSURE = 0.7, 3  # the gain on a photo taken at night
_BACKLIT = 0.3, 1  # the gain on land under the sun
_FLOODLIT = 0.07, 0.45  # mean light
_SUN_RADIUS = 0.014, 0.048  # frames
_BEYOND_THE_EDGE = 0.015, 0.6  # frames: how far out of view a light is
_SHADE_KNEE = 0.03, 0.3  # light: on what is brighter, a haze hardly shows


def _suits(photo: np.ndarray, setting: Setting) -> bool:
    if setting == "night":
        return bool(photo[::8, ::8].mean() < _DARK)
    return setting != "sun" or bool(photo[: len(photo) // 4 + 1 : 4, ::8, 2].mean() > _SKY)


class Stage:
    def __init__(
        self, rng: np.random.Generator, scenes: PictureFolder, size: int, setting: Setting, fog: bool = True
    ) -> None:
        self.rng, self.setting, self._scenes, self._fog = rng, setting, scenes, fog
        # The model later sees whole frames larger than a training square, so the square is a part of one.
        self.frame = Frame(size, size, size * rng.uniform(*_FRAME))
        self.camera = Camera.random(rng, day=setting != "night")
        for _ in range(_DRAWS):
            photo = scenes.draw(rng)
            if suits := _suits(photo, setting):
                break
        self._pixels = photos.crop(rng, photo, size)
        self._sky = find_sky(self._pixels)
        self._colour = lamp_colour(rng)  # of the lamps that light the place
        self._own_lamps = setting == "night" and suits
        self.scene, self.lights = self.camera.to_light(self._pixels), self.frame.black()
        {"night": self._set_night, "room": self._set_room, "sun": self._set_sun, "day": self._set_day}[setting]()
        if rng.random() < 0.1:
            self.scene = things.add_lines(rng, self.scene)
        if rng.random() < 0.06:
            self.scene = things.add_sheen(rng, self.frame, self.scene)

    def _set_night(self) -> None:
        rng = self.rng
        if self._own_lamps:  # a phone's night mode exposes far more than a photographer does
            self.scene = photos.vary(rng, self.scene) * log_uniform(rng, *_NIGHT_EXPOSURE)
            if rng.random() < 0.3:
                self.scene = cv2.transform(self.scene, np.diag(self._colour ** rng.uniform(0.2, 0.7)))
        else:
            if self._sky.mean() < _LEAST_SKY and rng.random() < 0.35:
                self._sky = random_skyline(rng, self.frame.rows)
            self.scene = photos.nightfall(rng, self.scene, self._sky, self._colour)
        if rng.random() < (0.15 if self._own_lamps else 0.6):
            self.lights += things.bright_things(rng, self.frame, self.camera.white)

    def _set_room(self) -> None:
        rng = self.rng
        self._colour = np.maximum(self._colour, 0.25) ** rng.uniform(0.3, 1)
        self.scene = cv2.transform(photos.vary(rng, self.scene), np.diag(self._colour ** rng.uniform(0, 0.8)))
        if rng.random() < 0.65:
            self.scene = things.add_walls(rng, self.scene, self._colour)

    def _set_sun(self) -> None:
        rng, size = self.rng, self.frame.rows
        if (painted := self._sky.mean() < _LEAST_SKY) or rng.random() < 0.15:
            self._sky = np.maximum(self._sky, random_skyline(rng, size))
        self.scene = photos.vary(rng, photos.deepen_blacks(rng, self.scene))
        if painted or rng.random() < 0.35:
            self.scene += (clear_sky(rng, size) - self.scene) * tint(self._sky, (1, 1, 1))
        # Against the sun a camera exposes less, and sees the shaded side of things.
        self.scene *= tint(self._sky + (1 - self._sky) * rng.uniform(*_BACKLIT), np.full(3, rng.uniform(0.45, 1)))
        self._colour = np.array([1, 0.96, 0.9]) ** rng.uniform(-1.5, 4)
        if rng.random() < 0.15:
            self.scene *= dusk(rng, self._sky)
            self._colour = np.array([1, 0.7, 0.35]) ** rng.uniform(0.4, 1.6)

    def _set_day(self) -> None:
        rng, kind = self.rng, self.rng.random()
        if rng.random() < 0.7:
            self.scene = photos.vary(rng, self.scene)
        if kind < 0.14:
            self.scene = things.add_walls(rng, self.scene, self._colour)
        elif kind < 0.22:
            self.scene = add_fog(rng, self.scene) if self._fog else self.scene
        elif kind < 0.32:
            self.scene = photos.defocus(rng, self.scene)

    def floodlight(self) -> None:
        """As a phone's night mode shows a well-lit place: nearly as bright as by day, in the colour of its lamps."""
        rng = self.rng
        if self.setting == "room":
            return
        if self._own_lamps:
            self.scene *= np.clip(log_uniform(rng, 0.08, 0.35) / (float(self.scene.mean()) + 1e-6), 1, 8)
            return
        photo = photos.deepen_blacks(rng, self.camera.to_light(self._pixels))
        grey = tint(cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY), (1, 1, 1))
        patches = np.exp(rng.uniform(0.1, 0.7) * smooth_noise(rng, 4, *self._sky.shape)) * (1 - self._sky)
        lit = (grey + (photo - grey) * rng.uniform(0.2, 1)) * tint(patches, self._colour ** rng.uniform(0.4, 1.1))
        self.scene = lit * (log_uniform(rng, *_FLOODLIT) / (float(lit.mean()) + 0.03))
        self.scene += tint(self._sky + 0.1, log_uniform(rng, 0.003, 0.06) * np.exp(rng.normal(0, 0.3, 3)))

    def own_sky(self) -> np.ndarray | None:
        """The top of the photo, stretched over the frame, if enough of that is sky."""
        rows = open_rows(self._pixels, _OPEN)
        if rows < _LEAST_OPEN * self.frame.rows:
            return None
        top = self._pixels[: int(rows * self.rng.uniform(1, 1.25))]
        return self.camera.to_light(cv2.resize(top, self._sky.shape)) * self.rng.uniform(0.4, 1)

    def another_sky(self) -> np.ndarray | None:
        """Pixel values of a bare sky from any photo, if one is soon found."""
        for _ in range(_SKY_DRAWS):
            photo = self._scenes.draw(self.rng)
            share = open_rows(to_float(cv2.resize(photo, (48, 48))), _BARE) / 48
            if share >= _LEAST_BARE:
                top = photo[: math.ceil(share * len(photo))]
                return photos.crop(self.rng, cv2.resize(top, None, fx=1, fy=1.7), self.frame.rows)
        return None

    def whiten_sky(self, towards: Point) -> None:
        glow = glare(self.frame, towards, log_uniform(self.rng, 0.2, 1), 2.0) * log_uniform(self.rng, 0.4, 2.5)
        self.scene += tint(glow * self._sky * self.camera.white, self._colour)

    def inside(self) -> Point:
        reach = 0.5 * self.frame.rows / self.frame.unit
        x, y = np.clip(self.rng.normal((0, -0.15), 0.52), -1.03, 1.03) * reach
        return float(x), float(y)

    def outside(self) -> Point:
        heading = self.rng.uniform(0, 2 * math.pi)
        x, y = math.cos(heading), math.sin(heading)
        distance = 0.5 * self.frame.rows / self.frame.unit / max(abs(x), abs(y)) + log_uniform(
            self.rng, *_BEYOND_THE_EDGE
        )
        return x * distance, y * distance

    def _add_sun(self, grazing: bool) -> Lamp:
        rng, sky, white = self.rng, self._sky, self.camera.white
        around = cv2.blur(sky, (self.frame.rows // 10 + 1,) * 2)
        odds = (sky * (1 if rng.random() < 0.6 and not grazing else 1.001 - around)).ravel().cumsum()
        row, column = divmod(int(np.searchsorted(odds, odds[-1] * rng.random())), self.frame.columns)
        sun = Lamp(self.frame.place(column, row), self._colour / self._colour.max(), rng.uniform(*_SUN_RADIUS))
        self.lights += draw_aureole(rng, self.frame, sun, sky, white)
        self.lights += draw_lamp(rng, self.frame, sun, white, 0.6) * (0.25 + 0.75 * sky[..., None])
        return sun

    def add_lamps(self, count: int, glow: float = 1.0, scale: float = 1.0, grazing: bool = False) -> list[Lamp]:
        """The first is the main one. A photo's own lamps are often taken. A `grazing` sun touches the skyline."""
        rng = self.rng
        if self.setting == "sun":
            return [self._add_sun(grazing)]
        if self._own_lamps and rng.random() < 0.45 and (lamps := find_lamps(rng, self.frame, self._pixels, count)):
            for lamp in lamps:
                self.lights += draw_lamp(rng, self.frame, lamp, self.camera.white, 0.4)
            return lamps
        colour, lamps = self._colour, []
        for index in range(count):
            colour = colour if rng.random() < 0.7 else lamp_colour(rng)
            lamp = random_lamp(rng, self.inside(), colour, scale * (0.65 if index else 1.0))
            self.lights += draw_lamp(rng, self.frame, lamp, self.camera.white, glow)
            if index < 2 and rng.random() < 0.45:
                self.scene = light_surroundings(rng, self.frame, lamp, self.scene)
            lamps.append(lamp)
        return lamps

    def shade(self) -> Shade:
        """Local tone mapping: a haze lifts the shadows, and hardly shows on sky or a lit wall."""
        rng, sunny = self.rng, self.setting == "sun"
        if not sunny and rng.random() < 0.35:
            return lambda haze: haze
        depth, knee, light = (
            rng.uniform(0.9 if sunny else 0.6, 1),
            log_uniform(rng, *_SHADE_KNEE),
            self.scene + self.lights,
        )
        if rng.random() < 0.5:
            light = tint(cv2.cvtColor(light, cv2.COLOR_RGB2GRAY), (1, 1, 1))
        shown = tint(1 - self._sky * (rng.uniform(0.85, 1) if sunny else 0), (1, 1, 1))
        if sunny and rng.random() < 0.3:  # it also pulls the deepest shadows back towards black
            shown *= 1 - rng.uniform(0.3, 0.8) / (1 + light * log_uniform(rng, 40, 200))
        return lambda haze: haze * shown * haze_shown(haze, light, depth, knee)

    def add_mist(self, lamp: Lamp, level: float) -> None:
        """A wide glow that belongs to the scene."""
        rng = self.rng
        mist = glare(self.frame, lamp.place, (0.015 + lamp.radius) * rng.uniform(1, 1.8 + level), rng.uniform(2, 3.6))
        self.lights += tint(
            mist * (level * log_uniform(rng, 0.3, 1.8)), lamp.colour * np.exp(rng.normal((0, -0.1, 0.1), 0.15))
        )
