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


def polar_about(picture: np.ndarray, column: float, row: float, radii: np.ndarray, directions: int) -> np.ndarray:
    """Float32, with a row for each direction and a column for each radius."""
    places = np.outer(np.exp(2j * math.pi / directions * np.arange(directions)), radii) + complex(column, row)
    across, down = places.real.astype(np.float32), places.imag.astype(np.float32)
    return cv2.remap(picture, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT).astype(np.float32)


def _median(values: np.ndarray) -> np.ndarray:
    """Over the directions. For so few values, this is several times quicker than numpy's."""
    return np.sort(values, 0)[len(values) // 2]


def _measure(picture: np.ndarray, column: float, row: float, radius: float) -> Blob | None:
    """None if what is there is not of about that radius."""
    polar = polar_about(picture, column, row, radius * _STEPS, _DIRECTIONS)
    around = polar[:, (_STEPS >= 1.9) & (_STEPS <= 2.7)].mean(1)
    profile = _median(polar - around[:, None])
    half = _STEPS[np.argmax(profile[:, 1] < 0.5 * profile[:4, 1].mean())]
    if not 0.65 <= half <= 1.7:
        return None
    greenness = (profile[:, 1] - profile[:, 0])[_STEPS <= 1.6]
    greenest = int(greenness.argmax())
    return Blob(
        column,
        row,
        radius=float(half * radius),
        peak=float(polar[:, _STEPS <= 0.6, 1].mean()),
        green=float(min(greenness[greenest], _median(polar[:, greenest, 1] - polar[:, greenest, 0]) + 10)),
        background=float(_median(around[:, 1])),
        clutter=float(around[:, 1].std()),
    )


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
        peaks = (response == highest) & (response > 4) & allowed[window]
        order = np.argsort(-response[peaks], kind="stable")[:most]
        places = np.argwhere(peaks)[order] + (window[0].start, window[1].start)
        blobs += [blob for row, column in places.tolist() if (blob := _measure(picture, column, row, radius))]
    return blobs
