"""Makes the icon and the sample photo in resources/:  python -m installer.artwork"""

import cv2
import numpy as np

from flareapp.core.resources import RESOURCES
from flareapp.optics.frame import Frame, smooth_noise, tint
from flareapp.optics.scatter import draw_streak, glare, random_streak
from flareapp.optics.simulation import Lens, LightSource, Preset, simulate
from flareapp.photo.colour import SRGB, quantise
from flareapp.photo.writing import write_picture

_FRAME = Frame.of(1200, 1800)
_LAMP = (-0.16, -0.11)
_HORIZON = 900
_WARM = (1.0, 0.8, 0.5)


def _buildings(rng: np.random.Generator, scene: np.ndarray, shade: float, tallest: int, pane: int) -> None:
    left = -40
    while left < _FRAME.columns:
        width, top = int(rng.integers(8, 17)) * pane, _HORIZON - int(rng.uniform(0.35, 1) * tallest)
        scene[top:_HORIZON, max(left, 0) : left + width] = np.array([1, 1, 1.5]) * shade * rng.uniform(0.6, 1.5)
        for y in range(top + pane, _HORIZON - 2 * pane, 2 * pane):
            for x in range(left + pane, left + width - pane, 2 * pane):
                lit = np.array(_WARM) ** rng.uniform(-0.3, 1.6) * rng.uniform(0.04, 0.4)
                scene[y : y + pane, max(x, 0) : max(x + pane, 0)] = lit if rng.random() < 0.25 else shade * 0.4
        left += width + int(rng.integers(0, 4)) * pane


def _street(rng: np.random.Generator) -> np.ndarray:
    rows, columns = _FRAME.rows, _FRAME.columns
    height = np.linspace(0, rows / _HORIZON, rows, dtype=np.float32)[:, None] + 0.03 * smooth_noise(
        rng, 9, rows, columns
    )
    scene = tint(np.exp(1.6 * height), (0.003, 0.006, 0.02)) + tint(height**6, (0.09, 0.025, 0.005))
    _buildings(rng, scene, 0.006, 520, 8)
    _buildings(rng, scene, 0.004, 400, 15)
    grit = np.exp(0.2 * smooth_noise(rng, 500, rows, columns) + 0.12 * smooth_noise(rng, 30, rows, columns))
    pool = 0.008 + 0.16 * glare(_FRAME, (_LAMP[0], 0.25), 0.12, 3.0, 1.8)
    scene[_HORIZON:] = tint(grit * pool, _WARM)[_HORIZON:]
    for left in range(30, columns, 260):
        scene[1085:1097, left : left + 130] *= 4
    x, y = map(round, _FRAME.pixel(_LAMP))
    pole = np.array([(x - 110, 990), (x - 110, y + 10), (x - 85, y - 22), (x, y - 24)])
    cv2.polylines(scene, [pole], False, (0.012, 0.01, 0.008), 11)
    cv2.circle(scene, (x, y), 22, (6, 5, 4), -1)
    return cv2.GaussianBlur(scene, (0, 0), 1.0) + tint(glare(_FRAME, _LAMP, 0.016, 3.0) * 2, _WARM)


def sample() -> np.ndarray:
    rng = np.random.default_rng(5)
    scene = _street(rng)
    lens = Lens(seed=7, dust=2, scratches=0.3, glare=0.75)
    flare = simulate(Preset(lens, LightSource(*_LAMP, 0.008, -2.5, _WARM)), (_FRAME.columns, _FRAME.rows))
    for opening, level, angle in ((0.04, 0.7, 0.5), (0.09, 0.15, 2.3)):
        streak = random_streak(rng, opening, 0.55, 0.8)
        flare += (
            draw_streak(_FRAME, _LAMP, streak, 0.008, angle - streak.angle) * level * np.sqrt(_WARM, dtype=np.float32)
        )
    pixels = SRGB.encode(scene + flare, np.float32) + 0.006 * rng.standard_normal(scene.shape, np.float32)
    caption = "Simulated by Flareapp, not a photograph"
    return cv2.putText(
        quantise(pixels, np.uint8), caption, (1180, 1170), cv2.FONT_HERSHEY_SIMPLEX, 0.9, (170,) * 3, 1, cv2.LINE_AA
    )


def icon() -> np.ndarray:
    lens = Lens(blades=6, rotation=15, dust=0, scratches=0, glare=0.35)
    star = simulate(Preset(lens, LightSource(0, 0, 0.02, 1.0, (1, 0.6, 0.22))), (256, 256))
    x, y = (np.maximum(np.abs(offset) - 0.28, 0) for offset in Frame.of(256, 256).offsets((0, 0)))
    cover = np.clip((0.2 - np.hypot(x, y)) * 256, 0, 1)
    return np.dstack(
        [SRGB.encode(star + np.array([0.004, 0.007, 0.02], np.float32), np.uint8), quantise(cover, np.uint8)]
    )


if __name__ == "__main__":
    write_picture(RESOURCES / "sample.jpg", sample())
    write_picture(RESOURCES / "icons" / "flareapp.png", icon())
