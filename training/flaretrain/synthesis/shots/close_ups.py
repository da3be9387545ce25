"""Pairs for Erase: a close look at some flare that has been marked."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from flareapp.erase.tile_view import SOFT_EDGE
from flareapp.imaging.inpainting import flow_inwards
from flareapp.optics.frame import log_uniform, smooth_noise, tint
from flareapp.optics.scatter import draw_streak, glare, rainbow_arc, random_streak, rays
from flaretrain.pictures import PictureFolder
from flaretrain.recipe import Mix
from flaretrain.synthesis.camera import colour_matrix, finish
from flaretrain.synthesis.lenses.ghosts import ghost, ghost_colour, stacked_ghosts, sun_image
from flaretrain.synthesis.lenses.tangles import tangle
from flaretrain.synthesis.lights import lamp_colour, sunlight
from flaretrain.synthesis.marks import loose_mark, sweeping_mark
from flaretrain.synthesis.scenes.backdrop import Backdrop

_GHOST_RADIUS = 0.22, 0.42  # of the picture's side
_GLOW_RADIUS = 0.18, 0.45  # of the picture's side
_DISC_RADIUS = 0.04, 0.14  # the same
_SKIRT_WIDTH = 0.03, 0.08  # the same
_TRACE = 0.1, 0.5  # of a ghost that would be marked
_SHOWS = 0.015, 0.12  # of a flare's greatest lift: from here on it is seen, and marked
_SUN_DISTANCE = 0.3, 2.5  # from the middle, in sides of the picture
_BYSTANDERS = 0.03, 0.3  # of the flare that is marked
_SHOT_NOISE = 0.002, 0.012  # light, under a flare of 1
_COMPRESSED = 0.35  # a close look is often at a JPEG's own pixels
_BOLDER = 0.3  # times as many marks on no flare, where the eraser is to be bold
_STRONG = 0.4  # a greater lift, such as a clipped dot's, hides none of the rest from the eye


def _ghost(view: Backdrop) -> np.ndarray:
    rng, place, radius = view.rng, view.near_the_middle(), view.rng.uniform(*_GHOST_RADIUS)
    if rng.random() < 0.08:  # the mark is cut by the photo's edge, or is seen in several parts
        place, radius = view.near_the_middle(0.25), rng.uniform(0.3, 0.6)
    if rng.random() < 0.15:
        view.add_light(view.at_distance(rng.uniform(0.3, 0.8)))
    draw = stacked_ghosts if rng.random() < 0.18 else ghost
    shape = draw(rng, view.frame, place, radius, rng.uniform(0, 2 * math.pi))
    body = shape[::2, ::2].max(2)  # a bright rim or tip does not set its level
    flare = view.exposed(shape / (float(np.percentile(body[body >= 0.1 * body.max()], 75)) + 0.05), 0.04)
    if rng.random() < 0.45:
        place = place[0] + rng.normal(0, 0.15 * radius), place[1] + rng.normal(0, 0.15 * radius)
        dot = sun_image(rng, view.frame, place, radius * log_uniform(rng, 0.05, 0.22))
        if rng.random() < 0.3:  # one that the camera has already turned pale
            dot = tint(dot.max(2), np.exp(rng.normal(-0.2, 0.3, 3)))
        flare += dot * (float(flare.max()) * log_uniform(rng, 0.4, 2.5) + view.camera.white * log_uniform(rng, 0.01, 4))
    return flare


def _dots(view: Backdrop) -> np.ndarray:
    rng, count = view.rng, int(view.rng.choice([1, 1, 1, 3, 6]))
    places = [view.near_the_middle(0.03 if count == 1 else 0.12) for _ in range(count)]
    dots = [sun_image(rng, view.frame, place, log_uniform(rng, 0.04, 0.18) / count**0.7) for place in places]
    return view.exposed(np.sum(dots, 0), 0.6)


def _streak(view: Backdrop) -> np.ndarray:
    """A stretch of one, near its light or far from it."""
    rng, distance = view.rng, view.rng.uniform(0, 2.2)
    offset, source = view.near_the_middle(), view.at_distance(distance)
    light, flare = (source[0] + offset[0], source[1] + offset[1]), view.frame.black()
    if distance < 0.8:
        view.add_light(light)
    for index in range(rng.choice([1, 1, 2, 3])):
        opening, reach = log_uniform(rng, 0.003, 0.06), (0.4 + distance) * log_uniform(rng, 0.5, 2.5)
        streak = random_streak(rng, opening, reach, rng.uniform(0, 1.6))
        turn = math.atan2(source[1], source[0]) - streak.angle + index * rng.normal(0, 0.06 / (0.3 + distance))
        turn += streak.bend * distance
        line = draw_streak(view.frame, light, streak, log_uniform(rng, 0.008, 0.09), turn)
        flare += line * (log_uniform(rng, 0.2, 1) / (float(line.max()) + 1e-3))
    if rng.random() < 0.5:  # a smear on the glass gives it a wide skirt
        skirt = cv2.GaussianBlur(flare, (0, 0), view.frame.rows * rng.uniform(*_SKIRT_WIDTH))
        flare += skirt * (float(flare.max()) * rng.uniform(0.1, 0.6) / (float(skirt.max()) + 1e-6))
    colour = lamp_colour(rng) ** 0.6 if rng.random() < 0.75 else ghost_colour(rng)
    return view.exposed(cv2.transform(flare, np.diag(colour / (float(flare.max()) + 1e-3))), 0.3)


def _rays(view: Backdrop) -> np.ndarray:
    """A star about a light, or a part of its fan."""
    rng, frame = view.rng, view.frame
    lamp = view.add_light(view.at_distance(rng.uniform(0, 0.8)))
    spokes = rays(frame, lamp.place, rng, int(log_uniform(rng, 25, 160)), rng.uniform(0.5, 1), rng.uniform(0, 0.3))
    reach = glare(frame, view.near_the_middle(), rng.uniform(0.45, 0.7), 14.0)
    fading = glare(frame, lamp.place, lamp.radius * rng.uniform(1.5, 4), 2.5) * reach
    flare = np.maximum(spokes - rng.uniform(0.3, 1), 0) * tint(fading, ghost_colour(rng) ** 0.5)
    return view.exposed(flare / (float(flare.max()) + 1e-3), 0.2)


def _arc(view: Backdrop) -> np.ndarray:
    rng, frame, radius = view.rng, view.frame, log_uniform(view.rng, 0.25, 1.6)
    centre, flare = view.at_distance(radius * rng.uniform(0.85, 1.05)), frame.black()
    for _ in range(rng.integers(1, 4)):
        heading = math.atan2(-centre[1], -centre[0]) + rng.normal(0, 0.1)
        flare += rainbow_arc(frame, centre, rng, radius + rng.normal(0, 0.04), heading) * rng.uniform(0.3, 1)
    if rng.random() < 0.5:
        flare *= rays(
            frame, centre, rng, int(radius * rng.uniform(60, 300)), rng.uniform(0.1, 0.6), rng.uniform(0, 0.5)
        )
    flare = cv2.transform(flare, np.diag(ghost_colour(rng) ** 0.4))
    return view.exposed(flare / (float(flare.max()) + 1e-3), 0.0)


def _smear(view: Backdrop) -> np.ndarray:
    """A coloured patch with no edge."""
    rng, frame = view.rng, view.frame
    radius, stretch = rng.uniform(0.3, 0.55), log_uniform(rng, 1, 1.8)
    patch = glare(frame, view.near_the_middle(), radius / stretch**0.5, 16.0, stretch, rng.uniform(0, math.pi))
    drift = tint(smooth_noise(rng, int(rng.integers(3, 8)), *patch.shape), rng.normal(0.1, 0.2, 3))
    return view.exposed(tint(patch, ghost_colour(rng)) * np.exp(drift), 0.04)


def _glow(view: Backdrop) -> np.ndarray:
    """A wide one that fills the mark, perhaps with a ghost in it, or a light beside it."""
    rng, frame = view.rng, view.frame
    flare = frame.black()
    for _ in range(rng.integers(1, 4)):
        place, stretch = view.near_the_middle(0.1), log_uniform(rng, 1, 2.2)
        patch = glare(frame, place, log_uniform(rng, *_GLOW_RADIUS), 8.0, stretch, rng.uniform(0, math.pi))
        flare += tint(patch * rng.uniform(0.3, 1), sunlight(rng) if rng.random() < 0.4 else ghost_colour(rng))
    if rng.random() < 0.4:
        radius = rng.uniform(0.05, 0.2)
        flare += ghost(rng, frame, view.near_the_middle(0.1), radius, rng.uniform(0, 6.3)) * log_uniform(rng, 0.3, 3)
    if rng.random() < 0.3:
        source = view.at_distance(rng.uniform(0.35, 1))
        view.add_light(source)
        flare *= rays(frame, source, rng, int(log_uniform(rng, 25, 200)), log_uniform(rng, 0.05, 0.5), 0.08)
    return view.exposed(flare / float(flare.max()), 0.04)


def _trace(view: Backdrop) -> np.ndarray:
    """What an earlier mark, or the remover, has left of a ghost: a faint tint, uneven and soft."""
    rng, size = view.rng, view.frame.rows
    shape = ghost(rng, view.frame, view.near_the_middle(), rng.uniform(*_GHOST_RADIUS), rng.uniform(0, 2 * math.pi))
    shape = cv2.GaussianBlur(shape, (0, 0), size * log_uniform(rng, 0.008, 0.05))
    patches = smooth_noise(rng, int(rng.integers(4, 12)), size, size)
    shape *= np.maximum(1 + tint(patches, rng.normal(0.4, 0.25, 3)), 0)
    return view.exposed(shape / (float(shape.max()) + 1e-3), 0.0) * log_uniform(rng, *_TRACE)


def _discs(view: Backdrop) -> np.ndarray:
    """Several under one mark: a row from the lens, or a swarm from dust on it."""
    rng, flare, heading = view.rng, view.frame.black(), view.rng.uniform(0, math.pi)
    scatter, radius = log_uniform(rng, 0.01, 0.15), log_uniform(rng, *_DISC_RADIUS)
    for step in rng.uniform(-0.3, 0.3, rng.integers(2, 8)).tolist():
        place = step * math.cos(heading) + rng.normal(0, scatter), step * math.sin(heading) + rng.normal(0, scatter)
        flare += ghost(rng, view.frame, place, radius * log_uniform(rng, 0.5, 1.6), heading) * log_uniform(rng, 0.25, 1)
    return view.exposed(flare / (float(flare.max()) + 1e-3), 0.08)


def _strong_ghost(view: Backdrop) -> np.ndarray:
    """On a dark scene. It is nearly white, or so pure in colour that it adds nothing to one channel."""
    rng = view.rng
    view.scene *= log_uniform(rng, 0.15, 1)
    flare = _ghost(view) * log_uniform(rng, 1, 3)
    if rng.random() < 0.5:
        return flare + (flare.max(2, keepdims=True) - flare) * rng.uniform(0.5, 1)
    purity = np.ones(3)
    purity[flare.sum((0, 1)).argmin()] = rng.uniform(0, 0.1)
    if rng.random() < 0.5:
        view.scene = cv2.transform(view.scene, np.diag(purity))
    return cv2.transform(flare, np.diag(purity))


_Kinds = dict[Callable[[Backdrop], np.ndarray], float]  # each with its share
_GLOWS: _Kinds = {_glow: 0.3, _trace: 0.17, _discs: 0.2, _strong_ghost: 0.33}
_KINDS: _Kinds = {
    _ghost: 0.62,
    _dots: 0.05,
    _streak: 0.19,
    _rays: 0.03,
    _arc: 0.05,
    _smear: 0.06,
}


def _tangled(view: Backdrop) -> tuple[np.ndarray, np.ndarray]:
    """A tangle of flare, and one sweep of the brush over it."""
    rng, sun = view.rng, view.at_distance(log_uniform(view.rng, *_SUN_DISTANCE))
    if rng.random() < 0.35:
        view.add_horizon(sun)
    elif rng.random() < 0.5:
        view.scene *= log_uniform(rng, 0.15, 1)
    if math.hypot(*sun) < 0.7:
        view.add_light(sun)
    flare = view.exposed(tangle(rng, view.frame, sun), 0.03) * log_uniform(rng, 1, 3)
    return flare, sweeping_mark(rng, view.frame.rows)


def _singled_out(view: Backdrop, kinds: _Kinds, crowded: float) -> tuple[np.ndarray, np.ndarray]:
    """One flare, and a mark about it. In a share of `crowded`, it lies in a fainter tangle."""
    rng = view.rng
    flare = list(kinds)[rng.choice(len(kinds), p=list(kinds.values()))](view)
    lift = np.sqrt(cv2.transform(np.maximum(flare, 0), np.ones((1, 3))) + float(view.scene.mean()) * 3 + 0.03)
    lift -= lift.min()
    mask = loose_mark(rng, lift > log_uniform(rng, *_SHOWS) * min(float(lift.max()), _STRONG))
    if rng.random() < crowded:
        others = tangle(rng, view.frame, view.at_distance(log_uniform(rng, *_SUN_DISTANCE)))
        flare = flare + others * (min(float(flare.max()), 0.3) * log_uniform(rng, *_BYSTANDERS))
    return flare, mask


def _as_recorded(rng: np.random.Generator, flare: np.ndarray) -> np.ndarray:
    """Flare brings its own shot noise, and a camera shows its colour stronger than it is."""
    if rng.random() < 0.3:
        noise = cv2.GaussianBlur(rng.standard_normal(flare.shape, np.float32), (0, 0), rng.uniform(0.3, 1.2))
        noise += (noise.mean(2, keepdims=True) - noise) * rng.random()
        flare = flare + noise * np.sqrt(np.abs(flare)) * (log_uniform(rng, *_SHOT_NOISE) / float(noise.std()))
    return cv2.transform(flare, colour_matrix(rng)) if rng.random() < 0.3 else flare


def marked_pair(
    view: Backdrop,
    flare: np.ndarray,
    mask: np.ndarray,
    develop: Callable[[np.ndarray], np.ndarray],
    bold: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """What an eraser is told, (rows, columns, 8), and its target. `develop` turns light into pixels."""
    rng, (rows, columns) = view.rng, mask.shape
    flare = _as_recorded(rng, flare) if flare.any() else flare
    # What reaches beyond the mark has to stay there. So it stays inside too, as far as it takes to leave no seam.
    small = columns // 4, rows // 4
    outside = cv2.resize(mask, small, interpolation=cv2.INTER_AREA) < 0.5
    stays = flow_inwards(cv2.resize(flare, small, interpolation=cv2.INTER_AREA), outside) * outside.any()
    stays = np.minimum(cv2.resize(stays, (columns, rows)), np.maximum(flare, 0))
    cover = cv2.GaussianBlur(mask, (0, 0), SOFT_EDGE * columns)
    left = flare + (stays - flare) * tint(cover, (1, 1, 1))
    # Each is finished alone, with the same grain, so that the blocks which JPEG makes of the flare go with it.
    seed, pictures = rng.integers(2**32), (develop(view.scene + light) for light in (flare, left))
    flared, target = (finish(np.random.default_rng(seed), pixels, pixels, _COMPRESSED)[0] for pixels in pictures)
    return np.dstack([flared, cover, np.zeros_like(flared), np.full_like(cover, bold)]), target


def close_up_pair(
    rng: np.random.Generator, scenes: PictureFolder, size: int, mix: Mix
) -> tuple[np.ndarray, np.ndarray]:
    """For `EraserUNet`. Among tangles, it is told to be bold."""
    view = Backdrop(rng, scenes, size, faintness=0.8)
    if not (bold := rng.random() < mix.tangles):
        flare, mask = _singled_out(view, _GLOWS if rng.random() < mix.glows else _KINDS, crowded=0.05)
    elif rng.random() < 0.25:
        flare, mask = _singled_out(view, _GLOWS if rng.random() < 0.6 else _KINDS, crowded=0.6)
    else:
        flare, mask = _tangled(view)
    flare = flare * 0 if rng.random() < mix.clean * (_BOLDER if bold else 1) else flare
    return marked_pair(view, flare, mask, view.camera.to_pixels, bold)
