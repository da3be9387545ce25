"""Pairs for the ghost finder: a part of a frame, and the outlines of the ghosts in it."""

import math

import cv2
import numpy as np

from flareapp.flare.ghost_prior import Source, ghost_hints
from flareapp.optics.frame import Point, log_uniform, tint
from flareapp.optics.scatter import draw_streak, glare, random_streak
from flaretrain.pictures import PictureFolder
from flaretrain.synthesis.camera import finish
from flaretrain.synthesis.lenses.dirt import sunstar
from flaretrain.synthesis.lenses.ghosts import ghost, stacked_ghosts, sun_image
from flaretrain.synthesis.lights import Lamp, draw_lamp, lamp_colour
from flaretrain.synthesis.scenes.backdrop import Backdrop
from flaretrain.synthesis.scenes.round_things import ROUND_THINGS

_FRAME = 380, 620  # pixels: the longer side of the frame that a pair is a part of
_GHOST_RADIUS = 4, 48  # pixels
_DOT_RADIUS = 1.1, 3.2  # pixels
_SEEN = 0.022  # in pixel values: a ghost that changes less is none
_CLUTTER = 0.5  # and it must change more by this share of what the scene behind it varies
_OFF_CENTRE = 0.035  # of the frame: a stabiliser or a crop moves its centre from the lens's axis
_POINTED = 0.3  # the share of pairs in which the user has clicked


def _shine(view: Backdrop, light: Source) -> None:
    """The light itself, if it is near, and the rays and streaks that are no ghosts."""
    rng, frame, white = view.rng, view.frame, view.camera.white
    sun = Lamp(frame.place(light.column, light.row), lamp_colour(rng) ** 0.3, light.radius / frame.unit)
    if math.hypot(*sun.place) < 1:
        glow = glare(frame, sun.place, sun.radius * rng.uniform(1, 2), rng.uniform(1.8, 3))
        view.scene += draw_lamp(rng, frame, sun, white) + tint(glow, sun.colour * white * rng.uniform(0.3, 1))
        if rng.random() < 0.4:
            view.scene += sunstar(rng, frame, sun)
    if rng.random() < 0.2:
        streak = random_streak(rng, log_uniform(rng, 0.003, 0.05), rng.uniform(1, 3), rng.uniform(0, 1.5))
        turn = math.atan2(sun.place[1], sun.place[0]) - streak.angle + rng.normal(0, 0.2)
        view.scene += draw_streak(frame, sun.place, streak, 0.3 * sun.radius, turn) * log_uniform(rng, 0.05, 1)


def _draw_ghost(view: Backdrop, place: Point, heading: float, mirrored: bool) -> tuple[np.ndarray, np.ndarray]:
    """Its light, and where it is. The light's mirror image has a sharp dot, and may be nothing else."""
    rng, frame = view.rng, view.frame
    light, outline = frame.black(), np.zeros((frame.rows, frame.columns), bool)

    def add(part: np.ndarray, exposed: np.ndarray, share: float) -> None:
        nonlocal light, outline
        light, outline = light + exposed, outline | (part.max(2) > share * part.max())

    radius = log_uniform(rng, *_GHOST_RADIUS) / frame.unit
    if not mirrored or rng.random() < 0.6:
        draw = stacked_ghosts if rng.random() < 0.25 else ghost
        body = draw(rng, frame, place, radius, heading + rng.choice([0, math.pi / 2]) + rng.normal(0, 0.3))
        add(body, view.exposed(body, 0.02), 0.07)
        place = place[0] + rng.normal(0, 0.12 * radius), place[1] + rng.normal(0, 0.12 * radius)
    if mirrored:
        dot = sun_image(rng, frame, place, log_uniform(rng, *_DOT_RADIUS) / frame.unit)
        add(dot, dot * (view.camera.white * log_uniform(rng, 0.25, 2.5)), 0.03)
    return light, outline


def outline_pair(
    rng: np.random.Generator, scenes: PictureFolder, size: int, clean: float
) -> tuple[np.ndarray, np.ndarray]:
    """What `FinderUNet` is told, (size, size, 6), and the outlines, (size, size, 1). A share of `clean` has none."""
    view = Backdrop(rng, scenes, size, faintness=1.25)
    longest, pointed = rng.uniform(*_FRAME), rng.random() < _POINTED
    frame, heading = view.frame, rng.uniform(0, 2 * math.pi)
    # Along the line, 1 is the light and -1 its mirror image. The pair shows the part about `position`.
    mirrored = rng.random() < 0.45
    position = -1 if mirrored else rng.uniform(-1.6, 0.9)
    arm = np.array([math.cos(heading), math.sin(heading)]) * longest * rng.uniform(0.04, 0.5)
    seen = np.array(frame.pixel(view.anywhere()))
    centre = seen - position * arm
    light = Source(float(centre[0] + arm[0]), float(centre[1] + arm[1]), longest * log_uniform(rng, 0.008, 0.07))
    if rng.random() < 0.4:
        ROUND_THINGS[rng.integers(len(ROUND_THINGS))](view)
    _shine(view, light)

    before, flare, outlines = view.camera.to_pixels(view.scene), frame.black(), []
    for index in range(0 if rng.random() < clean * (0.3 if pointed else 1) else rng.choice([1, 1, 1, 2, 3])):
        at = seen + bool(index) * rng.normal(0, 0.25) * arm + rng.normal(0, 0.005 * longest, 2)
        part, outline = _draw_ghost(view, frame.place(*at), heading, mirrored and not index)
        change = (view.camera.to_pixels(view.scene + part) - before).max(2)[outline]
        if change.size and np.percentile(change, 70) > _SEEN + _CLUTTER * before[outline].std(0).mean():
            flare += part
            outlines.append(outline)

    lights, pointer = [light._replace(column=light.column + rng.normal(0, 0.3 * light.radius))], None
    centre += rng.normal(0, longest * rng.uniform(0, _OFF_CENTRE), 2)
    if pointed:
        lights = lights if rng.random() < 0.3 else []
        depth = cv2.distanceTransform(outlines[0].view(np.uint8), cv2.DIST_L2, 3) if outlines else np.ones((size, size))
        odds = np.square(np.minimum(depth, size), dtype=float).ravel()
        row, column = divmod(int(rng.choice(odds.size, p=odds / odds.sum())), size)
        pointer = column + rng.normal(), row + rng.normal()
        outlines = [outline for outline in outlines if outline[row, column]]
    pixels = view.camera.to_pixels(view.scene + flare)
    hints = ghost_hints(pixels.shape, lights, (float(centre[0]), float(centre[1])), longest, pointer)
    truth = np.any([np.zeros((size, size), bool), *outlines], 0)
    return np.dstack([finish(rng, pixels, pixels)[0], hints]), truth[..., None].astype(np.float32)
