"""A random camera: how linear light becomes the pixels of a photo."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform
from flareapp.photo.colour import power

Shade = Callable[[np.ndarray], np.ndarray]  # local tone mapping: what shows of a haze
_GAMMA = 1.9, 2.4  # the exponent from pixel values to light
_TOE = 0.002, 0.04  # light: under it, the curve is nearly straight
_DAY_SHOULDER = 0.55, 0.88  # 1 - 1 / white
_NIGHT_SHOULDER = 0.3, 0.8  # 1 - 1 / white
_BLEED = 0.03, 0.4  # the share of the light above white that reaches the other channels
_SHARPENING = 0.2, 0.9  # the gain of an unsharp mask
_GRAIN = 0.002, 0.03  # pixel values, from peak to peak
_COMPRESSED = 0.15  # the share of pictures that show their JPEG blocks
_METERED = 0.19, 0.55  # the mean light that automatic exposure aims at
_METER_CLIPS = 5  # times that: a brighter light counts for no more, or a sun would turn the land black
_BALANCED = 0.1, 0.7  # the share of a colour cast that automatic white balance takes out
_SATURATION = 1.0, 1.4  # a gain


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
        shoulder = rng.uniform(*_DAY_SHOULDER) if day else rng.uniform(*_NIGHT_SHOULDER)
        shoulder = shoulder if rng.random() < 0.8 else 0.0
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


def haze_shown(haze: np.ndarray, light: np.ndarray, depth: float, knee: float) -> np.ndarray:
    """The share of a haze that local tone mapping leaves: all in the shadows, 1 - `depth` on `light` above `knee`."""
    # The haze in the divisor keeps what was brighter from ending up darker.
    return 1 - depth + depth * np.exp(-np.minimum(light / (haze + knee), 20))


def auto_exposure(rng: np.random.Generator, light: np.ndarray) -> np.ndarray:
    """The gain for each channel that a camera's meter and white balance would choose for unclipped light."""
    samples, aim = light[::4, ::4].reshape(-1, 3), log_uniform(rng, *_METERED)
    brightness, mean = samples.max(1) + 1e-9, np.median(samples, 0) + 1e-6
    for _ in range(6):
        counted = np.minimum(1, _METER_CLIPS * mean.mean() / brightness)
        mean = (samples * counted[:, None]).mean(0) + 1e-6
    balance = (mean.mean() / mean).clip(0.4, 2.5) ** rng.uniform(*_BALANCED) * np.exp(rng.normal(0, 0.04, 3))
    return balance * (aim / (mean * balance).mean())


def colour_matrix(rng: np.random.Generator) -> np.ndarray:
    """Cameras show colours stronger than they are. Grey stays as it is."""
    saturation = rng.uniform(*_SATURATION)
    return saturation * np.eye(3) + (1 - saturation) * np.array([0.2126, 0.7152, 0.0722])


def finish(
    rng: np.random.Generator, flared: np.ndarray, clean: np.ndarray, compressed: float = _COMPRESSED
) -> tuple[np.ndarray, np.ndarray]:
    """Sharpening, noise and JPEG. The target gets the same faults: the model is not to repair them."""
    if rng.random() < 0.3:
        amount = rng.uniform(*_SHARPENING)
        flared, clean = (p + amount * (p - cv2.GaussianBlur(p, (5, 5), 0.9)) for p in (flared, clean))
    grain = (rng.random(flared.shape, np.float32) - 0.5) * log_uniform(rng, *_GRAIN)
    stored = cv2.convertScaleAbs(np.maximum(flared + grain * (flared < 0.98), 0), alpha=255)
    if rng.random() < compressed:
        _, encoded = cv2.imencode(".jpg", stored, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(75, 98))])
        stored = np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR))
    photo = stored * np.float32(1 / 255)
    return photo, np.clip(photo - np.clip(flared, 0, 1) + np.clip(clean, 0, 1), 0, 1)


def photograph(
    rng: np.random.Generator, camera: Camera, light: np.ndarray, flare: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A pair, from 0 to 1: the `light` that a clean lens would give, with the `flare` and without it."""
    clean = camera.to_pixels(light)
    return finish(rng, camera.to_pixels(light + flare) if flare.any() else clean, clean)
