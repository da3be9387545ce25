"""A random camera: how linear light becomes the pixels of a photo."""

from dataclasses import dataclass

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform
from flareapp.photo.colour import power

_GAMMA = 1.9, 2.4  # the exponent from pixel values to light
_TOE = 0.002, 0.04  # light: under it, the curve is nearly straight
_DAY_SHOULDER, _NIGHT_SHOULDER = (0.55, 0.88), (0.3, 0.8)  # 1 - 1 / white
_BLEED = 0.03, 0.4  # the share of the light above white that reaches the other channels
_SHARPENING = 0.2, 0.9  # the gain of an unsharp mask
_GRAIN = 0.002, 0.03  # pixel values, from peak to peak
_COMPRESSED = 0.2  # the share of pictures that show their JPEG blocks
_METERED = 0.19, 0.55  # the mean light that automatic exposure aims at
_METER_CLIPS = 5  # times that: a brighter light counts for no more, or a sun would turn the land black
_KNEE = 0.03, 0.3  # light: on what is brighter, local tone mapping hides a haze
_LUMA = 0.299, 0.587, 0.114


@dataclass(frozen=True)
class Camera:
    """A tone curve with a toe and a shoulder. Photos do not say which curve made them, so it varies."""

    gamma: float
    toe: float
    shoulder: float  # 0 clips hard at 1
    bleed: float  # how fast an overexposed colour turns white

    @classmethod
    def random(cls, rng: np.random.Generator, day: bool = False) -> "Camera":
        """By day, phones squeeze a very bright sky under white, so flare shows mostly in the shadows."""
        shoulder = rng.uniform(*_DAY_SHOULDER if day else _NIGHT_SHOULDER) * (rng.random() < 0.8)
        return cls(rng.uniform(*_GAMMA), log_uniform(rng, *_TOE), shoulder, log_uniform(rng, *_BLEED))

    @property
    def white(self) -> float:
        """The linear light that just reaches pixel value 1."""
        return 1 / (1 - self.shoulder)

    def _range(self) -> tuple[float, float]:
        black = self.toe ** (1 / self.gamma)
        return black, (1 + self.toe) ** (1 / self.gamma) - black

    def to_light(self, pixels: np.ndarray) -> np.ndarray:
        black, span = self._range()
        toned = np.maximum(power(pixels * span + black, self.gamma) - self.toe, 0)
        return toned / (1 - self.shoulder * toned)

    def to_pixels(self, light: np.ndarray) -> np.ndarray:
        red, green, blue = cv2.split(light)
        spill = self.bleed * np.maximum(np.maximum(np.maximum(red, green), blue) - self.white, 0)
        light = np.clip(light + cv2.merge([spill] * 3), 0, self.white)
        black, span = self._range()
        return (power(light / (1 + self.shoulder * light) + self.toe, 1 / self.gamma) - black) / span


def saturation_matrix(gain: float) -> np.ndarray:
    """It makes colours stronger or weaker, and leaves grey as it is."""
    return gain * np.eye(3) + (1 - gain) * np.array(_LUMA)


def auto_exposure(rng: np.random.Generator, light: np.ndarray) -> np.ndarray:
    """The gain for each channel that a camera's meter and white balance would choose for unclipped light."""
    samples, aim = light[::4, ::4].reshape(-1, 3), log_uniform(rng, *_METERED)
    brightness, mean = samples.max(1) + 1e-9, np.median(samples, 0) + 1e-6
    for _ in range(6):
        counted = np.minimum(1, _METER_CLIPS * mean.mean() / brightness)
        mean = (samples * counted[:, None]).mean(0) + 1e-6
    balance = (mean.mean() / mean).clip(0.4, 2.5) ** rng.uniform(0.1, 0.7) * np.exp(rng.normal(0, 0.04, 3))
    return balance * (aim / (mean * balance).mean())


def tone_mapped(rng: np.random.Generator, haze: np.ndarray, light: np.ndarray, hidden: float) -> np.ndarray:
    """What local tone mapping leaves of a haze: all of it in the shadows, and 1 - `hidden` on bright `light`."""
    if rng.random() < 0.5:
        light = cv2.merge([cv2.cvtColor(light, cv2.COLOR_RGB2GRAY)] * 3)
    # The haze in the divisor keeps what was brighter from ending up darker.
    return haze * (1 - hidden + hidden * np.exp(-np.minimum(light / (haze + log_uniform(rng, *_KNEE)), 20)))


def finish(rng: np.random.Generator, flared: np.ndarray, clean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sharpening, noise and JPEG. The target gets the same faults: the model is not to repair them."""
    if rng.random() < 0.3:
        amount = rng.uniform(*_SHARPENING)
        flared, clean = (p + amount * (p - cv2.GaussianBlur(p, (5, 5), 0.9)) for p in (flared, clean))
    grain = (rng.random(flared.shape, np.float32) - 0.5) * log_uniform(rng, *_GRAIN)
    stored = cv2.convertScaleAbs(np.maximum(flared + grain * (flared < 0.98), 0), alpha=255)
    if rng.random() < _COMPRESSED:
        _, encoded = cv2.imencode(".jpg", stored, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(75, 98))])
        stored = np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR))
    photo = stored * np.float32(1 / 255)
    return photo, np.clip(photo - np.clip(flared, 0, 1) + np.clip(clean, 0, 1), 0, 1)


def graded(rng: np.random.Generator, flared: np.ndarray, clean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An editor's contrast, saturation and toning, on both. Black stays black, since a lifted black is a veil."""
    exponents = (log_uniform(rng, 0.8, 1.3) * np.exp(rng.normal(0, 0.05, 3))).astype(np.float32)
    contrast, colours = rng.uniform(-0.2, 0.7), saturation_matrix(log_uniform(rng, 0.75, 1.45))
    white = rng.uniform(0.86, 1) if rng.random() < 0.25 else 1.0

    def grade(picture: np.ndarray) -> np.ndarray:
        toned = power(picture + 1e-9, exponents)
        toned += contrast * toned * (1 - toned) * (2 * toned - 1)
        return np.clip(cv2.transform(toned, colours), 0, 1) * white

    flared, clean = grade(flared), grade(clean)
    return flared, np.minimum(clean, flared)  # stronger colour can darken a channel under flare, and none is added back
