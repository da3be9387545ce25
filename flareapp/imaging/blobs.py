"""Finding small, bright, round blobs, by differences of box filters at several radii."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from flareapp.imaging.shapes import grown, window_of

_RADII = (2.0, 3.0, 4.5, 7.0, 11.0, 17.0, 26.0)  # pixels
_DIRECTIONS = 25
_STEPS = np.linspace(0, 3.2, 33)  # along each direction, in radii


@dataclass(frozen=True)
class Blob:
    """Levels are 8-bit sRGB."""

    column: float
    row: float
    radius: float  # to where it has half faded
    peak: float  # its green level
    green: float  # how much more green than red it adds, where that is most
    background: float
    clutter: float  # how much the surroundings vary

    @property
    def rise(self) -> float:
        return self.peak - self.background


def polar_about(picture: np.ndarray, places: np.ndarray, radii: np.ndarray, directions: int) -> np.ndarray:
    """Float32 (places, directions, radii), and then any channels. A place is column + row * 1j."""
    points = places[:, None, None] + np.outer(np.exp(2j * math.pi / directions * np.arange(directions)), radii)
    across, down = (part.reshape(-1, len(radii)).astype(np.float32) for part in (points.real, points.imag))
    samples = cv2.remap(picture, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    return samples.reshape(points.shape + picture.shape[2:]).astype(np.float32)


def _median(values: np.ndarray) -> np.ndarray:
    """Over the directions. For so few values, this is several times quicker than numpy's."""
    return np.sort(values, 1)[:, _DIRECTIONS // 2]


def _measured(picture: np.ndarray, places: np.ndarray, radius: float) -> list[Blob]:
    """At those of the `places` where there is something of about that radius."""
    polar = polar_about(picture, places, radius * _STEPS, _DIRECTIONS)
    red, green, each = polar[..., 0], polar[..., 1], np.arange(len(places))
    reds, greens = (plane[..., (_STEPS >= 1.9) & (_STEPS <= 2.7)].mean(2) for plane in (red, green))
    profile = _median(green - greens[..., None])
    half = _STEPS[np.argmax(profile < 0.5 * profile[:, :4].mean(1, keepdims=True), 1)]
    greenness = (profile - _median(red - reds[..., None]))[:, _STEPS <= 1.6]
    tint = np.minimum(greenness.max(1), _median((green - red)[each, :, greenness.argmax(1)]) + 10)
    peak = green[..., _STEPS <= 0.6].mean((1, 2))
    fields = np.column_stack([places.real, places.imag, half * radius, peak, tint, _median(greens), greens.std(1)])
    return [Blob(*row) for row in fields[(half >= 0.65) & (half <= 1.7)].tolist()]


def bright_blobs(picture: np.ndarray, allowed: np.ndarray, most: int) -> list[Blob]:
    """Of an 8-bit picture, with their middles in the mask `allowed`. At most `most` of each radius are measured."""
    if not allowed.any():
        return []
    window, blobs = grown(window_of(allowed), round(5 * _RADII[-1]), allowed.shape), []
    green = picture[window][..., 1].astype(np.float32)
    smooth = cv2.GaussianBlur(green, (3, 3), 0)
    for radius in _RADII:
        inner, outer = 2 * round(0.7 * radius) + 1, 2 * round(2 * radius) + 1
        response = cv2.blur(smooth, (inner, inner)) - cv2.blur(green, (outer, outer))
        highest = cv2.dilate(response, np.ones((inner + 2, inner + 2), np.uint8))
        peaks = np.flatnonzero((response == highest) & (response > 4) & allowed[window])
        rows, columns = np.divmod(peaks[np.argsort(-response.take(peaks), kind="stable")[:most]], green.shape[1])
        if peaks.size:
            blobs += _measured(picture, columns + window[1].start + 1j * (rows + window[0].start), radius)
    return blobs
