"""Matching exposure and white balance. Flare adds light but no detail, so the contrast of detail tells the gain."""

import cv2
import numpy as np

from flareapp.flare.second_frame.movement import detail_of, local_mean
from flareapp.imaging.channels import brightest_of
from flareapp.imaging.clipping import is_clipped

_BLACK = 0.002  # linear light under which a channel says little
_EXPOSURE, _BALANCE = 0.4, 0.1  # logarithms: by how much two frames of one view usually differ


def _near(plane: np.ndarray) -> np.ndarray:
    return local_mean(plane)[::3, ::3]


def match_exposure(first: np.ndarray, second: np.ndarray, exposure: float) -> np.ndarray:
    """The three gains that bring the second of two small, aligned pictures in linear light to the first.

    They clip at 1, and their shadows are shown `exposure` times as bright.
    """
    ours, theirs = detail_of(first), detail_of(second)
    own, other, both = _near(ours * ours) + 1e-14, _near(theirs * theirs) + 1e-14, _near(ours * theirs)
    unclipped = ~is_clipped(np.sqrt(cv2.dilate(brightest_of(np.maximum(first, second)), np.ones((5, 5)))))[::3, ::3]
    flared, level = _near(first) * exposure + _BLACK, _near(second) * exposure + _BLACK
    # A tone curve changes the contrast of what flare has lifted, so the places with least flare count most.
    weights = np.maximum(both / np.sqrt(own) / np.sqrt(other), 0) ** 8 * np.sqrt(other * level) / flared
    weights = (weights * unclipped[..., None]).astype(float) + 1e-30
    ratios, levels = (
        np.quantile(each, (0.25, 0.5, 0.75), (0, 1), method="inverted_cdf", weights=weights)
        for each in (np.log(own / other) / 2, level)
    )
    # A channel that is dark, or whose places disagree, follows the other two.
    doubt = 0.4 * (ratios[2] - ratios[0]) + _BLACK / levels[1]
    prior = _EXPOSURE**2 + _BALANCE**2 * np.eye(3)
    return np.exp(prior @ np.linalg.solve(prior + np.diag(doubt**2), ratios[1])).astype(np.float32)
