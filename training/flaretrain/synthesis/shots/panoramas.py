"""Flare from real light: a view of an HDR panorama, through a dirty lens and through a clean one."""

import cv2
import numpy as np

from flareapp.optics.frame import Frame, log_uniform, tint
from flaretrain.panoramas import PanoramaFolder
from flaretrain.synthesis.camera import Camera, auto_exposure, colour_matrix, haze_shown, photograph
from flaretrain.synthesis.lenses import spread
from flaretrain.synthesis.lenses.reflections import any_ghosts
from flaretrain.synthesis.lights import Lamp
from flaretrain.synthesis.scenes.panoramas import View
from flaretrain.synthesis.scenes.sky import add_fog

# Each with its share. A clean lens gives no flare, and so shows which glows are the scene's own.
_LENSES = {None: 0.22, spread.DUSTY: 0.22, spread.GREASY: 0.26, spread.SCRATCHED: 0.18, spread.WINDSCREEN: 0.12}
_OUTSHINES = 2.5  # times the scene's usual light
_THICKEST_VEIL = 0.12, 1.3  # times the scene's usual light: with more, the photographer would wipe the lens
_COATING = 0.08  # the standard deviation of the logarithm of each channel's flare
_WARMTH = 0.2  # the same, from blue to orange
_TONE_MAPPED = 0.8  # the share of cameras that hide a veil on what is bright, as phones do
_HIDDEN = 0.6, 0.95  # the share of it that they hide there
_KNEE = 0.05, 0.3  # light
_FOGGY, _GOLDEN = 0.05, 0.14  # the shares of pairs in fog, and in the light of a low sun
_LOW_SUN = 1.4, 0.78, 0.42  # its gain for each channel
_RETAKEN = 0.75  # the share of panoramas with no blazing light in whose place another is drawn, once
_GHOSTED = 0.4  # the share of the flared pairs with a blazing light
_BLAZES = 300  # light, in one pixel of about half a degree
_INNER = slice(spread.MARGIN, -spread.MARGIN)


def _flare(rng: np.random.Generator, glass: spread.Glass, field: np.ndarray) -> np.ndarray:
    """Only what outshines the scene flares. A wall's own scatter looks like more light, and no model could tell."""
    level = float(np.percentile(field[_INNER, _INNER][::4, ::4, 1], 60)) + 1e-6
    brightness = cv2.cvtColor(field, cv2.COLOR_RGB2GRAY) + 1e-9
    lights = field * tint(np.maximum(1 - _OUTSHINES * level / brightness, 0), (1, 1, 1))
    flare = spread.scattered(rng, glass, lights)
    thinning = min(1, log_uniform(rng, *_THICKEST_VEIL) * level / (float(np.median(flare[::4, ::4, 1])) + 1e-9))
    cast = np.exp(rng.normal(0, _COATING, 3) + rng.normal(0, _WARMTH) * np.array([1, 0, -1]))
    return cv2.transform(flare, np.diag(thinning * cast))


def _ghosts(rng: np.random.Generator, field: np.ndarray, size: int) -> np.ndarray | float:
    """Of the brightest light. They move against it, so no convolution makes them."""
    _, peak, _, (column, row) = cv2.minMaxLoc(cv2.extractChannel(field, 1))
    if peak < _BLAZES or rng.random() > _GHOSTED:
        return 0.0
    light = Lamp(spread.FIELD.place(column, row), np.ones(3), 0.02)
    return any_ghosts(rng, Frame.of(size, size), light)


def panorama_pair(rng: np.random.Generator, panoramas: PanoramaFolder, size: int) -> tuple[np.ndarray, np.ndarray]:
    panorama = panoramas.draw(rng)
    if panorama.peak < _BLAZES and rng.random() < _RETAKEN:
        panorama = panoramas.draw(rng)
    view = View.random(rng, panorama)
    scene, field = view.picture(panorama, size), view.project(panorama.coarse, spread.FIELD)
    field[_INNER, _INNER] = cv2.resize(scene, (spread.FRAME.columns, spread.FRAME.rows), interpolation=cv2.INTER_AREA)
    glass = list(_LENSES)[rng.choice(len(_LENSES), p=list(_LENSES.values()))]
    flare = _flare(rng, glass, field) if glass else spread.FRAME.black()
    # Both have the target's exposure. With that of the flared picture, a model would learn to darken skies.
    gains = auto_exposure(rng, field[_INNER, _INNER])
    if rng.random() < _GOLDEN:
        gains *= np.array(_LOW_SUN) ** rng.uniform(0.4, 1.4)
    matrix = colour_matrix(rng) @ np.diag(gains)
    scene += cv2.resize(spread.clean_glow(rng, field), (size, size))
    scene, flare = (np.maximum(cv2.transform(part, matrix), 0) for part in (scene, cv2.resize(flare, (size, size))))
    if rng.random() < _FOGGY:
        scene = add_fog(rng, scene)
    if glass:
        if rng.random() < _TONE_MAPPED:
            flare *= haze_shown(flare, scene, rng.uniform(*_HIDDEN), log_uniform(rng, *_KNEE))
        flare += _ghosts(rng, field * float(gains[1]), size)
    return photograph(rng, Camera.random(rng, day=True), scene, flare)
