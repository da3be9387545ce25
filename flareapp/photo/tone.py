"""The look of a RAW photo: from linear sensor light to the light of a finished picture."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import DTypeLike

from flareapp.photo.colour import ColourSpace, table_lights

_DARKEST, _BRIGHTEST = 1e-12, 1 - 1e-7  # black stays black at the exposure of a merged HDR photo


def _prime_exp_and_log() -> None:
    """Unless their first call is without IPP, OpenCV's `exp` and `log` give garbage once training has turned it off."""
    before, ones = cv2.ipp.useIPP(), np.ones((8, 8), np.float32)
    cv2.ipp.setUseIPP(False)
    cv2.log(cv2.exp(ones))
    cv2.ipp.setUseIPP(before)


_prime_exp_and_log()


def balance_of(warmth: float, tint: float) -> tuple[float, float, float]:
    """The gains of red, green and blue. `warmth` and `tint` run from -1 to 1, towards amber and magenta."""
    return 2 ** (0.7 * warmth + 0.2 * tint), 2 ** (-0.3 * tint), 2 ** (-0.9 * warmth + 0.2 * tint)


@dataclass(frozen=True)
class ToneCurve:
    """An S-curve that is a straight line in log odds, log(x / (1 - x)).

    Black and white are its fixed points. So whatever the exposure and white balance, a highlight
    that clipped on the sensor stays white.
    """

    stops: float = 1.5
    contrast: float = 1.25
    balance: tuple[float, float, float] = (1.0, 1.0, 1.0)

    def adjusted(self, exposure: float, warmth: float, tint: float) -> "ToneCurve":
        """`exposure` is in stops."""
        return replace(self, stops=self.stops + exposure, balance=balance_of(warmth, tint))

    def _gains(self) -> np.ndarray:
        return np.diag((2**self.stops * np.array(self.balance)) ** self.contrast)

    def apply(self, light: np.ndarray) -> np.ndarray:
        return _bend(light, self.contrast, self._gains())

    def table(self, space: ColourSpace, dtype: DTypeLike) -> np.ndarray:
        """This curve and a space's encoding as one table for `colour.look_up`. The balance must be neutral."""
        lights = table_lights().astype(np.float32).reshape(-1, 256, 1).repeat(3, 2)
        return space.encode(self.apply(lights), dtype)[..., 1].ravel()

    def undo(self, toned: np.ndarray) -> np.ndarray:
        return _bend(toned, 1 / self.contrast, np.linalg.inv(self._gains()) ** (1 / self.contrast))


def _bend(values: np.ndarray, power: float, gains: np.ndarray) -> np.ndarray:
    values = np.clip(values, _DARKEST, _BRIGHTEST)
    odds = cv2.log(cv2.divide(values, 1 - values))  # OpenCV's logarithm and exponential are several times numpy's speed
    odds *= power
    odds = cv2.transform(cv2.exp(odds, odds), gains)
    return cv2.divide(odds, 1 + odds, odds)


def match_preview(light: np.ndarray, preview: np.ndarray, headroom: float = 0.0) -> ToneCurve | None:
    """The curve that best turns the luminances `light` into those of the camera's own picture.

    `headroom` is by how many stops `light` is known to be darker than a usual exposure.
    """
    shares = np.linspace(0.15, 0.97, 30)
    ours, theirs = np.quantile(light, shares), np.quantile(preview, shares)
    usable = (np.minimum(ours * 2**headroom, theirs) > 0.002) & (np.maximum(ours, theirs) < 0.9)
    if usable.sum() < 8:
        return None
    ours, theirs = (np.log2(values[usable] / (1 - values[usable])) for values in (ours, theirs))
    contrast = float(np.clip(theirs.std() / max(ours.std(), 1e-3), 1.0, 1.45))
    return ToneCurve(float(np.clip(np.mean(theirs / contrast - ours), -1, 4.5 + headroom)), contrast)
