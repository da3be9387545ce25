"""Whether a photo has flare. One that has none is left exactly as it is."""

import math
from typing import NamedTuple

import numpy as np

from flareapp.imaging.channels import brightest_of

# A guard's log odds: up to the first nothing is removed, and from the second all that the remover found.
_WHETHER = 1.2, 2.6
_SWAY = 0.8  # further passes seldom move them by more
_LEAST_CONTRAST = 0.03  # an even picture holds nothing by which to tell a veil from the scene
# A network with no guard is judged by the size of its change.
_LEAST_OVERALL = 0.012  # the root mean square
_LEAST_LOCAL = 0.06  # or that in the most affected thousandth


class Odds(NamedTuple):
    """A guard's log odds for the whole photo."""

    flare: float
    ghosts: float  # if it judges them apart. The first are then of haze and rays alone.

    def in_doubt(self) -> bool:
        """Whether another pass might change how much is removed."""
        return max(self) > _WHETHER[0] - _SWAY and self.flare < _WHETHER[1] + _SWAY


def _is_large(change: np.ndarray) -> bool:
    largest = brightest_of(change).ravel()
    rank = len(largest) - 1 - len(largest) // 1000
    return bool(math.sqrt(np.mean(change**2)) > _LEAST_OVERALL or np.partition(largest, rank)[rank] > _LEAST_LOCAL)


def odds_in(planes: np.ndarray, has_layers: bool) -> Odds | None:
    """Of a guard's planes, if there are any: the odds at each place, opinions of the whole, and with layers ghosts'.

    The greatest of each are averaged, since a guard's opinions err on different photos.
    """
    if not planes.size:
        return None
    greatest = planes.max((0, 1)).tolist()
    of_ghosts = greatest.pop() if has_layers else -math.inf
    return Odds(sum(greatest) / len(greatest), of_ghosts)


def certainties(shown: np.ndarray, change: np.ndarray, odds: Odds | None) -> tuple[float, float]:
    """From 0 to 1: that the `change` is flare, and that at least its ghosts are."""
    if np.ptp(shown[..., 1]) <= _LEAST_CONTRAST or not change.any():
        return 0.0, 0.0
    if odds is None:
        return float(_is_large(change)), 0.0
    of_flare, of_ghosts = np.interp(odds, _WHETHER, (0, 1)).tolist()
    return of_flare, of_ghosts
