"""One sample: a scene, its lights, their flare and a camera, each drawn as a shot says."""

from dataclasses import dataclass

import numpy as np

from flareapp.optics.frame import Frame, log_uniform, tint
from flaretrain.synthesis.camera import Camera, tone_mapped
from flaretrain.synthesis.colours import sunlight
from flaretrain.synthesis.flare.kinds import KINDS
from flaretrain.synthesis.flare.layers import Flare
from flaretrain.synthesis.lights import LIGHTS
from flaretrain.synthesis.scene import GREY, Library, Scene, pick
from flaretrain.synthesis.settings import SETTINGS
from flaretrain.synthesis.shots import Shot
from flaretrain.synthesis.things import THINGS

_HIDDEN = 0.6, 1  # the share of a haze that tone mapping hides on what is bright
_DAYLIGHT = 0.15  # light: a brighter sky is a daytime one
_METERING = 0.7, 1.1  # the share of a veil's light, in stops, by which a camera exposes less


@dataclass(frozen=True)
class Sample:
    """In linear light, as the camera exposes it. Each picture is (size, size, 3)."""

    scene: Scene
    clean: np.ndarray  # through a clean lens
    haze: np.ndarray
    rays: np.ndarray
    ghosts: list[np.ndarray]  # each as it was drawn

    def layers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.haze, self.rays, sum(self.ghosts, self.scene.frame.black())

    def flare(self) -> np.ndarray:
        return sum(self.ghosts, self.haze + self.rays)


def _draw_scene(rng: np.random.Generator, library: Library, shot: Shot, size: int) -> Scene:
    cast = np.exp(rng.normal(0, 0.1, 3) + np.array([-1, -0.3, 0.6]) * rng.uniform(-0.15, 0.55))
    frame = Frame(size, size, size * rng.uniform(*shot.zoom))
    scene = Scene(rng, library, frame, Camera.random(rng, day=True), sunlight(rng, low=0.2), cast)
    SETTINGS[pick(rng, shot.setting)](scene)
    LIGHTS[pick(rng, shot.lights)](scene)
    for name, chance in shot.things.items():
        if rng.random() < chance:
            THINGS[name](scene)
    return scene


def _draw_flares(scene: Scene, shot: Shot) -> list[Flare]:
    rng, flares, power = scene.rng, [], log_uniform(scene.rng, *shot.power)
    for kind, ranges in shot.flare.items():
        if rng.random() < ranges.chance and (scene.lamps or not ranges.needs_light):
            for _ in range(rng.integers(ranges.most) + 1):
                flare, level = KINDS[kind](scene, log_uniform(rng, *ranges.size)), log_uniform(rng, *ranges.level)
                flares.append(Flare(*(None if layer is None else layer * (power * level) for layer in flare)))
    return flares


def _metered(scene: Scene, clean: np.ndarray, haze: np.ndarray) -> np.ndarray:
    """The camera exposes less for a veil. The haze is then only what is brighter than through a clean lens."""
    before, after = (float(np.minimum(each, scene.camera.white).mean()) + 0.02 for each in (clean, clean + haze))
    return np.maximum((clean + haze) * (before / after) ** scene.rng.uniform(*_METERING) - clean, 0)


def draw_sample(rng: np.random.Generator, library: Library, shot: Shot, size: int, flared: bool = True) -> Sample:
    scene = _draw_scene(rng, library, shot, size)
    flares = _draw_flares(scene, shot) if flared else []
    hazes, rays, ghosts = ([light for flare in flares if (light := flare[k]) is not None] for k in range(3))
    clean, haze = scene.surfaces + scene.lights, sum(hazes, scene.frame.black())
    if hazes and shot.metered:
        haze = _metered(scene, clean, haze)
    elif hazes and rng.random() < shot.tone_mapped:
        haze = tone_mapped(rng, haze, clean, rng.uniform(*_HIDDEN))
        if np.mean(scene.sky * (clean[..., 1] - _DAYLIGHT)) > 0:
            haze *= tint(1 - scene.sky * rng.uniform(0.85, 1), GREY)  # a daytime sky hides nearly all
    return Sample(scene, clean, haze, sum(rays, scene.frame.black()), ghosts)
