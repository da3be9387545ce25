"""The lights of a scene. Each kind draws them as a clean lens shows them, and lists those that flare."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from flareapp.imaging.clipping import is_clipped
from flareapp.optics.frame import Point, log_uniform, tint
from flareapp.optics.scatter import glare, rays
from flaretrain.synthesis.colours import lamp_colour, signal_colour, varied
from flaretrain.synthesis.flare.spread import SURROUND
from flaretrain.synthesis.panorama_view import SUNLIKE
from flaretrain.synthesis.scene import GREY, Lamp, Scene, pick

_COUNTS = {1: 0.55, 2: 0.25, 3: 0.12, 4: 0.08}
_LAMP_RADIUS, _GLOBE_RADIUS, _TUBE_HALF_LENGTH = (0.007, 0.036), (0.035, 0.075), (0.03, 0.2)  # frames
_SUN_RADIUS, _BURNT_OUT_RADIUS = (0.012, 0.05), (0.05, 0.13)  # frames
_OTHERS = 0.08, 0.8  # of the main lamp's power
_GLOW_REACH = 0.55, 1.9  # about, in the lamp's radii
_GLOW = 0.6, 1.6  # about, times the camera's white, at the lamp's edge


def _random_lamp(rng: np.random.Generator, place: Point, colour: np.ndarray, scale: float = 1.0) -> Lamp:
    radius, kind, angle = scale * log_uniform(rng, *_LAMP_RADIUS), rng.random(), rng.uniform(0, math.pi)
    if kind < 0.55:
        return Lamp(place, colour, scale * rng.uniform(*_GLOBE_RADIUS) if kind < 0.08 else radius)
    if kind < 0.82:
        return Lamp(place, colour, 0.7 * radius, radius * rng.uniform(0.2, 1.2), radius * rng.uniform(0, 0.5), angle)
    if kind < 0.92:
        return Lamp(place, colour, min(radius, 0.014), scale * log_uniform(rng, *_TUBE_HALF_LENGTH), 0.0, angle)
    return Lamp(place, colour, 0.004, radius * rng.uniform(1, 3), radius * rng.uniform(0.6, 1.5), angle)


def _own_lamps(scene: Scene, pixels: np.ndarray, most: int) -> list[Lamp]:
    """Small clipped spots that the photo already has, the larger ones more often."""
    clipped = is_clipped(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)).view(np.uint8)
    _, _, stats, centres = cv2.connectedComponentsWithStats(clipped)
    areas, lamps = stats[1:, cv2.CC_STAT_AREA], []
    fitting = np.flatnonzero((areas >= 3) & (stats[1:, 2:4].max(1) < 0.14 * scene.frame.unit))
    for index in fitting[np.argsort(-areas[fitting] * scene.rng.random(len(fitting)))][:most]:
        radius, centre = math.sqrt(areas[index] / math.pi), tuple(centres[index + 1])
        colour = cv2.getRectSubPix(pixels, (int(4 * radius) + 3,) * 2, centre).mean((0, 1)) ** 2.2 + 0.01
        lamps.append(Lamp(scene.frame.place(*centre), colour / colour.max(), radius / scene.frame.unit))
    return lamps


def draw_lamp(scene: Scene, lamp: Lamp, glow: float = 1.0) -> np.ndarray:
    """The clipped light and the small glow that even a clean lens gives it."""
    rng, frame, white = scene.rng, scene.frame, scene.camera.white
    along, across = (np.abs(offset) for offset in frame.offsets(lamp.place, lamp.angle))
    outside = cv2.magnitude(np.maximum(along - lamp.half_length, 0), np.maximum(across - lamp.half_height, 0))
    if rng.random() < 0.4:  # a housing or leaves break its outline, but not its glow
        ragged = scene.noise(np.clip(0.8 * scene.span / lamp.radius, 8, 64))
        outside *= np.exp(0.2 * np.clip(2 - outside / lamp.radius, 0, 1) * ragged)
    outside -= lamp.radius
    body = np.clip(0.5 - outside * frame.unit, 0, 1) * (white * rng.uniform(1.2, 3))
    reach = (0.008 + min(lamp.radius, 0.035)) * log_uniform(rng, *_GLOW_REACH)
    halo = np.exp(-rng.uniform(2.4, 3.6) * np.log(1 + np.maximum(outside, 0) / reach))
    light = tint(halo * (glow * white**0.85 * log_uniform(rng, *_GLOW)), lamp.colour ** rng.uniform(0.6, 1.2))
    if rng.random() < 0.25 and glow > 0.5:
        light *= rays(frame, lamp.place, rng, int(rng.integers(20, 70)), rng.uniform(0.1, 0.3), 0.03)
    if rng.random() < 0.6 * glow:  # mist, and the scatter of clean glass
        wide = glare(frame, lamp.place, (0.012 + lamp.radius) * rng.uniform(1.2, 3), rng.uniform(2, 3.2))
        light += tint(wide * log_uniform(rng, 0.03, 0.25), lamp.colour * np.exp(rng.normal((0, -0.1, 0.15), 0.15)))
    whiteness = 0.75 if rng.random() < 0.8 else rng.uniform(0.1, 0.5)  # or it clips in its own colour alone
    return light + tint(body, whiteness + (1 - whiteness) * lamp.colour)


def shine(scene: Scene, place: Point, colour: np.ndarray) -> None:
    """A lamp lights what is near it. Unlike flare, that multiplies: shadows stay dark."""
    rng, centre = scene.rng, (place[0] + scene.rng.normal(0, 0.03), place[1] + abs(scene.rng.normal(0, 0.08)))
    pool = glare(scene.frame, centre, log_uniform(rng, 0.04, 0.25), 3.0, rng.uniform(1, 1.6), rng.uniform(0, math.pi))
    if rng.random() < 0.5:  # a shade throws the light to one side
        along, across = scene.frame.offsets(place, rng.normal(math.pi / 2, 1))
        pool *= np.clip(0.5 + (along - rng.random() * np.abs(across)) / log_uniform(rng, 0.01, 0.1), 0, 1)
    lit = float(np.mean(scene.surfaces[::4, ::4].mean(2) * pool[::4, ::4])) / (float(pool.mean()) + 1e-9)
    scene.surfaces *= 1 + tint(pool * min(log_uniform(rng, 0.1, 0.9) / (lit + 1e-6), 12), colour)


def _lamps(scene: Scene, scale: float = 1.0, glow: float = 1.0, signals: bool = False, more: int = 0) -> None:
    """A photo's own lamps are often taken. In a brighter place they are stronger."""
    rng, count = scene.rng, pick(scene.rng, _COUNTS) + int(scene.rng.integers(more + 1))
    colour = signal_colour(rng) if signals else scene.colour
    photo = None if signals or rng.random() > 0.45 else scene.night_photo
    own = [] if photo is None else _own_lamps(scene, photo, count)
    for index in range(len(own) or count):
        x, y = (np.clip(rng.normal((0, -0.15), 0.52), -1.03, 1.03) * (scene.span / 2)).tolist()
        lamp = own[index] if own else _random_lamp(rng, (x, y), colour, scale * (0.65 if index else 1.0))
        scene.lights += draw_lamp(scene, lamp, 0.4 if own else glow)
        if not own and index < 2 and rng.random() < 0.45:
            shine(scene, lamp.place, lamp.colour)
        if not index or rng.random() < 0.8:
            power = (log_uniform(rng, *_OTHERS) if index else 1) * (1 + 3 * min(scene.level, 0.3))
            scene.lamps.append(replace(lamp, power=power))
        colour = colour if rng.random() < 0.7 else (signal_colour if signals else lamp_colour)(rng)


def _add_sun(scene: Scene, place: Point) -> None:
    """Air scatters its light too. That glow lies behind trees and roofs, where flare lies in front."""
    rng, white = scene.rng, scene.camera.white
    sun = Lamp(place, scene.colour, rng.uniform(*_BURNT_OUT_RADIUS if rng.random() < 0.2 else _SUN_RADIUS))
    halo = glare(scene.frame, place, sun.radius * rng.uniform(0.9, 1.8), rng.uniform(1.5, 2.8)) * rng.uniform(0.7, 1.7)
    halo += glare(scene.frame, place, rng.uniform(0.12, 0.35), 2.0) * log_uniform(rng, 0.02, 0.2)
    scene.lights += tint(halo * scene.sky * white, sun.colour)
    scene.lights += draw_lamp(scene, sun, 0.7) * tint(1 - rng.uniform(0, 0.75) * (1 - scene.sky), GREY)
    scene.lamps.append(sun)


def _sun(scene: Scene, grazing: bool = False) -> None:
    """Where the photo has sky, or else at its edge. A `grazing` one touches the skyline."""
    sky = scene.sky
    if sky.mean() < 0.03:
        return _add_sun(scene, scene.outside((0.002, 0.08)))
    odds = (sky * (1.001 - cv2.blur(sky, (len(sky) // 10 + 1,) * 2)) if grazing else sky).ravel().cumsum()
    row, column = divmod(int(np.searchsorted(odds, odds[-1] * scene.rng.random())), scene.frame.columns)
    return _add_sun(scene, scene.frame.place(column, row))


def _outside(scene: Scene) -> None:
    rng = scene.rng
    coating = 1, rng.uniform(0.5, 0.9) if rng.random() < 0.12 else 1, 1
    scene.lamps.append(_random_lamp(rng, scene.outside(), varied(rng, scene.colour * coating, 0.08)))


def _brightest(scene: Scene) -> None:
    """Of a panorama, if it is as strong as a sun."""
    assert scene.surround is not None
    _, peak, _, place = cv2.minMaxLoc(cv2.extractChannel(scene.surround, 1))
    if peak > SUNLIKE:
        x, y = SURROUND.place(*place)
        scene.lamps.append(Lamp((x * scene.span, y * scene.span), np.ones(3), 0.02))


def _afar(scene: Scene, positions: tuple[float, float], centred: bool = True, level: bool = False) -> None:
    """For a close-up of the sun's line through the lens's axis, on which 1 is the sun and -1 its mirror image."""
    rng, heading = scene.rng, math.pi * scene.rng.integers(2) if level else scene.rng.uniform(0, 2 * math.pi)
    arm = np.array([math.cos(heading), math.sin(heading)]) * rng.uniform(0.07, 0.5)
    focus = rng.normal(0, 0.02 * scene.span, 2) if centred else np.array(scene.anywhere())
    axis = focus - rng.uniform(*positions) * arm
    scene.focus, scene.axis = tuple(focus.tolist()), tuple(axis.tolist())
    sun = Lamp(tuple((axis + arm).tolist()), lamp_colour(rng) ** 0.4, log_uniform(rng, 0.008, 0.06))
    if math.hypot(*sun.place) < scene.span:
        glow = glare(scene.frame, sun.place, sun.radius * rng.uniform(1, 2), rng.uniform(1.8, 3))
        scene.lights += draw_lamp(scene, sun) + tint(glow * (scene.camera.white * rng.uniform(0.3, 1.2)), sun.colour)
    scene.lamps.append(sun)


LIGHTS: dict[str, Callable[[Scene], None]] = {
    "none": lambda scene: None,
    "lamps": _lamps,
    "small_lamps": partial(_lamps, scale=0.5, glow=0.8, more=2),
    "distant_lamps": partial(_lamps, scale=0.3, glow=0.5, more=6),
    "bare_lamps": partial(_lamps, scale=0.8, glow=0.55),
    "signals": partial(_lamps, scale=0.7, glow=0.4, signals=True),
    "sun": _sun,
    "grazing_sun": partial(_sun, grazing=True),
    "sun_at_the_edge": lambda scene: _add_sun(scene, scene.outside((0.002, 0.15))),
    "outside": _outside,
    "brightest": _brightest,
    "afar": partial(_afar, positions=(-2, 0.3)),
    "behind_the_mark": partial(_afar, positions=(0.9, 1)),
    "along_the_rows": partial(_afar, positions=(-1.6, 1), level=True),
    "in_line": partial(_afar, positions=(-1.6, 0.75), centred=False),
    "mirrored": partial(_afar, positions=(-1, -1), centred=False),
}
