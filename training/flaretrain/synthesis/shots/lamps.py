"""Lamps in the frame, at night or in a room. Each shot dresses its stage, and returns the flare."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, tint
from flareapp.optics.scatter import Streak, draw_streak, random_streak
from flaretrain.pictures import FlareFolder
from flaretrain.synthesis.lenses.captured import place_flare, split_off_light
from flaretrain.synthesis.lenses.dirt import DirtyLens, drifting_glare, star
from flaretrain.synthesis.lenses.reflections import iris_ghosts
from flaretrain.synthesis.lights import (
    draw_lamp,
    lamp_colour,
    lamp_count,
    light_surroundings,
    random_lamp,
    signal_colour,
)
from flaretrain.synthesis.scenes import photos
from flaretrain.synthesis.scenes.stage import Stage

_POWER = 0.45, 1.7  # the gain on the lens's flare, in the dark
_WEAK = 0.15, 0.6  # a further gain, for a weak lamp
_OTHERS = 0.08, 0.8  # of the main lamp's power
_THIN_GLARE = 0.003, 0.06  # light, at the lamp
_VEIL = 0.004, 0.08  # of the glare at the lamp
_BEHIND_FOG = 0.003, 0.05  # the scene's mean light
_FLOODLIGHT_POWER = 0.7, 2  # the gain on the lens's flare
_FLOODLIGHT_GLARE = 0.22, 1.3  # light, at the lamp
_STREAK_POWER = 0.2, 1.2  # the gain on lone streaks, in the dark
_HALO = 0.2, 2  # light, at the lamp
_HALO_RADIUS = 0.02, 0.13  # frames beyond the lamp's edge
_PATH = 0.15, 2  # light, on water
_HAIRLINE = 0.05, 0.6  # light, at its brightest
_HAIRLINE_REACH = 0.25, 1.1  # frames
_BEAM_WIDTH = 0.003, 0.02  # frames, from its middle to its edge


def in_view(stage: Stage) -> np.ndarray:
    rng, night = stage.rng, stage.setting == "night"
    lens = DirtyLens(rng, stage.frame)
    main, *others = stage.add_lamps(lamp_count(rng))
    power = log_uniform(rng, *_POWER) * (1 + 3 * min(float(stage.scene.mean()), 0.3))
    if rng.random() < 0.18:
        power *= log_uniform(rng, *_WEAK)
    hazy = lens.greasy or (main.colour.min() < 0.2 and rng.random() < 0.5)
    haze = log_uniform(rng, 0.1, 1.2 if night else 0.6) if hazy else log_uniform(rng, *_THIN_GLARE)
    # A light that flares much glows through clean glass too.
    if rng.random() < (0.8 if lens.scratched else 0.5 if hazy else 0.12):
        stage.add_mist(main, 1.4 if lens.scratched else min(0.2 + 0.35 * haze * power, 0.55))
    shade, fogged = stage.shade(), night and not lens.scratched and rng.random() < 0.18
    if fogged:
        stage.scene *= min(1, log_uniform(rng, *_BEHIND_FOG) / (float(stage.scene.mean()) + 1e-6))
        power, haze = power * 0.5, haze * 0.3
    flare = lens.flare(main, power, haze, haze * log_uniform(rng, *_VEIL), shade)
    if fogged:
        flare += lens.fog(main)
    for lamp in others:
        if rng.random() < 0.75:
            flare += lens.flare(lamp, power * log_uniform(rng, *_OTHERS), haze * 0.4, 0, shade)
    if night and rng.random() < 0.35:
        flare += lens.smear(np.maximum(stage.scene - 0.6 * stage.camera.white, 0) + stage.lights * 0.2)
    if rng.random() < 0.12:
        flare += lens.streaks(random_lamp(rng, stage.outside(), main.colour)) * power
    if rng.random() < 0.12:
        flare += iris_ghosts(rng, stage.frame, main) * 0.6
    return flare


def floodlit(stage: Stage) -> np.ndarray:
    """Wide glare over a place that is bright and of the lamp's own colour. Or a streak alone, and the colour stays."""
    rng, kind = stage.rng, stage.rng.random()
    stage.floodlight()
    main, *others = stage.add_lamps(int(rng.choice([1, 2, 3, 5], p=[0.55, 0.2, 0.15, 0.1])), rng.uniform(0.45, 0.9))
    lens, shade = DirtyLens(rng, stage.frame, [] if kind < 0.25 else None), stage.shade()
    if kind > 0.9:
        return stage.frame.black()
    if kind > 0.72:
        return lens.streaks(main) * log_uniform(rng, 0.3, 1.5)
    power, haze = log_uniform(rng, *_FLOODLIGHT_POWER), log_uniform(rng, *_FLOODLIGHT_GLARE)
    flare = lens.flare(main, power, haze, haze * log_uniform(rng, 0.004, 0.05), shade)
    flare += lens.bloom(main) * power
    for lamp in others:
        flare += lens.flare(lamp, power * log_uniform(rng, 0.08, 0.6), haze * 0.4, 0, shade)
    return flare


def lone_streaks(stage: Stage) -> np.ndarray:
    """From many small lamps, or from lamps out of sight, through glass that is otherwise clean."""
    rng, kind = stage.rng, stage.rng.random()
    if rng.random() < 0.3:
        stage.floodlight()
    lens = DirtyLens(rng, stage.frame, star(rng) if rng.random() < 0.5 else None)
    lamps = stage.add_lamps(int(rng.integers(1, 6)), 0.8, log_uniform(rng, 0.3, 1)) if kind < 0.8 else []
    if kind > 0.55:
        lamps += [random_lamp(rng, stage.outside(), lamp_colour(rng)) for _ in range(rng.integers(1, 3))]
    flare, power = stage.frame.black(), log_uniform(rng, *_STREAK_POWER) * (1 + 3 * min(float(stage.scene.mean()), 0.3))
    for index, lamp in enumerate(lamps):
        flare += lens.streaks(lamp) * (power * (log_uniform(rng, 0.2, 1) if index else 1))
    return flare


def through_scratches(stage: Stage) -> np.ndarray:
    """A lit street through a scratched protector: hairlines from small lamps, and beams from lamps out of sight."""
    rng, frame = stage.rng, stage.frame
    if rng.random() < 0.65:
        stage.floodlight()
    lamps = stage.add_lamps(int(rng.integers(1, 5)), 0.8, log_uniform(rng, 0.25, 0.7)) if rng.random() < 0.8 else []
    flare, level = frame.black(), log_uniform(rng, *_HAIRLINE) * (1 + 4 * min(float(stage.scene.mean()), 0.3))

    def scratch() -> Streak:
        return random_streak(
            rng, log_uniform(rng, 0.001, 0.02), log_uniform(rng, *_HAIRLINE_REACH), rng.uniform(0.3, 2)
        )

    scratches = [scratch() for _ in range(rng.integers(1, 4))]
    for lamp in lamps[: rng.integers(1, 4)]:
        for line in scratches:
            drawn = draw_streak(frame, lamp.place, line, lamp.radius * rng.uniform(0.1, 0.5), rng.normal(0, 0.1))
            flare += cv2.transform(drawn, np.diag(lamp.colour * (level * log_uniform(rng, 0.35, 1))))
    for _ in range(rng.integers(0 if lamps else 1, 3)):
        (x, y), (to_x, to_y) = stage.outside(), stage.inside()
        beam = replace(scratch(), angle=math.atan2(to_y - y, to_x - x))
        drawn = draw_streak(frame, (x, y), beam, log_uniform(rng, *_BEAM_WIDTH))
        colour = lamps[0].colour if lamps and rng.random() < 0.6 else lamp_colour(rng)
        flare += cv2.transform(drawn, np.diag(colour * (level * log_uniform(rng, 0.4, 1.5) / (drawn.max() + 0.1))))
    return flare


def star_filter(stage: Stage) -> np.ndarray:
    """A mesh throws rainbow lines, but no haze. So the glow about a strong lamp is the air's.

    The rainbow must be unmistakable, or the model learns to leave the glare of every lamp.
    """
    rng = stage.rng
    main = random_lamp(rng, stage.inside(), lamp_colour(rng) ** 0.15)
    stage.lights += draw_lamp(rng, stage.frame, main, stage.camera.white)
    stage.add_mist(main, rng.uniform(0.45, 1.1))
    line = random_streak(rng, log_uniform(rng, 0.001, 0.01), rng.uniform(0.5, 1), 1.0)
    orders = np.abs(np.linspace(-line.length, line.length, len(line.along)))[:, None] / rng.uniform(0.08, 0.2)
    colours = 1 + rng.uniform(0.6, 0.95) * np.cos(2 * math.pi * (orders - np.arange(3) / 3))
    line, flare = replace(line, along=line.along * colours, bend=0), stage.frame.black()
    for turn in (0, rng.normal(math.pi / 2, 0.2)):
        flare += draw_streak(stage.frame, main.place, line, main.radius * rng.uniform(0.25, 0.6), turn)
    return flare * log_uniform(rng, 0.7, 2.5)


def over_water(stage: Stage) -> np.ndarray:
    """Lights lay long, rippled paths on water or a wet street."""
    rng, frame, size = stage.rng, stage.frame, stage.frame.rows
    lamps = stage.add_lamps(int(rng.integers(1, 5)), scale=0.6)
    shore = max(frame.pixel(lamp.place)[1] for lamp in lamps) + size * rng.uniform(0.03, 0.25)
    shore = int(np.clip(shore, 0.3 * size, 0.85 * size))
    waves = rng.standard_normal((int(size * rng.uniform(0.25, 0.8)), int(rng.integers(8, 40))), np.float32)
    ripples = np.exp(cv2.resize(waves, (size, size)) * log_uniform(rng, 0.1, 1.1))
    mirrored = cv2.copyMakeBorder(stage.scene[:shore], 0, size - shore, 0, 0, cv2.BORDER_REFLECT)
    water = cv2.blur(mirrored, (3, int(size * log_uniform(rng, 0.03, 0.3)) + 1)) * rng.uniform(0.25, 0.8)
    water *= tint(ripples**0.3, (1, 1, 1))
    for lamp in lamps:
        across, down = frame.offsets((lamp.place[0], frame.place(0, shore)[1]))
        width = lamp.radius * rng.uniform(0.6, 1.6) + np.abs(down) * rng.uniform(0, 0.15)
        spread = np.square(across / width) + np.square((down - rng.uniform(0, 0.2)) / rng.uniform(0.12, 0.5))
        path = np.exp(-np.minimum(spread, 30)) * ripples * log_uniform(rng, *_PATH)
        water += tint(path, lamp.colour ** rng.uniform(1, 2.5))
    stage.scene[shore:] = water[shore:]
    if rng.random() < 0.3:
        return DirtyLens(rng, frame).streaks(lamps[0]) * log_uniform(rng, 0.4, 1.5)
    stage.lights *= min(1, log_uniform(rng, 0.1, 3))  # a low sun need not clip
    return frame.black()


def captured(stage: Stage, flares: Sequence[FlareFolder]) -> np.ndarray:
    """The light and its flare both come from a picture of them."""
    rng = stage.rng
    picture = place_flare(rng, flares[int(rng.integers(len(flares)))].draw(rng), stage.frame.rows)
    lamp, flare = split_off_light(rng, picture, stage.camera.white)
    stage.lights += lamp
    return flare


def haloed(stage: Stage) -> np.ndarray:
    """Traffic lights, tail lights and street lamps through a filmed lens: a halo, with little or no streak."""
    rng, frame, white = stage.rng, stage.frame, stage.camera.white
    if rng.random() < 0.55:
        stage.floodlight()
    stage.scene = photos.deepen_blacks(rng, stage.scene)
    lens, flare, reach = DirtyLens(rng, frame), frame.black(), log_uniform(rng, *_HALO_RADIUS)
    colour, streaks = signal_colour(rng) if rng.random() < 0.5 else lamp_colour(rng), rng.random() < 0.5
    for index in range(lamp_count(rng)):
        lamp = random_lamp(rng, stage.inside(), colour, rng.uniform(0.4, 1))
        stage.lights += draw_lamp(rng, frame, lamp, white, rng.uniform(0.25, 0.6))
        if rng.random() < 0.3:
            stage.scene = light_surroundings(rng, frame, lamp, stage.scene)
        level = log_uniform(rng, *_HALO) * (log_uniform(rng, 0.3, 1) if index else 1)
        halo = drifting_glare(rng, frame, lamp, lamp.radius + reach * rng.uniform(0.7, 1.3), rng.uniform(1.8, 4))
        flare += cv2.transform(halo, np.diag(colour * level))
        if streaks:
            flare += lens.streaks(lamp) * (level * log_uniform(rng, 0.08, 0.6))
        colour = colour if rng.random() < 0.7 else signal_colour(rng)
    return flare
