"""Pairs that look like what cameras really record. The shipped model learns from these."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform
from flaretrain.pictures import FlareFolder, PictureFolder
from flaretrain.recipe import PairSettings
from flaretrain.synthesis import staging
from flaretrain.synthesis.camera import Camera, finish
from flaretrain.synthesis.captured import place_flare, split_off_light
from flaretrain.synthesis.lamps import (
    Lamp,
    draw_aureole,
    draw_lamp,
    find_lamps,
    lamp_colour,
    light_surroundings,
    random_lamp,
)
from flaretrain.synthesis.lens import DirtyLens, Shade

_DARK = 62  # the mean 8-bit level under which a photo passes for night
_SKY = 150  # the blue level above which its top passes for sky; by day there is a second try for that
_NIGHT_DRAWS = 5  # tries to find such a photo, before a daytime one is darkened


class _Stage:
    """One scene in linear light, to which lights are added."""

    def __init__(self, rng: np.random.Generator, scenes: PictureFolder, size: int, night: bool) -> None:
        self.rng, self.night = rng, night
        # The model later sees whole frames larger than a training square, so the square is a part of one.
        self.frame = Frame(size, size, size * rng.uniform(0.95, 1.45))
        self.camera = Camera.random(rng, day=not night)
        for _ in range(_NIGHT_DRAWS if night else 2):
            photo = scenes.draw(rng)
            dark = photo[::8, ::8].mean() < _DARK
            if dark if night else photo[: len(photo) // 4 + 1 : 4, ::8, 2].mean() > _SKY:
                break
        self.pixels = staging.crop(rng, photo, size)
        self.sky = staging.find_sky(self.pixels)
        self.scene = self.camera.to_light(self.pixels)
        self.lights = self.frame.black()
        self.staged = night and not dark
        if self.staged:
            self.scene = staging.nightfall(rng, self.scene, self.sky)
        elif rng.random() < 0.7:
            self.scene = staging.vary(rng, self.scene)
        if not night and (kind := rng.random()) < 0.14:
            self.scene = staging.add_walls(rng, self.scene)
            self.sky[:] = 0
        elif not night and kind < 0.22:
            self.scene = staging.add_fog(rng, self.scene)
        if rng.random() < 0.12:
            self.scene = staging.add_lines(rng, self.scene)

    def inside(self) -> Point:
        reach = 0.5 * self.frame.rows / self.frame.unit
        x, y = np.clip(self.rng.normal((0, -0.15), 0.52), -1.03, 1.03) * reach
        return float(x), float(y)

    def outside(self) -> Point:
        heading = self.rng.uniform(0, 2 * math.pi)
        x, y = math.cos(heading), math.sin(heading)
        distance = 0.5 * self.frame.rows / self.frame.unit / max(abs(x), abs(y)) + log_uniform(self.rng, 0.02, 0.45)
        return x * distance, y * distance

    def add_sun(self) -> Lamp:
        rng = self.rng
        rows, columns = np.nonzero(self.sky > 0.5)
        chosen = rng.integers(len(rows))
        colour = np.array([1, 0.96, 0.9]) ** rng.uniform(-1, 6)
        sun = Lamp(self.frame.place(columns[chosen], rows[chosen]), colour / colour.max(), rng.uniform(0.014, 0.045))
        self.scene *= rng.uniform(0.3, 0.9)  # against the sun, a camera exposes less
        self.lights += draw_aureole(rng, self.frame, sun, self.sky, self.camera.white)
        self.lights += draw_lamp(rng, self.frame, sun, self.camera.white, 0.6) * (0.25 + 0.75 * self.sky[..., None])
        return sun

    def add_lamps(self, count: int) -> list[Lamp]:
        """The first is the main one. Where the photo has lamps of its own, they are often taken."""
        rng = self.rng
        if not self.night and self.sky.mean() > 0.08 and rng.random() < 0.85:
            return [self.add_sun()]
        if self.night and not self.staged and rng.random() < 0.45:
            if lamps := find_lamps(rng, self.frame, self.pixels, count):
                for lamp in lamps:
                    self.lights += draw_lamp(rng, self.frame, lamp, self.camera.white, 0.4)
                return lamps
        colour, lamps = lamp_colour(rng), []
        for index in range(count):
            colour = colour if rng.random() < 0.7 else lamp_colour(rng)
            lamp = random_lamp(rng, self.inside(), colour, 0.65 if index else 1.0)
            self.lights += draw_lamp(rng, self.frame, lamp, self.camera.white)
            if index < 2 and rng.random() < 0.5:
                self.scene = light_surroundings(rng, self.frame, lamp, self.scene)
            lamps.append(lamp)
        return lamps

    def shade(self) -> Shade:
        """Local tone mapping: a haze lifts the shadows, and hardly shows on sky or a lit wall."""
        if self.night and self.rng.random() < 0.6:
            return lambda haze: haze
        depth, knee, light = self.rng.uniform(0.7, 1), self.rng.uniform(0.03, 0.2), self.scene + self.lights
        # The haze in the divisor keeps what was brighter from ending up darker.
        return lambda haze: haze * (1 - depth + depth * cv2.exp(-np.minimum(light / (haze + knee), 20)))

    def add_bright_things(self) -> None:
        """Windows, signs and distant lamps: bright, but too weak to flare."""
        rng, size = self.rng, self.frame.rows
        things = self.frame.black()
        for _ in range(rng.integers(1, 5)):
            colour = lamp_colour(rng) * self.camera.white * log_uniform(rng, 0.4, 2.5)
            corner, step = rng.uniform(0, size, 2), rng.normal(0, 0.06 * size, 2)
            extent = (size * log_uniform(rng, 0.003, 0.05), size * log_uniform(rng, 0.003, 0.03))
            turn = rng.normal(0, 20)
            for index in range(rng.integers(1, 6)):
                box = cv2.boxPoints((tuple(corner + index * step), extent, turn))
                cv2.fillConvexPoly(things, np.rint(box).astype(np.int32), colour.tolist())
        self.lights += cv2.GaussianBlur(things, (3, 3), 0.5) + cv2.GaussianBlur(things, (0, 0), 2) * rng.uniform(
            0, 0.25
        )


def _lamp_count(rng: np.random.Generator) -> int:
    return int(rng.choice([1, 2, 3, 4], p=[0.55, 0.25, 0.12, 0.08]))


def _flare_from_inside(stage: _Stage, lens: DirtyLens) -> np.ndarray:
    rng = stage.rng
    main, *others = stage.add_lamps(_lamp_count(rng))
    power = log_uniform(rng, 0.35, 1.6) if stage.night else log_uniform(rng, 0.9, 3)
    if rng.random() < 0.15:
        power *= log_uniform(rng, 0.15, 0.6)
    hazy = lens.greasy or ((main.colour.min() < 0.2 or not stage.night) and rng.random() < 0.5)
    haze = log_uniform(rng, 0.08, 1.1 if stage.night else 0.4) if hazy else log_uniform(rng, 0.003, 0.06)
    veil, shade = haze * log_uniform(rng, *((0.004, 0.08) if stage.night else (0.015, 0.16))), stage.shade()
    flare = lens.flare(main, power, haze, veil, shade)
    for lamp in others:
        if rng.random() < 0.75:
            flare += lens.flare(lamp, power * log_uniform(rng, 0.08, 0.8), haze * 0.5, 0, shade)
    if stage.night and rng.random() < 0.35:
        flare += lens.smear(np.maximum(stage.scene - 0.6 * stage.camera.white, 0) + stage.lights * 0.2)
    if rng.random() < 0.12:
        flare += lens.streaks(random_lamp(rng, stage.outside(), main.colour)) * power
    if rng.random() < (0.12 if stage.night else 0.35):
        flare += lens.ghosts(main) * (0.5 if stage.night else 1.0)
    if not stage.night and rng.random() < 0.3:
        flare += lens.mirror_ghost(main)
    return flare


def _flare_from_outside(stage: _Stage, lens: DirtyLens) -> np.ndarray:
    rng = stage.rng
    colour = lamp_colour(rng) ** (1.0 if stage.night else 0.6)
    if rng.random() < 0.12:
        colour = colour * (1, rng.uniform(0.5, 0.9), 1)  # the purple of a coating
    lamp = random_lamp(rng, stage.outside(), colour)
    if stage.night and rng.random() < 0.6:
        if rng.random() < 0.4:
            stage.add_lamps(1)
        return lens.flare(lamp, log_uniform(rng, 0.3, 1.5), log_uniform(rng, 0.05, 0.9), 0.004, stage.shade())
    flare = lens.veil(lamp)
    if rng.random() < 0.35:
        flare += lens.streaks(lamp) * 0.5
    if rng.random() < 0.3:
        flare += lens.ghosts(lamp)
    return flare * (0.4 if stage.night else 1.0)


def realistic_pair(
    rng: np.random.Generator,
    scenes: PictureFolder,
    size: int,
    settings: PairSettings,
    flares: Sequence[FlareFolder] = (),
) -> tuple[np.ndarray, np.ndarray]:
    """A flared picture and its target, each (size, size, 3), from 0 to 1. The target keeps the lights."""
    kind = rng.random()
    clean, off_frame = kind < settings.clean, kind > 1 - settings.off_frame
    stage = _Stage(rng, scenes, size, rng.random() < settings.night * (0.5 if clean or off_frame else 1))
    if stage.night and rng.random() < (0.7 if stage.staged else 0.15):
        stage.add_bright_things()
    if clean:
        if rng.random() < 0.25:  # a faded print, with no light to blame
            stage.scene += (log_uniform(rng, 0.002, 0.04) * np.exp(rng.normal(0, 0.15, 3))).astype(np.float32)
        if rng.random() < (0.6 if stage.night else 0.25):
            stage.add_lamps(_lamp_count(rng))
        pixels = stage.camera.to_pixels(stage.scene + stage.lights)
        return finish(rng, pixels, pixels)
    if flares and rng.random() < settings.flare_share:
        captured = place_flare(rng, flares[int(rng.integers(len(flares)))].draw(rng), size)
        lamp, flare = split_off_light(rng, captured, stage.camera.white)
        stage.lights += lamp
    else:
        flare = (_flare_from_outside if off_frame else _flare_from_inside)(stage, DirtyLens(rng, stage.frame))
    light = stage.scene + stage.lights
    return finish(rng, stage.camera.to_pixels(light + flare), stage.camera.to_pixels(light))
