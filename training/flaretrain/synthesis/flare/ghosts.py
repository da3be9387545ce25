"""Ghosts: the light again, after two reflections inside the lens. A single ghost's size is its radius."""

import math

import cv2
import numpy as np

from flareapp.optics.aperture import iris
from flareapp.optics.frame import Point, log_uniform, look_up, tint
from flareapp.optics.scatter import glare, rays
from flaretrain.ghost_bank import Ghost
from flaretrain.synthesis.colours import ghost_colour, sunlight, varied
from flaretrain.synthesis.flare.layers import Flare
from flaretrain.synthesis.scene import GREY, Scene

_SMALL = 0.04  # frames: a ghost of a larger radius spreads its light, and is dimmer


def _on_the_line(scene: Scene, position: float) -> Point:
    """Where 0 is the lens's axis, and 1 the main light."""
    x, y = np.add(scene.axis, np.subtract(scene.lamps[0].place, scene.axis) * position).tolist()
    return x, y


def _heading(scene: Scene) -> float:
    return math.atan2(scene.lamps[0].place[1] - scene.axis[1], scene.lamps[0].place[0] - scene.axis[0])


def _place(scene: Scene, radius: float, positions: tuple[float, float] = (-1.5, 0.75)) -> Point:
    """Near the light's line, and in view. In a close-up the first is at the focus, and others may be beside it."""
    rng, heading = scene.rng, _heading(scene)
    if scene.focus:
        step = rng.normal(0, 0.15 * radius + 0.2 * scene.span * (rng.random() < 0.6) * bool(scene.ghost_count))
        place = np.add(scene.focus, (step * math.cos(heading), step * math.sin(heading)))
    else:
        place = np.array(_on_the_line(scene, rng.uniform(*positions))) + rng.normal(0, 0.012, 2)
        place *= min(1, rng.uniform(0.35, 0.5) * scene.span / (np.abs(place).max() + 1e-6))
    scene.ghost_count += 1
    return float(place[0]), float(place[1])


def _dimmed(light: np.ndarray, radius: float) -> Flare:
    return Flare(ghosts=light * (min(1, _SMALL / radius) / (float(light.max()) + 1e-3)))


def _add_traced(scene: Scene, light: np.ndarray, ghost: Ghost, place: Point, length: float, peak: float) -> None:
    """Other coatings would give it other colours, and the light's own size blurs it."""
    rng, (rows, columns) = scene.rng, ghost.gamma2.shape[:2]
    picture = np.square(ghost.gamma2 * np.float32(1 / 255))
    if rng.random() < 0.5:
        own = picture.sum((0, 1)) + 1e-3
        gains = ghost_colour(rng) * own.max() / own
        picture = cv2.transform(picture, np.diag(gains) * 0.5 + np.outer(gains * own / own.sum(), GREY) * 0.5)
    scale = length * scene.frame.unit / columns
    blur = max(0.45 / scale, 0.3) * (log_uniform(rng, 1, 4) if rng.random() < 0.5 else 1)
    margin = math.ceil(2.5 * blur)
    picture = cv2.GaussianBlur(cv2.copyMakeBorder(picture, *[margin] * 4, cv2.BORDER_CONSTANT), (0, 0), blur)
    middle = (columns - 1) / 2 + margin, (rows - 1) / 2 + margin
    warp = cv2.getRotationMatrix2D(middle, -math.degrees(_heading(scene)), scale)
    warp[:, 2] += np.subtract(scene.frame.pixel(place), middle)
    light += cv2.warpAffine(picture * (peak / (float(picture.max()) + 1e-6)), warp, scene.sky.shape)


def traced(scene: Scene, size: float) -> Flare:
    """The ghosts of one real lens, enlarged by `size`. Their brightness is evened out, so that several show."""
    rng, light, ghosts = scene.rng, scene.frame.black(), scene.library.ghosts.draw(scene.rng)
    ghosts = [ghost for ghost in ghosts if rng.random() < 0.7] or ghosts
    evenness, brightest = rng.uniform(0.05, 0.5), max(ghost.peak for ghost in ghosts)
    spread = log_uniform(rng, 0.02, 0.14)  # one that is in focus is as wide as the light
    for ghost in ghosts:
        length = math.hypot(ghost.length * (size if ghost.whole else max(size, 1)), spread)
        peak = min((ghost.peak / brightest) ** evenness, 3.5 * _SMALL / length) * log_uniform(rng, 0.5, 1)
        _add_traced(scene, light, ghost, _on_the_line(scene, ghost.position), length, peak)
    return Flare(ghosts=cv2.transform(light, np.diag(scene.lamps[0].colour ** 0.5)))


def one_traced(scene: Scene, size: float) -> Flare:
    """One ghost of a real lens, at any size."""
    light, ghosts = scene.frame.black(), scene.library.ghosts.draw(scene.rng)
    least = size * scene.frame.unit  # pixels: it is enlarged no more than twice, if the set allows
    ghosts = [ghost for ghost in ghosts if ghost.whole and max(ghost.gamma2.shape) > least] or ghosts
    ghost = ghosts[scene.rng.integers(len(ghosts))]
    length = 2.3 * size * ghost.gamma2.shape[1] / max(ghost.gamma2.shape)
    _add_traced(scene, light, ghost, _place(scene, size), length, 1)
    return _dimmed(light, size)


def _outline(rng: np.random.Generator, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """From coordinates in radii, the distance from the middle in units at which the rim is 1."""
    if rng.random() < 0.6:
        blades = int(rng.choice([0, 0, 0, 0, 5, 6, 7, 8]))
        return iris(u, v * math.exp(abs(rng.normal(0, 0.3))), blades, rng.uniform(0, 0.6), rng.uniform(0, math.pi))
    # Two rims of the lens cut the beam to a leaf with two tips, which may bend, or widen to a comet.
    width = log_uniform(rng, 0.18, 0.8) * np.exp(rng.normal(0, 0.35) * np.clip(u, -1.2, 1.2))
    v, pointed = np.abs(v - rng.normal(0, 0.2) * (u * u - 0.4)) / width, rng.random()
    return pointed * (v + np.sqrt(v * v + 4 * u * u)) / 2 + (1 - pointed) * iris(u, v)


def _profile(rng: np.random.Generator, pixel: float) -> np.ndarray:
    """(n, 3): the light from the middle out to two radii. `pixel` is one pixel in radii."""
    fringe = rng.normal(0, 0.025) * np.array([-1, 0, 0.6])  # each colour makes a ghost of another size
    distance, edge = np.linspace(0, 2, 256)[:, None] * (1 + fringe), max(log_uniform(rng, 0.02, 0.9), 0.9 * pixel)
    light = 1 / (1 + np.exp(np.minimum(4 * (distance - 1 + edge / 2) / edge, 30)))
    light *= np.exp((rng.uniform(-1.6, 0.5) * rng.random() + rng.normal(0, 0.25, 3)) * np.minimum(distance, 1.1) ** 2)
    if rng.random() < 0.35:  # a bright rim, or a ring with little in it
        width = max(log_uniform(rng, 0.02, 0.2), 0.8 * pixel)
        rim = np.exp(-np.square((distance - 1 + width + edge / 2) / width)) * np.exp(rng.normal(0, 0.3, 3))
        light += rim * log_uniform(rng, 0.08, 4)
    if rng.random() < 0.3:
        light += rng.uniform(0.02, 0.15) * np.clip(1 - distance / rng.uniform(1.2, 1.7), 0, 1)
    return light / light.max() * np.clip(8 - 4 * distance, 0, 1)


def _drawn(scene: Scene, place: Point, radius: float, colour: np.ndarray) -> np.ndarray:
    rng, heading = scene.rng, _heading(scene) + math.pi / 2 * scene.rng.integers(2) + scene.rng.normal(0, 0.3)
    u, v = (offset / radius for offset in scene.frame.offsets(place, heading))
    light = look_up(_profile(rng, 1 / (radius * scene.frame.unit)), _outline(rng, u, v) / 2)
    side = np.clip(u * rng.normal(0, 0.3) + v * rng.normal(0, 0.3), -1.2, 1.2)
    if rng.random() < 0.45:  # the dust on the glass shows in it
        side += scene.noise(log_uniform(rng, 1.5, 14) * scene.span / radius) * log_uniform(rng, 0.02, 0.15)
    return cv2.transform(light * np.exp(tint(side, rng.normal(0.7, 0.45, 3))), np.diag(colour))


def drawn(scene: Scene, size: float) -> Flare:
    """A disc, a polygon, a leaf or a comet, such as small lenses of moulded plastic make."""
    return _dimmed(_drawn(scene, _place(scene, size), size, ghost_colour(scene.rng)), size)


def _dot(scene: Scene, place: Point, size: float) -> np.ndarray:
    rng = scene.rng
    u, v = (offset / size for offset in scene.frame.offsets(place, rng.uniform(0, math.pi)))
    distance = iris(u, v * math.exp(abs(rng.normal(0, 0.15))))
    edge = max(log_uniform(rng, 0.06, 0.5), 1 / (size * scene.frame.unit))
    core = np.square(np.clip((1 - distance) / edge + 0.7, 0, 1))
    skirt = np.exp(-np.minimum(np.square(distance / rng.uniform(0.9, 2.2)), 30)) * log_uniform(rng, 0.01, 0.25)
    colour = varied(rng, (0.33, 1, 0.78), 0.3) if rng.random() < 0.55 else ghost_colour(rng)
    return tint(core, colour) + tint(skirt, colour**2)


def dot(scene: Scene, size: float) -> Flare:
    """The sharp mirror image of a light, with a skirt of stronger colour."""
    return Flare(ghosts=_dot(scene, scene.focus or _on_the_line(scene, scene.rng.normal(-1, 0.03)), size))


def oval(scene: Scene, size: float) -> Flare:
    """A phone's cover glass puts one opposite the sun: pale, mostly green to blue, and often about the sun's dot."""
    rng, place = scene.rng, _place(scene, size, (-2, -0.7))
    light = _drawn(scene, place, size, varied(rng, (0.55, 0.92, 1), 0.2) if rng.random() < 0.7 else ghost_colour(rng))
    light *= min(1, _SMALL / size) ** 0.7 / (float(light.max()) + 1e-3)
    if rng.random() < 0.5:
        middle = place[0] + rng.normal(0, 0.12 * size), place[1] + rng.normal(0, 0.12 * size)
        light += _dot(scene, middle, log_uniform(rng, 0.004, 0.022)) * log_uniform(rng, 0.7, 8)
    return Flare(ghosts=light)


def patch(scene: Scene, size: float) -> Flare:
    """One so far out of focus that it has no edge. It is mottled, or combed by the sun's rays."""
    rng, stretch = scene.rng, log_uniform(scene.rng, 0.7, 1.8)
    light = glare(scene.frame, _place(scene, size), 1.6 * size, rng.uniform(5, 14), stretch, _heading(scene))
    light = tint(light, sunlight(rng, 1) if rng.random() < 0.3 else ghost_colour(rng))
    light *= np.exp(tint(scene.noise(scene.span / size), rng.normal(1, 0.5, 3) * log_uniform(rng, 0.03, 0.25)))
    if rng.random() < 0.25:
        light *= rays(scene.frame, scene.lamps[0].place, rng, int(log_uniform(rng, 30, 300)), rng.uniform(0, 0.4), 0.06)
    return _dimmed(light, size)


def dust(scene: Scene, size: float) -> Flare:
    """Specks on the front glass are out of focus. Each shows the iris, and all at one size."""
    rng, light = scene.rng, scene.frame.black()
    speck = _drawn(scene, (0, 0), size, varied(rng, scene.lamps[0].colour, 0.3))
    for _ in range(int(log_uniform(rng, 3, 25))):
        shift = np.column_stack([np.eye(2), np.multiply(scene.anywhere(), scene.frame.unit)])
        light += cv2.warpAffine(speck, shift, scene.sky.shape) * log_uniform(rng, 0.15, 1)
    return _dimmed(light, size)


def sensor_grid(scene: Scene, size: float) -> Flare:
    """The sensor's microlenses are a grating, which throws red dots about the light, `size` apart."""
    rng, lamp, light = scene.rng, scene.lamps[0], []
    across, down = scene.frame.offsets(lamp.place, math.pi / 4 * rng.integers(2))
    radius, fading = rng.uniform(0.1, 0.3), glare(scene.frame, lamp.place, size * rng.uniform(1.5, 3.5), 6.0)
    fading *= np.clip(cv2.magnitude(across, down) * (3 / size) - 1.2, 0, 1)
    spread = rng.uniform(0.2, 1)  # a shorter wavelength has a finer grid
    for wavelength, level in zip((1, 0.86, 0.75), varied(rng, (1, 0.15, 0.25), 0.5).tolist(), strict=True):
        u, v = (each / (size * wavelength**spread) for each in (across, down))
        away = cv2.magnitude(u - np.rint(u), v - np.rint(v))
        light.append(np.exp(-np.square(away / radius)) * fading * level)
    return Flare(ghosts=cv2.merge(light))


def crescent(scene: Scene, size: float) -> Flare:
    """Sunlight on the lens's barrel: an orange arc about the axis, `size` thick, in a corner on the light's line."""
    rng, turn = scene.rng, _heading(scene) + math.pi * (scene.rng.random() < 0.75) + scene.rng.normal(0, 0.15)
    along, across = scene.frame.offsets(scene.axis, turn)
    distance, angle = cv2.cartToPolar(-along, across)
    edge = 0.5 * scene.span / max(abs(math.cos(turn)), abs(math.sin(turn)))
    beyond = (distance - edge * rng.uniform(0.65, 0.95)) / size
    band = np.exp(-np.minimum(np.square(np.where(beyond < 0, beyond, beyond * log_uniform(rng, 0.4, 4))), 30))
    band *= np.exp(-np.square((angle - math.pi) / rng.uniform(0.2, 0.7)))
    colour = varied(rng, (1, 0.3, 0.06), 0.3)
    light = tint(band, colour) + tint(band**4 * rng.random(), colour**0.4)
    return Flare(ghosts=light * rays(scene.frame, scene.axis, rng, 120, rng.uniform(0, 0.25), 0.04))
