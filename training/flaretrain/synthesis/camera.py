"""A random camera: how linear light becomes the pixels of a photo."""

from dataclasses import dataclass

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform
from flareapp.photo.colour import power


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
        shoulder = rng.uniform(0.55, 0.88) if day else rng.uniform(0.3, 0.8)
        shoulder = shoulder if rng.random() < 0.8 else 0.0
        return cls(rng.uniform(1.9, 2.4), log_uniform(rng, 0.002, 0.04), shoulder, log_uniform(rng, 0.03, 0.4))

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


def finish(rng: np.random.Generator, flared: np.ndarray, clean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sharpening, noise and JPEG. The target gets the same faults: the model is not to repair them."""
    if rng.random() < 0.3:
        amount = rng.uniform(0.2, 0.9)
        flared, clean = (p + amount * (p - cv2.GaussianBlur(p, (5, 5), 0.9)) for p in (flared, clean))
    grain = (rng.random(flared.shape, np.float32) - 0.5) * log_uniform(rng, 0.002, 0.03)
    stored = cv2.convertScaleAbs(np.maximum(flared + grain * (flared < 0.98), 0), alpha=255)
    if rng.random() < 0.15:
        _, encoded = cv2.imencode(".jpg", stored, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(75, 98))])
        stored = np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR))
    photo = stored * np.float32(1 / 255)
    return photo, np.clip(photo - np.clip(flared, 0, 1) + np.clip(clean, 0, 1), 0, 1)
