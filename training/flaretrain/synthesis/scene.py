"""What a clean lens would show. All of it stays in the target."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from flareapp.optics.frame import Frame, Point, log_uniform, smooth_noise, tint
from flaretrain.ghost_bank import GhostBank
from flaretrain.panoramas import PanoramaFolder
from flaretrain.pictures import FlareFolder, PictureFolder
from flaretrain.synthesis.camera import Camera

T = TypeVar("T")
GREY = 1.0, 1.0, 1.0
_BEYOND_THE_EDGE = 0.015, 0.6  # frames: how far out of view a light is


def pick(rng: np.random.Generator, shares: Mapping[T, float]) -> T:
    """One key, as often as its share of their sum says."""
    sums = np.cumsum(list(shares.values()))
    return list(shares)[int(np.searchsorted(sums, sums[-1] * rng.random(), "right"))]


@dataclass(frozen=True)
class Library:
    """What samples are made from."""

    photos: PictureFolder
    ghosts: GhostBank
    flares: tuple[FlareFolder, ...] = ()
    panoramas: PanoramaFolder | None = None


@dataclass(frozen=True, eq=False)
class Lamp:
    """A box with round corners: a bulb, the sun, a tube or a panel."""

    place: Point
    colour: np.ndarray
    radius: float
    half_length: float = 0.0  # of the straight part of its sides
    half_height: float = 0.0
    angle: float = 0.0
    power: float = 1.0  # the gain on its flare

    def half_width(self, direction: float) -> float:
        """Half of its extent at right angles to `direction`."""
        turn = direction - self.angle
        return self.radius + abs(math.sin(turn)) * self.half_length + abs(math.cos(turn)) * self.half_height


@dataclass(eq=False)
class Scene:
    """It starts black. A setting, then lights, then things fill it in."""

    rng: np.random.Generator
    library: Library
    frame: Frame
    camera: Camera
    colour: np.ndarray  # of the light that falls on it
    cast: np.ndarray  # the lens's gain for each channel of a haze
    surfaces: np.ndarray = field(init=False)  # linear light of all but the lamps
    lights: np.ndarray = field(init=False)  # the lamps, with the glow that air and clean glass give them
    sky: np.ndarray = field(init=False)  # (rows, columns), from 0 to 1
    lamps: list[Lamp] = field(default_factory=list)  # those that flare, the strongest first
    night_photo: np.ndarray | None = None  # its pixels, if it was taken at night and has lamps of its own
    surround: np.ndarray | None = None  # of a panorama: the unclipped light in the frame and around it
    axis: Point = 0.0, 0.0  # where the lens's axis meets the picture
    focus: Point | None = None  # of a close-up: where its flare is to lie
    ghost_count: int = 0  # of the single ghosts so far

    def __post_init__(self) -> None:
        self.surfaces, self.lights = self.frame.black(), self.frame.black()
        self.sky = np.zeros((self.frame.rows, self.frame.columns), np.float32)

    @property
    def span(self) -> float:
        """The side of the picture, in frames."""
        return self.frame.rows / self.frame.unit

    @property
    def level(self) -> float:
        return float(self.surfaces[::4, ::4].mean())

    def noise(self, knots: float) -> np.ndarray:
        return smooth_noise(self.rng, max(2, int(knots)), self.frame.rows, self.frame.columns)

    def anywhere(self) -> Point:
        return self.rng.uniform(-0.45, 0.45) * self.span, self.rng.uniform(-0.45, 0.45) * self.span

    def outside(self, beyond: tuple[float, float] = _BEYOND_THE_EDGE) -> Point:
        """Above the picture more often than under it."""
        heading = self.rng.uniform(0, 2 * math.pi)
        x, y = math.cos(heading), math.sin(heading)
        distance = 0.5 * self.span / max(abs(x), abs(y)) + log_uniform(self.rng, *beyond)
        return x * distance, (-abs(y) if self.rng.random() < 0.5 else y) * distance

    def paint(self, light: np.ndarray, cover: np.ndarray) -> None:
        """Put something opaque in front. `light` is a picture or one colour, and `cover` is from 0 to 1."""
        self.surfaces += (light.astype(np.float32) - self.surfaces) * tint(cover, GREY)
