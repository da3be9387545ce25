"""A lens's flare in the two parts that are laid on a photo: the star about a light, and its ghosts."""

from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from flareapp.optics.frame import Frame, Point
from flareapp.optics.simulation import Lens, LightSource, Preset, simulate

CLEAN_STAR = Preset(Lens(blades=8, rotation=10, dust=0.15, scratches=0, ghosts=1), LightSource(radius=0.0015))

_SIDES = {"draft": 512, "fine": 2048}  # pixels; the finer has about six across the narrowest spike
_FIELD = (
    2.2  # times the simulator's own view. The more of the pattern is shown, the finer its spikes are for their length.
)
_SMALLEST = 32  # pixels of a pyramid's last level
_GHOSTS_SIDE = 1024


def with_blades(preset: Preset, blades: int) -> Preset:
    """With an iris of straight blades in place of its own, if there are three or more."""
    return (
        replace(preset, lens=replace(preset.lens, blades=blades, roundness=0.0, picture=())) if blades >= 3 else preset
    )


def _lit_from(preset: Preset, place: Point, **changes: float) -> Preset:
    """By a white light. Distortion would move it off the photo's own."""
    light = replace(preset.light, x=place[0], y=place[1], colour=(1.0, 1.0, 1.0))
    return Preset(replace(preset.lens, distortion=0.0, **changes), light)  # type: ignore[arg-type]


@lru_cache(maxsize=2)
def star_pyramid(preset: Preset, draft: bool) -> tuple[np.ndarray, ...]:
    """Squares of linear light, each half as wide as the last. The star is in the middle, and fades out at the edge."""
    side = _SIDES["draft" if draft else "fine"]
    star = simulate(_lit_from(preset, (0, 0), ghosts=0.0), (side, side), draft=draft, field=_FIELD)
    inside = np.maximum(1 - 2 * np.hypot(*Frame.of(side, side).offsets((0, 0))), 0)
    levels = [star * inside[..., None]]
    while len(levels[-1]) > _SMALLEST:
        levels.append(cv2.resize(levels[-1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
    return tuple(levels)


@lru_cache(maxsize=8)
def ghosts_of(preset: Preset, place: Point, frame: tuple[int, int], turn: float, draft: bool) -> np.ndarray:
    """Small, over a whole frame, for a light at shares of its width and height. `turn` is the iris's, in degrees."""
    width, height = (side / max(frame) for side in frame)
    size = max(1, round(width * _GHOSTS_SIDE)), max(1, round(height * _GHOSTS_SIDE))
    point = (place[0] - 0.5) * width, (place[1] - 0.5) * height
    lit = _lit_from(preset, point, glare=0.0, rotation=preset.lens.rotation + turn)
    return simulate(lit, size, draft=draft, scattering=False)
