"""Pairs that look like what cameras really record. The shipped model learns from these."""

from collections.abc import Sequence

import numpy as np

from flareapp.optics.frame import log_uniform, tint
from flareapp.optics.scatter import glare
from flaretrain.pictures import FlareFolder, PictureFolder
from flaretrain.recipe import PairSettings
from flaretrain.synthesis import staging
from flaretrain.synthesis.camera import finish
from flaretrain.synthesis.captured import place_flare, split_off_light
from flaretrain.synthesis.lamps import Lamp, lamp_colour, random_lamp
from flaretrain.synthesis.lens import DirtyLens
from flaretrain.synthesis.reflections import iris_ghosts, mirror_ghost
from flaretrain.synthesis.stage import Setting, Stage
from flaretrain.synthesis.veils import faint_veil, off_frame_veil


def _lamp_count(rng: np.random.Generator) -> int:
    return int(rng.choice([1, 2, 3, 4], p=[0.55, 0.25, 0.12, 0.08]))


def _flare_of_the_sun(stage: Stage, lens: DirtyLens) -> np.ndarray:
    return sun_flare(stage, lens, *stage.add_lamps(1))


def sun_flare(stage: Stage, lens: DirtyLens, sun: Lamp) -> np.ndarray:
    rng, frame = stage.rng, stage.frame
    power = log_uniform(rng, 0.9, 3.2)
    haze = log_uniform(rng, 0.04, 0.5) if rng.random() < 0.55 else log_uniform(rng, 0.005, 0.04)
    shade = stage.shade()
    # The veil comes from the whole sky as well as the sun, so it leans to blue.
    colour = sun.colour * np.exp(np.array([-1, 0, 0.45]) * rng.uniform(-0.2, 1.4) + rng.normal(0, 0.12, 3))
    veil = tint(glare(frame, sun.place, log_uniform(rng, 0.4, 2), 2.0) * log_uniform(rng, 0.012, 0.11), colour)
    flare = lens.flare(sun, power, haze, 0, lambda glow: shade(glow + veil))
    if rng.random() < 0.3:
        flare += iris_ghosts(rng, frame, sun)
    if rng.random() < 0.4:
        flare += mirror_ghost(rng, frame, sun)
    return flare


def _flare_of_lamps(stage: Stage, lens: DirtyLens) -> np.ndarray:
    rng, night = stage.rng, stage.setting == "night"
    main, *others = stage.add_lamps(_lamp_count(rng))
    power = log_uniform(rng, 0.45, 1.7) * (1 + 3 * min(float(stage.scene.mean()), 0.3))
    if rng.random() < 0.18:
        power *= log_uniform(rng, 0.15, 0.6)
    hazy = lens.greasy or (main.colour.min() < 0.2 and rng.random() < 0.5)
    haze = log_uniform(rng, 0.1, 1.2 if night else 0.6) if hazy else log_uniform(rng, 0.003, 0.06)
    # A light that flares much glows through clean glass too.
    if rng.random() < (0.8 if lens.scratched else 0.5 if hazy else 0.12):
        stage.add_mist(main, 1.4 if lens.scratched else min(0.2 + 0.35 * haze * power, 0.55))
    shade, fogged = stage.shade(), night and not lens.scratched and rng.random() < 0.18
    if fogged:
        stage.scene *= min(1, log_uniform(rng, 0.003, 0.05) / (float(stage.scene.mean()) + 1e-6))
        power, haze = power * 0.5, haze * 0.3
    flare = lens.flare(main, power, haze, haze * log_uniform(rng, 0.004, 0.08), shade)
    if fogged:
        flare += lens.fog(main)
    for lamp in others:
        if rng.random() < 0.75:
            flare += lens.flare(lamp, power * log_uniform(rng, 0.08, 0.8), haze * 0.4, 0, shade)
    if night and rng.random() < 0.35:
        flare += lens.smear(np.maximum(stage.scene - 0.6 * stage.camera.white, 0) + stage.lights * 0.2)
    if rng.random() < 0.12:
        flare += lens.streaks(random_lamp(rng, stage.outside(), main.colour)) * power
    if rng.random() < 0.12:
        flare += iris_ghosts(rng, stage.frame, main) * 0.6
    return flare


def _flare_from_outside(stage: Stage, lens: DirtyLens) -> np.ndarray:
    rng, night = stage.rng, stage.setting == "night"
    colour = lamp_colour(rng) ** (1.0 if night else 0.5)
    if rng.random() < 0.12:
        colour = colour * (1, rng.uniform(0.5, 0.9), 1)  # the purple of a coating
    lamp = random_lamp(rng, stage.outside(), colour)
    if night and rng.random() < 0.65:
        if rng.random() < 0.4:
            stage.add_lamps(1)
        return lens.flare(lamp, log_uniform(rng, 0.4, 1.7), log_uniform(rng, 0.08, 1.2), 0.004, stage.shade())
    stage.scene = staging.deepen_blacks(rng, stage.scene)
    flare = off_frame_veil(rng, stage.frame, lamp, stage.shade())
    if rng.random() < 0.25:
        flare += lens.streaks(lamp) * 0.5
    if rng.random() < 0.3:
        flare += iris_ghosts(rng, stage.frame, lamp)
    return flare * (0.4 if night else 1.0)


def _choose_setting(rng: np.random.Generator, night: float, lights_inside: bool) -> Setting:
    if rng.random() < night * (1 if lights_inside else 0.45):
        return "night"
    kind = rng.random()
    sun, room = (0.67, 0.33) if lights_inside else (0.12, 0.12)
    return "sun" if kind < sun else "room" if kind < sun + room else "day"


def hazy_pair(rng: np.random.Generator, scenes: PictureFolder, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Milky shadows with no sun and no rays: a bright overcast, or a matte look. They are to be left alone."""
    stage = Stage(rng, scenes, size, "sun" if rng.random() < 0.6 else "day")
    shade, place = stage.shade(), stage.outside()
    if stage.setting == "sun":
        stage.whiten_sky(place)
    haze = glare(stage.frame, place, log_uniform(rng, 0.6, 4), 2.0) * log_uniform(rng, 0.01, 0.09)
    pixels = stage.camera.to_pixels(stage.scene + shade(tint(haze, np.exp(rng.normal(0, 0.1, 3)))))
    return finish(rng, pixels, pixels)


def faint_pair(rng: np.random.Generator, scenes: PictureFolder, size: int) -> tuple[np.ndarray, np.ndarray]:
    """A light outside the frame, as a phone shows it: tone mapping hides most of the veil, and leaves its rays."""
    stage = Stage(rng, scenes, size, "day")
    scene = staging.deepen_blacks(rng, stage.scene) * rng.uniform(0.4, 1)
    if rng.random() < 0.18:
        scene = staging.add_walls(rng, scene, lamp_colour(rng))
    stage.scene = scene
    lamp = random_lamp(rng, stage.outside(), lamp_colour(rng) ** 0.3)
    flare = faint_veil(rng, stage.frame, lamp, stage.shade(), float(np.median(scene[::4, ::4])))
    return finish(rng, stage.camera.to_pixels(scene + flare), stage.camera.to_pixels(scene))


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
    stage = Stage(rng, scenes, size, _choose_setting(rng, settings.night, not (clean or off_frame)))
    if clean:
        if stage.setting != "sun" and rng.random() < 0.35:  # a faded print, with no light to blame
            stage.scene += (log_uniform(rng, 0.002, 0.04) * np.exp(rng.normal(0, 0.15, 3))).astype(np.float32)
        if rng.random() < (0.05 if stage.setting == "day" else 0.6):
            main, *_ = stage.add_lamps(_lamp_count(rng))
            if rng.random() < 0.2:
                stage.add_mist(main, 0.4)
        if rng.random() < 0.2:
            stage.scene = staging.add_sheen(rng, stage.frame, stage.scene)
        pixels = stage.camera.to_pixels(stage.scene + stage.lights)
        return finish(rng, pixels, pixels)
    if flares and rng.random() < settings.flare_share:
        captured = place_flare(rng, flares[int(rng.integers(len(flares)))].draw(rng), size)
        lamp, flare = split_off_light(rng, captured, stage.camera.white)
        stage.lights += lamp
    else:
        from_inside = _flare_of_the_sun if stage.setting == "sun" else _flare_of_lamps
        flare = (_flare_from_outside if off_frame else from_inside)(stage, DirtyLens(rng, stage.frame))
    light = stage.scene + stage.lights
    return finish(rng, stage.camera.to_pixels(light + flare), stage.camera.to_pixels(light))
