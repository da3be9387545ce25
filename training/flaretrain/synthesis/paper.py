"""Pairs as Wu et al. make them. The target has neither the flare nor its light."""

import math
from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from flareapp.optics.simulation import Preset, random_paper_preset, simulate
from flaretrain.recipe import PairSettings
from flaretrain.synthesis.pairs import Pair
from flaretrain.synthesis.scene import Library
from flaretrain.synthesis.settings import crop

_FLARES = 2000  # of each kind, as in the paper
_APERTURES = 125


@lru_cache(maxsize=512)
def _simulated(number: int, reflective: bool, size: int) -> np.ndarray:
    preset = random_paper_preset(np.random.default_rng([2, reflective, number]))
    lens = replace(preset.lens, seed=number % _APERTURES)
    if reflective:  # stands in for the paper's photographs, which show the light and its veil too
        lens = replace(lens, dust=0, scratches=0, defocus=0, glare=0.15, ghosts=1)
    flare = simulate(Preset(lens, replace(preset.light, brightness=-2)), (size, size), draft=size < 256)
    return np.minimum(flare, 1).astype(np.float16)


def augment(rng: np.random.Generator, flare: np.ndarray, size: int) -> np.ndarray:
    """The appendix's random rotation, translation, shear, scale and colour."""
    turn, shear = rng.uniform(0, 2 * math.pi), rng.uniform(-math.pi / 9, math.pi / 9)
    rotation = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    linear = rotation @ [[1, math.tan(shear)], [0, 1]] @ np.diag(rng.uniform(0.9, 1.2, 2)) * size / min(flare.shape[:2])
    shift = (size - 1) / 2 + rng.uniform(-10, 10, 2) * size / 512 - linear @ ((np.array(flare.shape[1::-1]) - 1) / 2)
    warped = cv2.warpAffine(flare, np.column_stack([linear, shift]), (size, size), borderMode=cv2.BORDER_REPLICATE)
    return cv2.transform(warped, np.diag(rng.uniform(0, 10, 3)))


def paper_pair(rng: np.random.Generator, library: Library, size: int, settings: PairSettings) -> Pair:
    """The flared picture, the scene and the flare alone, each (size, size, 3), gamma-encoded from 0 to 1."""
    kinds, flares = [False] * settings.scattering + [True] * settings.reflective, library.flares
    if flares and (not kinds or rng.random() < settings.mix.captured):
        flare = flares[int(rng.integers(len(flares)))].draw(rng)
    else:
        flare = _simulated(int(rng.integers(_FLARES)), kinds[rng.integers(len(kinds))], size).astype(np.float32)
    flare = augment(rng, flare, size)
    gamma = rng.uniform(1.8, 2.2)
    scene = crop(rng, library.photos.draw(rng), size)[:: rng.choice([-1, 1])] ** gamma * rng.uniform(0.5, 1.2)
    noise = math.sqrt(settings.noise * rng.chisquare(1)) * rng.standard_normal(scene.shape, np.float32)
    return Pair(*(np.clip(light, 0, 1) ** (1 / gamma) for light in (scene + flare + noise, scene, flare)))
