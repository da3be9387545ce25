"""A random dirty lens, and the flare that it gives a light."""

import math
from collections.abc import Callable
from functools import lru_cache

import cv2
import numpy as np

from flareapp.optics.aperture import draw_aperture, random_dust, random_scratches, random_smudges
from flareapp.optics.diffraction import random_response, spectral_psf
from flareapp.optics.frame import Frame, Point, log_uniform, tint
from flareapp.optics.ghosts import Ghost, draw_ghost
from flareapp.optics.scatter import Streak, draw_streak, glare, rainbow_arc, random_streak, rays
from flaretrain.synthesis.lamps import Lamp

Shade = Callable[[np.ndarray], np.ndarray]

_BANK = 200  # diffraction patterns; each is computed when it is first drawn
_PATTERN = 320  # pixels a side


@lru_cache(maxsize=_BANK)
def _pattern(index: int) -> np.ndarray:
    """A dirty aperture's PSF, without its core, scaled so that its bright rays are near 1."""
    rng = np.random.default_rng([1, index])
    marks = random_dust(rng, rng.uniform(0.3, 3)) + random_scratches(rng, log_uniform(rng, 0.1, 1.5))
    marks += random_smudges(rng, int(rng.integers(0, 3)))
    blades = int(rng.choice([0, 0, 0, 0, 5, 6, 7, 8]))
    aperture = draw_aperture(384, marks, blades, rng.uniform(0, 0.6), rng.uniform(0, math.pi))
    frame = Frame.of(_PATTERN, _PATTERN)
    psf = spectral_psf(
        aperture, random_response(rng), (_PATTERN, _PATTERN), frame.pixel((0, 0)), 1.0, rng.normal(0, 5), bands=2
    )
    distance = cv2.magnitude(*frame.offsets((0, 0)))
    psf /= np.percentile(psf[(distance > 0.08) & (distance < 0.12)], 97)
    psf = psf**0.75
    return psf / (1 + psf / 12) * tint(np.clip(6 * (0.5 - distance), 0, 1), (1, 1, 1))


def _random_streaks(rng: np.random.Generator) -> list[tuple[Streak, float]]:
    """The streaks of one lens, each with its brightness relative to the first."""
    kind = rng.random()
    if kind < 0.08:
        return []
    if kind < 0.24:  # thin and perhaps rainbow-coloured, from scratches or a cover glass
        shapes = [(log_uniform(rng, 0.001, 0.012), rng.uniform(0.5, 2)) for _ in range(rng.integers(1, 4))]
    else:
        count = rng.choice([1, 2, 3, 5], p=[0.45, 0.3, 0.15, 0.1])
        shapes = [(log_uniform(rng, 0.012, 0.13), rng.uniform(0, 1.6)) for _ in range(count)]
    if rng.random() < 0.35:  # a broad fan
        shapes.append((log_uniform(rng, 0.12, 0.45), rng.uniform(0, 2)))
    streaks: list[tuple[Streak, float]] = []
    for opening, dispersion in shapes:
        level = log_uniform(rng, 0.15, 1) if streaks else 1.0
        streak = random_streak(rng, opening, log_uniform(rng, 0.22, 1.2), dispersion)
        streaks.append((streak, level * min(1, (0.06 / opening) ** 0.7)))
    return streaks


class DirtyLens:
    """Every light in a photo passes the same dirt, so their flares look alike."""

    def __init__(self, rng: np.random.Generator, frame: Frame) -> None:
        self._rng, self._frame = rng, frame
        self._streaks = _random_streaks(rng)
        self._streak_level = log_uniform(rng, 0.3, 2.5)
        self.greasy = not self._streaks or rng.random() < 0.5  # otherwise it streaks, with hardly any haze
        self._cast = np.exp(rng.normal(0, 0.1, 3) + np.array([-1, -0.3, 0.6]) * rng.uniform(-0.1, 0.45))
        self._streak_cast = np.exp(rng.normal(0, 0.12, 3) + np.array([-1, -0.3, 0.6]) * rng.uniform(-0.2, 0.7))
        self._turns = rng.normal(0, 0.2, len(self._streaks)) if rng.random() < 0.35 else None

    def _streaks_of(self, frame: Frame, lamp: Lamp) -> np.ndarray:
        flare = frame.black()
        drift = self._rng.normal(0, 0.05)
        for index, (streak, level) in enumerate(self._streaks):
            turn = drift
            if self._turns is not None:  # one wipe leaves streaks that nearly line up
                turn += self._streaks[0][0].angle - streak.angle + self._turns[index]
            half_width = lamp.half_width(streak.angle + turn) * self._rng.uniform(0.3, 0.9)
            level *= min(1, (0.02 / half_width) ** 0.6)
            cv2.scaleAdd(draw_streak(frame, lamp.place, streak, half_width, turn), level, flare, flare)
        return cv2.transform(flare, np.diag(self._streak_cast * self._streak_level))

    def _diffraction(self, place: Point, span: float) -> np.ndarray:
        rng, frame = self._rng, self._frame
        middle = (_PATTERN - 1) / 2
        warp = cv2.getRotationMatrix2D((middle, middle), rng.uniform(0, 360), span * frame.unit / _PATTERN)
        warp[:, 2] += np.array(frame.pixel(place)) - middle
        return cv2.warpAffine(_pattern(int(rng.integers(_BANK))), warp, (frame.columns, frame.rows))

    def _halo(self, lamp: Lamp, radius: float, falloff: float) -> np.ndarray:
        """Glare whose colour drifts outwards, as scatter depends on wavelength."""
        rng = self._rng
        radius = math.hypot(radius, 0.7 * lamp.half_length)
        angle = lamp.angle if lamp.half_length > 0.03 else rng.uniform(0, math.pi)
        halo = glare(self._frame, lamp.place, radius, falloff, math.exp(abs(rng.normal(0, 0.13))), angle)
        drift = np.exp(np.log(halo + 1e-6) * rng.normal(0.04, 0.05))
        return cv2.merge([halo / drift, halo, halo * drift])

    def flare(self, lamp: Lamp, power: float, haze: float, veil: float, shade: Shade) -> np.ndarray:
        """Of a light in the frame. `power` scales it all, `haze` the wide glare, and `veil` an even wash.

        All but the streaks passes through `shade`.
        """
        rng = self._rng
        halo = self._halo(lamp, min(lamp.radius, 0.03) * log_uniform(rng, 1, 2.6), rng.uniform(2, 3.4))
        halo *= log_uniform(rng, 0.15, 1.5) if self.greasy else log_uniform(rng, 0.03, 0.4)
        falloff = rng.uniform(1.2, 3) if rng.random() < 0.75 else rng.uniform(3, 7)
        halo += haze * self._halo(lamp, log_uniform(rng, 0.045, 0.2) * falloff**0.7 / 1.3, falloff)
        if rng.random() < 0.5:
            count = int(log_uniform(rng, 14, 160))
            halo *= rays(self._frame, lamp.place, rng, count, log_uniform(rng, 0.04, 0.3), rng.uniform(0, 0.05))
        if rng.random() < 0.35:
            pattern = self._diffraction(lamp.place, log_uniform(rng, 0.6, 2))
            blur = max(0.3, 0.3 * lamp.radius * self._frame.unit)
            halo += cv2.GaussianBlur(pattern, (0, 0), blur) * log_uniform(rng, 0.01, 0.2)
        halo = shade(cv2.transform(halo + veil, np.diag(self._cast * lamp.colour * power)))
        return halo + self.streaks(lamp) * power

    def veil(self, lamp: Lamp) -> np.ndarray:
        """Of a light outside the frame: a wash of light, nearly always combed into rays."""
        rng, frame = self._rng, self._frame
        wash = self._halo(lamp, log_uniform(rng, 0.12, 0.6), rng.uniform(1.2, 3))
        wash *= log_uniform(rng, 0.12, 1.3) / float(wash.max())
        fine = rays(
            frame, lamp.place, rng, int(log_uniform(rng, 110, 600)), rng.uniform(0.35, 0.95), rng.uniform(0, 0.25)
        )
        coarse = rays(frame, lamp.place, rng, int(log_uniform(rng, 20, 90)), rng.uniform(0.05, 0.4), 0.04)
        share = log_uniform(rng, 0.15, 0.7)
        flare = (wash + float(wash.mean()) * rng.uniform(0, 0.7)) * (1 - share + share * fine) * coarse
        if rng.random() < 0.35:
            flare += self._diffraction(lamp.place, rng.uniform(2, 3.5)) * log_uniform(rng, 0.03, 0.3)
        if rng.random() < 0.35:
            inwards = math.atan2(-lamp.place[1], -lamp.place[0])
            for _ in range(rng.integers(1, 3)):
                arc = rainbow_arc(frame, lamp.place, rng, rng.uniform(0.3, 0.9), rng.normal(inwards, 0.3))
                flare += arc * fine * log_uniform(rng, 0.04, 0.3)
        return cv2.transform(flare, np.diag(lamp.colour * self._cast))

    def streaks(self, lamp: Lamp) -> np.ndarray:
        """They also reach in from a lamp that is out of sight."""
        return cv2.transform(self._streaks_of(self._frame, lamp), np.diag(lamp.colour))

    def smear(self, highlights: np.ndarray) -> np.ndarray:
        """Streaks and glare from everything bright in the scene, such as windows and signs."""
        rng = self._rng
        brightness = cv2.cvtColor(highlights, cv2.COLOR_RGB2GRAY)
        side = self._frame.rows * 2 // 3 | 1
        window = Frame(side, side, self._frame.unit * rng.uniform(0.25, 0.6))
        kernel = cv2.cvtColor(self._streaks_of(window, Lamp((0, 0), np.ones(3), 0.004)), cv2.COLOR_RGB2GRAY)
        kernel += glare(window, (0, 0), 0.03, 2.0) * log_uniform(rng, 0.03, 0.5)
        kernel *= np.clip(2 - cv2.magnitude(*Frame.of(side, side).offsets((0, 0))) * 4, 0, 1)
        spread = np.maximum(cv2.filter2D(brightness, -1, kernel, borderType=cv2.BORDER_CONSTANT), 0)
        colour = highlights.sum((0, 1)) * self._streak_cast + 1e-6
        gain = min(log_uniform(rng, 0.04, 0.4) / (float(spread.max()) + 1e-6), 0.3)
        return tint(spread * gain, colour / colour.max())

    def mirror_ghost(self, lamp: Lamp) -> np.ndarray:
        """A phone's cover glass puts a pale green oval opposite the sun."""
        rng = self._rng
        x, y = -np.array(lamp.place) * rng.uniform(0.8, 1.1) + rng.normal(0, 0.025, 2)
        stretch, angle = math.exp(rng.normal(0, 0.35)), math.atan2(y, x)
        oval = glare(self._frame, (x, y), log_uniform(rng, 0.02, 0.07), 2.0, stretch, angle)
        oval *= np.clip((oval - 0.5) / log_uniform(rng, 0.03, 0.4) + 0.5, 0, 1)
        return tint(oval * log_uniform(rng, 0.06, 0.7), np.exp(rng.normal((-0.8, 0, -0.15), 0.18)))

    def ghosts(self, lamp: Lamp) -> np.ndarray:
        rng = self._rng
        flare = self._frame.black()
        blades, angle = int(rng.choice([0, 0, 0, 5, 6, 7, 8])), rng.uniform(0, math.pi)
        for _ in range(rng.integers(1, 4)):
            radius, position = log_uniform(rng, 0.015, 0.22), rng.uniform(-1.4, 1.1)
            red, green, blue = np.exp(rng.normal(0, 0.6, 3)) * log_uniform(rng, 0.005, 0.04) * (0.06 / radius) ** 0.6
            cut = (position + rng.normal(0, 2) * radius, 1.2 * radius) if rng.random() < 0.3 else (0.0, math.inf)
            ghost = Ghost(position, radius, (red, green, blue), *cut)
            blur = radius * log_uniform(rng, 0.04, 0.7)
            flare += draw_ghost(self._frame, lamp.place, ghost, blur, blades, 0.3, angle, log_uniform(rng, 0.1, 2))
        return flare
