"""Flare by convolution: every point of a scene is spread as the lens spreads a point of light."""

import math
from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from flareapp.optics.aperture import draw_aperture, random_dust, random_scratches, random_smudges
from flareapp.optics.diffraction import random_response, spectral_psf
from flareapp.optics.frame import Frame, log_uniform, tint
from flareapp.optics.scatter import draw_streak, glare, random_streak, rays
from flaretrain.synthesis.flare.layers import Flare
from flaretrain.synthesis.scene import GREY, Scene

FRAME = Frame.of(128, 128)  # flare is smooth, so it is computed at this size for a sample of any size
SURROUND = Frame(224, 224, FRAME.unit)  # the frame, and what lies around it and shines in
MARGIN = (SURROUND.rows - FRAME.rows) // 2
INNER = slice(MARGIN, -MARGIN)
_SPREAD = Frame(360, 360, FRAME.unit)  # it reaches from any edge of the surround to the far side of the frame
_LENSES = 96  # each takes 1.5 MB, and is computed when it is first drawn
_OUTSHINES = 2.5  # times the scene's usual light
_THICKEST = 0.5, 5  # times the scene's usual light, at a level of 1: with more, the photographer would wipe the lens


def clean_glow(rng: np.random.Generator, surround: np.ndarray) -> np.ndarray:
    """What even a clean lens spreads. It makes a sun round and soft-edged, and stays in the target."""
    share, falloff, levels = log_uniform(rng, 0.004, 0.02), rng.uniform(0.22, 0.42), [surround]
    for _ in range(5):
        levels.append(cv2.pyrDown(levels[-1]))
    glow = levels[-1]
    for level in levels[-2:0:-1]:
        glow = cv2.scaleAdd(cv2.pyrUp(glow), falloff, cv2.GaussianBlur(level, (7, 7), 0.8))
    return cv2.pyrUp(glow * share)[INNER, INNER]


def _unit(spread: np.ndarray) -> np.ndarray:
    return spread / (float(spread.sum()) / 3)


@cache
def _transfer(number: int) -> list[np.ndarray]:
    """The Fourier transform of one dirty lens's spread, for each channel: glare, diffraction and a few streaks."""
    rng, shape = np.random.default_rng([5, number]), (_SPREAD.rows, _SPREAD.columns)
    halo = glare(_SPREAD, (0, 0), log_uniform(rng, 0.04, 0.3), rng.uniform(1.5, 2.8), rng.uniform(1, 1.25), number)
    spokes = rays(_SPREAD, (0, 0), rng, int(log_uniform(rng, 20, 160)), log_uniform(rng, 0.02, 0.3), 0.03)
    marks = random_dust(rng, rng.uniform(0.3, 3)) + random_smudges(rng, int(rng.integers(3)))
    marks += random_scratches(rng, log_uniform(rng, 0.3, 2)) if rng.random() < 0.3 else ()
    aperture = draw_aperture(320, marks, int(rng.choice([0, 0, 0, 0, 5, 6, 7, 8])), 0.2, rng.uniform(0, math.pi))
    psf = spectral_psf(aperture, random_response(rng), shape, _SPREAD.pixel((0, 0)), 1.0, stride=4, padding=1.4)
    squared = np.square(cv2.magnitude(*_SPREAD.offsets((0, 0))))
    psf *= tint(np.square(squared / (squared + 0.07**2)), GREY)  # its core is the picture itself
    spread = _unit(tint(halo, GREY) * spokes) + _unit(psf) * log_uniform(rng, 0.03, 0.7)
    for _ in range(rng.choice([0, 0, 0, 1, 2, 3])):
        streak = random_streak(rng, log_uniform(rng, 0.004, 0.2), log_uniform(rng, 0.25, 0.9), rng.random())
        streak = replace(streak, angle=rng.normal(math.pi / 2, 0.9))  # a windscreen's are upright
        spread += _unit(draw_streak(_SPREAD, (0, 0), streak, 0.006)) * log_uniform(rng, 0.05, 0.6)
    # The middle lies between four pixels. Their mean puts it on one, so that flare stays centred on its light.
    spread = np.roll(_unit(cv2.blur(spread, (2, 2))), (-_SPREAD.rows // 2, -_SPREAD.columns // 2), (0, 1))
    return [cv2.dft(plane) for plane in cv2.split(spread)]


def scattered(rng: np.random.Generator, surround: np.ndarray) -> np.ndarray:
    """The light over `SURROUND`, as one dirty lens would spread all of it over `FRAME`."""
    planes, padded = [], np.zeros((_SPREAD.rows, _SPREAD.columns), np.float32)
    for plane, transfer in zip(cv2.split(surround), _transfer(int(rng.integers(_LENSES))), strict=True):
        padded[: SURROUND.rows, : SURROUND.columns] = plane
        product = cv2.mulSpectrums(cv2.dft(padded, nonzeroRows=SURROUND.rows), transfer, 0)
        spread = cv2.idft(product, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT, nonzeroRows=MARGIN + FRAME.rows)
        planes.append(spread[MARGIN : MARGIN + FRAME.rows, MARGIN : MARGIN + FRAME.columns])
    return np.maximum(cv2.merge(planes), 0)


def spread(scene: Scene, size: float) -> Flare:
    """Of what outshines a panorama. A wall's own scatter looks like more light, and no model could tell."""
    rng, surround = scene.rng, scene.surround
    assert surround is not None
    usual = float(np.percentile(surround[INNER, INNER][::4, ::4, 1], 60)) + 1e-6
    brightness = cv2.cvtColor(surround, cv2.COLOR_RGB2GRAY) + 1e-9
    light = scattered(rng, surround * tint(np.maximum(1 - _OUTSHINES * usual / brightness, 0), GREY))
    thinning = min(1, log_uniform(rng, *_THICKEST) * usual / (float(np.median(light[::4, ::4, 1])) + 1e-9))
    cast = np.exp(rng.normal(0, 0.08, 3) + rng.normal(0, 0.2) * np.array([1, 0, -1]))
    return Flare(cv2.resize(cv2.transform(light, np.diag(thinning * cast)), scene.sky.shape))
