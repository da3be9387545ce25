"""Hard negatives: what looks like flare, and belongs to the scene."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, tint
from flareapp.optics.scatter import glare, rainbow_arc
from flaretrain.synthesis.colours import ghost_colour, lamp_colour, signal_colour, varied
from flaretrain.synthesis.lights import shine
from flaretrain.synthesis.scene import GREY, Scene
from flaretrain.synthesis.settings import deepen_blacks
from flaretrain.synthesis.sky import billows


def _mist(scene: Scene, level: tuple[float, float] = (0.1, 0.8)) -> None:
    """A wide glow in the air about the main lamp."""
    for lamp in scene.lamps[:1]:
        rng, strength = scene.rng, log_uniform(scene.rng, *level)
        mist = glare(scene.frame, lamp.place, (0.015 + lamp.radius) * rng.uniform(1, 2 + strength), rng.uniform(2, 3.6))
        scene.lights += tint(mist * strength, lamp.colour * np.exp(rng.normal((0, -0.1, 0.1), 0.15)))


def _paling(scene: Scene) -> None:
    """The sky whitens towards the sun, however much."""
    rng, place = scene.rng, scene.lamps[0].place if scene.lamps else scene.outside()
    pale = glare(scene.frame, place, log_uniform(rng, 0.12, 0.7), rng.uniform(1.2, 4)) * scene.sky
    colour = scene.colour * np.array([0.5, 0.78, 1]) ** rng.uniform(0, 1.2)
    scene.surfaces += tint(pale * (scene.camera.white * log_uniform(rng, 0.06, 1.5)), colour)


def _fog(scene: Scene) -> None:
    """It thickens towards the top, as distance does."""
    rng, height = scene.rng, -scene.frame.offsets((0, 0.5))[1] + 0.12 * scene.noise(4)
    thickness = 1 - np.exp(-log_uniform(rng, 0.1, 2) * np.maximum(height + rng.uniform(-0.3, 0.4), 0) ** 1.5)
    scene.paint(rng.uniform(0.25, 0.8) * np.exp(np.array([-1, 0, 1]) * rng.normal(0.05, 0.15)), thickness)


def _faded(scene: Scene) -> None:
    """A cheap camera, a matte look or an old print: weak blacks with a cast, and bloom about what has burnt out."""
    rng, white = scene.rng, scene.camera.white
    small = cv2.resize(np.minimum(scene.surfaces, white), (32, 32), interpolation=cv2.INTER_AREA)
    bloom = cv2.resize(cv2.GaussianBlur(small * small / white, (0, 0), rng.uniform(1, 5)), scene.sky.shape)
    black = log_uniform(rng, 0.002, 0.04) * np.exp(rng.normal(0, 0.25, 3))
    scene.surfaces += bloom * log_uniform(rng, 0.01, 0.12) + black.astype(np.float32)


def _overexposed(scene: Scene) -> None:
    scene.surfaces *= log_uniform(scene.rng, 1.3, 4)


def _flash(scene: Scene) -> None:
    """A pool of light. It multiplies, so blacks stay black."""
    rng = scene.rng
    pool = glare(scene.frame, scene.anywhere(), log_uniform(rng, 0.15, 0.6), rng.uniform(2, 5), rng.uniform(1, 1.8))
    scene.surfaces *= tint(pool * log_uniform(rng, 1, 4) + rng.uniform(0.05, 0.5), lamp_colour(rng) ** 0.3)


def _vivid(scene: Scene) -> None:
    """Strong colours, perhaps other than the photo's own."""
    rng = scene.rng
    light = (scene.surfaces[..., rng.permutation(3)] if rng.random() < 0.55 else scene.surfaces) + 1e-3
    grey = tint(cv2.transform(light, np.full((1, 3), 1 / 3)), GREY)
    scene.surfaces = grey * (light / grey) ** rng.uniform(1, 1.7) * log_uniform(rng, 0.3, 1.4)


def _defocus(scene: Scene) -> None:
    rng = scene.rng
    blurred = cv2.GaussianBlur(scene.surfaces, (0, 0), scene.frame.rows * log_uniform(rng, 0.006, 0.025))
    scene.paint(blurred, np.clip((scene.noise(3) + 0.3) * log_uniform(rng, 2, 40), 0, 1))


def _gloss(scene: Scene) -> None:
    """What stands out from its surroundings becomes a highlight, so that glints follow the scene's own shapes."""
    rng, grey = scene.rng, cv2.cvtColor(scene.surfaces, cv2.COLOR_RGB2GRAY)
    ridges = grey - cv2.GaussianBlur(grey, (0, 0), len(grey) * log_uniform(rng, 0.01, 0.08))
    least, most = np.quantile(ridges[::2, ::2], (1 - log_uniform(rng, 0.002, 0.05), 1)).tolist()
    glints = np.clip((ridges - least) / (most - least + 1e-3), 0, 1)
    glints += cv2.GaussianBlur(glints, (0, 0), rng.uniform(0.7, 2.5)) * rng.uniform(0, 0.6)
    scene.surfaces += tint(glints * (scene.camera.white * log_uniform(rng, 0.7, 5)), lamp_colour(rng) ** 0.3)


def _windows(scene: Scene) -> None:
    """And signs, and distant lamps: bright, but too weak to flare."""
    rng, size, light = scene.rng, scene.frame.rows, scene.frame.black()
    for _ in range(rng.integers(1, 5)):
        colour = lamp_colour(rng) * scene.camera.white * log_uniform(rng, 0.4, 2.5)
        corner, step, turn = rng.uniform(0, size, 2), rng.normal(0, 0.06 * size, 2), rng.normal(0, 20)
        extent = size * log_uniform(rng, 0.003, 0.07), size * log_uniform(rng, 0.003, 0.05)
        for index in range(rng.integers(1, 6)):
            box = cv2.boxPoints((tuple(corner + index * step), extent, turn))
            cv2.fillConvexPoly(light, np.rint(box).astype(np.int32), colour.tolist())
    scene.lights += cv2.GaussianBlur(light, (3, 3), 0.5) + cv2.GaussianBlur(light, (0, 0), 2) * rng.uniform(0, 0.25)


def _lines(scene: Scene) -> None:
    """Paint on roads and fields, rails and cables: long and bright like streaks, but sharp and opaque."""
    rng, size, cover = scene.rng, scene.frame.rows, np.zeros(scene.sky.shape, np.uint8)
    vanishing, share = rng.uniform((-0.3, -0.1), (1.3, 0.6)), np.linspace(0, 1, 12)[:, None]
    for _ in range(rng.integers(1, 5)):
        start, end = rng.uniform((-0.3, 0.7), (1.3, 1.2)), vanishing if rng.random() < 0.7 else rng.uniform(0, 1, 2)
        path = start + (end - start) * share + rng.normal(0, 0.15, 2) * share * (1 - share)
        side = np.array([1, 0.3]) * log_uniform(rng, 0.002, 0.02) * (1 - 0.85 * share)
        outline = np.rint(np.vstack([path - side, (path + side)[::-1]]) * size * 16).astype(np.int32)
        cv2.fillPoly(cover, [outline], (255,), cv2.LINE_AA, 4)
    worn = np.clip(rng.uniform(0.5, 1) + rng.uniform(0, 0.2) * scene.noise(size / 3), 0, 1) * (1 - scene.sky)
    scene.paint(lamp_colour(rng) ** 0.4 * min(1.5, 0.03 + scene.level * rng.uniform(2, 8)), worn * cover / 255)


def _sheen(scene: Scene) -> None:
    """Highlights on cloth and glass: soft and long like streaks, but no light throws them."""
    rng, angle = scene.rng, scene.rng.uniform(0, math.pi)
    paint = lamp_colour(rng) ** 0.4 * min(1, scene.level * log_uniform(rng, 0.5, 5)) + scene.level
    for _ in range(rng.integers(1, 4)):
        along, across = scene.frame.offsets(scene.anywhere(), rng.normal(angle, 0.3))
        across += scene.noise(6) * rng.uniform(0, 0.02)
        spread = np.square(along / log_uniform(rng, 0.04, 0.22)) + np.square(across / log_uniform(rng, 0.005, 0.035))
        scene.paint(paint, np.minimum(np.exp(-np.minimum(spread, 30)) * rng.uniform(0.6, 1.5), 1))


def _polish(scene: Scene) -> None:
    """A floor, a table or tiles mirror a window as a wide, soft glow. It ends at their edge, and at what is on them."""
    rng, grey = scene.rng, cv2.cvtColor(scene.surfaces, cv2.COLOR_RGB2GRAY) + 0.03
    x, y = scene.anywhere()
    pool = glare(scene.frame, (x, y), log_uniform(rng, 0.12, 0.6), rng.uniform(2, 6), log_uniform(rng, 0.5, 1.5))
    depth = scene.frame.offsets((x, y), rng.normal(math.pi / 2, 0.7))[0] + rng.uniform(0, 0.3)
    level, broad = np.log(grey), cv2.blur(np.log(grey), (5, 5))
    # The surface is what is about as bright as the place of the glow.
    alike = np.abs(broad - float(np.average(broad, weights=pool**4 + 1e-9))) / rng.uniform(0.5, 1.5)
    pool *= np.clip(depth * scene.frame.unit, 0, 1) * np.clip(6 * (1 - alike), 0, 1)
    grain = np.exp((level - broad) * rng.uniform(0.3, 1))
    scene.surfaces += tint(pool * grain * log_uniform(rng, 0.1, 1.2), lamp_colour(rng) ** 0.3)


def _round_things(scene: Scene) -> None:
    """Balls, fruit, blossom and the moon: vivid like ghosts, but they hide what is behind them, and are shaded."""
    rng, size = scene.rng, log_uniform(scene.rng, 0.012, 0.09)
    pattern = cv2.cvtColor(scene.surfaces, cv2.COLOR_RGB2GRAY)[::-1] + 0.05
    colour, pattern = ghost_colour(rng) ** rng.uniform(0.3, 2), (pattern / pattern.mean()) ** rng.uniform(0, 0.6)
    for _ in range(rng.integers(1, 7)):
        radius = size * log_uniform(rng, 0.6, 1.6)
        along, across = (each / radius for each in scene.frame.offsets(scene.anywhere(), rng.uniform(0, 2 * math.pi)))
        away = cv2.magnitude(along / log_uniform(rng, 1, 1.6), across)
        lit = np.clip(1 + across * rng.uniform(0.1, 0.7) - away * away * rng.uniform(0, 0.5), 0.1, 2) * pattern
        ball = tint(lit, colour * min(max(scene.level, 0.08), 0.4) * log_uniform(rng, 0.6, 5))
        ball += tint(np.clip(1 - cv2.magnitude(along, across - 0.4) * 4, 0, 1) * max(rng.uniform(-2, 3), 0), GREY)
        scene.paint(ball, np.clip((1 - away) * radius * scene.frame.unit * rng.uniform(0.4, 1), 0, 1))
        colour = colour if rng.random() < 0.6 else ghost_colour(rng) ** 2


def _specks(scene: Scene, count: float, radius: float, level: float) -> np.ndarray:
    rng, light, colour = scene.rng, scene.frame.black(), lamp_colour(scene.rng) ** 0.4
    for column, row in np.rint(rng.uniform(0, 16 * len(light), (int(count), 2))).astype(int).tolist():
        paint = varied(rng, colour, 0.2) * level * log_uniform(rng, 0.1, 1.5)
        cv2.circle(light, (column, row), round(16 * radius * rng.uniform(0.8, 1.2)), paint.tolist(), -1, cv2.LINE_8, 4)
    return cv2.GaussianBlur(light, (0, 0), 0.55)


def _bokeh(scene: Scene) -> None:
    """Lights out of focus are many and of one size, and what is behind them is blurred too."""
    rng, radius = scene.rng, log_uniform(scene.rng, 2.5, 10)
    discs = _specks(scene, rng.uniform(8, 30), radius, log_uniform(rng, 0.1, 1))
    scene.surfaces = cv2.GaussianBlur(scene.surfaces, (0, 0), 0.4 * radius) + discs


def _stars(scene: Scene) -> None:
    """A night sky with the Milky Way, over dark land."""
    rng = scene.rng
    across = scene.frame.offsets(scene.anywhere(), rng.uniform(0, math.pi))[1] + 0.03 * scene.noise(5)
    band = np.exp(rng.uniform(0.2, 0.6) * billows(scene, 7, 0.7, 4)) / (1 + np.square(across / rng.uniform(0.05, 0.2)))
    glow = np.exp(scene.frame.offsets((0, 0))[1] * rng.uniform(0, 3)) * log_uniform(rng, 0.004, 0.08)
    sky = tint(band * log_uniform(rng, 0.015, 0.25), varied(rng, (1, 0.85, 0.9), 0.2))
    sky += tint(glow, varied(rng, (0.6, 0.7, 1), 0.35))
    sky += _specks(scene, log_uniform(rng, 60, 500), 0, log_uniform(rng, 0.1, 0.8))
    scene.surfaces *= log_uniform(rng, 0.01, 0.2)
    scene.paint(sky, scene.sky)


def _beams(scene: Scene) -> None:
    """Of stage lights and torches: cones of lit, uneven air, on one side of their lamp alone."""
    rng, smoke = scene.rng, np.exp(scene.rng.uniform(0.05, 0.35) * billows(scene, 5, 0.6, 3))
    colour, opening = lamp_colour(rng), log_uniform(rng, 0.04, 0.3)
    for _ in range(rng.integers(1, 5)):
        (x, y), (to_x, to_y) = scene.anywhere(), scene.anywhere()
        along, across = scene.frame.offsets((x, y), math.atan2(to_y - y, to_x - x))
        width = 0.008 + opening * np.maximum(along, 0)
        cone = np.clip((1 - np.abs(across) / width) * rng.uniform(1, 3), 0, 1) ** 2 * np.clip(along * 80, 0, 1)
        scene.lights += tint(cone * smoke * (0.02 / width) ** 0.8 * log_uniform(rng, 0.08, 1), colour)
        scene.lights += tint(glare(scene.frame, (x, y), 0.01, 4.0) * (scene.camera.white * rng.uniform(0, 4)), GREY)
        colour = colour if rng.random() < 0.7 else signal_colour(rng)


def _sign(scene: Scene) -> None:
    """A board of strong colour with pale lettering: like the glow of a signal, but with corners."""
    rng, size = scene.rng, scene.frame.rows
    centre, radius = rng.uniform(0.15, 0.85, 2) * size, log_uniform(rng, 0.08, 0.36) * size
    board, letters = np.zeros((2, size, size), np.uint8)
    corners = cv2.boxPoints((tuple(centre), tuple(radius * rng.uniform(1.2, 2, 2)), rng.normal(0, 15)))
    cv2.fillPoly(board, [np.rint(corners).astype(np.int32)], (255,), cv2.LINE_AA)
    for line in range(rng.integers(0, 4)):
        word = "".join(map(chr, rng.integers(ord("A"), ord("Z") + 1, rng.integers(3, 9))))
        left, bottom = centre + radius * np.array([-0.55, 0.3 * line - 0.2])
        cv2.putText(letters, word, (int(left), int(bottom)), cv2.FONT_HERSHEY_SIMPLEX, radius / 110, (1,), 1)
    paint = (signal_colour(rng) if rng.random() < 0.7 else lamp_colour(rng) ** 2) * log_uniform(rng, 0.12, 1.2)
    shade = np.exp(scene.noise(3) * rng.uniform(0.05, 0.4))
    scene.paint(tint(shade, paint) + tint(shade * letters, lamp_colour(rng) ** 0.3), board / np.float32(255))


def _lampshade(scene: Scene) -> None:
    """Or a screen, in the pool of light that it throws."""
    rng, place, colour = scene.rng, scene.anywhere(), lamp_colour(scene.rng) ** 0.7
    shine(scene, place, colour)
    (across, down), width = scene.frame.offsets(place, rng.normal(0, 0.1)), log_uniform(rng, 0.04, 0.13)
    outside = np.maximum(np.abs(across) - down * rng.uniform(0, 0.4), np.abs(down) * rng.uniform(1, 1.6)) - width
    shade = glare(scene.frame, place, width * log_uniform(rng, 0.5, 3), 2.0) * log_uniform(rng, 0.8, 4)
    scene.paint(tint(shade * scene.camera.white, colour), np.clip(-outside * scene.frame.unit, 0, 1))


def _water(scene: Scene) -> None:
    """Lights lay long, rippled paths on water or a wet street."""
    rng, frame, size = scene.rng, scene.frame, scene.frame.rows
    lowest = max((frame.pixel(lamp.place)[1] for lamp in scene.lamps), default=0)
    shore = int(np.clip(lowest + size * rng.uniform(0.03, 0.25), 0.3 * size, 0.85 * size))
    waves = rng.standard_normal((int(size * rng.uniform(0.25, 0.8)), int(rng.integers(8, 40))), np.float32)
    ripples = np.exp(cv2.resize(waves, (size, size)) * log_uniform(rng, 0.1, 1.1))
    mirrored = cv2.copyMakeBorder(scene.surfaces[:shore], 0, size - shore, 0, 0, cv2.BORDER_REFLECT)
    water = np.maximum(cv2.blur(mirrored, (3, int(size * log_uniform(rng, 0.03, 0.3)) + 1)), 0)
    water *= tint(ripples**0.3 * rng.uniform(0.25, 0.8), GREY)
    for lamp in scene.lamps:
        across, down = frame.offsets((lamp.place[0], frame.place(0, shore)[1]))
        width = lamp.radius * rng.uniform(0.6, 1.6) + np.abs(down) * rng.uniform(0, 0.15)
        spread = np.square(across / width) + np.square((down - rng.uniform(0, 0.2)) / rng.uniform(0.12, 0.5))
        water += tint(np.exp(-np.minimum(spread, 30)) * ripples * log_uniform(rng, 0.15, 2), lamp.colour**1.7)
    scene.surfaces[shore:] = water[shore:]


def _rainbow(scene: Scene) -> None:
    """A real one is smooth, and has no rays about it."""
    rng, radius = scene.rng, scene.rng.uniform(0.4, 1)
    centre, heading = (rng.normal(0, 0.3), radius + rng.uniform(-0.4, 0)), rng.normal(-math.pi / 2, 0.3)
    scene.surfaces += rainbow_arc(scene.frame, centre, rng, radius, heading) * (scene.level * rng.uniform(0.5, 2))


def _dim(scene: Scene) -> None:
    """Behind a thick film, the camera exposes for the haze."""
    scene.surfaces *= min(1, log_uniform(scene.rng, 0.003, 0.05) / (scene.level + 1e-6))


THINGS: dict[str, Callable[[Scene], None]] = {
    "deep_blacks": deepen_blacks,
    "dim": _dim,
    "mist": _mist,
    "thick_mist": lambda scene: _mist(scene, (0.4, 2.2)),
    "paling": _paling,
    "fog": _fog,
    "faded": _faded,
    "overexposed": _overexposed,
    "flash": _flash,
    "vivid": _vivid,
    "defocus": _defocus,
    "gloss": _gloss,
    "windows": _windows,
    "lines": _lines,
    "sheen": _sheen,
    "polish": _polish,
    "round_things": _round_things,
    "bokeh": _bokeh,
    "stars": _stars,
    "beams": _beams,
    "sign": _sign,
    "lampshade": _lampshade,
    "water": _water,
    "rainbow": _rainbow,
}
