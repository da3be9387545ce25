"""Whether a photo has flare. One that has none is left exactly as it is."""

import math

import numpy as np

from flareapp.imaging.channels import brightest_of

# A guard's log odds: up to the first nothing is removed, and from the second all that the remover found.
_WHETHER = 1.2, 2.6
_SWAY = 0.8  # further passes seldom move them by more
_LEAST_CONTRAST = 0.03  # an even picture holds nothing by which to tell a veil from the scene
# A network with no guard is judged by the size of its change.
_LEAST_OVERALL = 0.012  # the root mean square
_LEAST_LOCAL = 0.06  # or that in the most affected thousandth


def _is_large(change: np.ndarray) -> bool:
    largest = brightest_of(change).ravel()
    rank = len(largest) - 1 - len(largest) // 1000
    return bool(math.sqrt(np.mean(change**2)) > _LEAST_OVERALL or np.partition(largest, rank)[rank] > _LEAST_LOCAL)


def odds_of_flare(odds: np.ndarray) -> float:
    """In the whole photo: the mean of each plane's greatest, since a guard's opinions err on different photos."""
    return float(odds.max((0, 1)).mean())


def _judged(odds: np.ndarray, has_layers: bool) -> tuple[float, float]:
    """The log odds of flare in the whole photo, and those of ghosts if they are judged apart."""
    return (
        (odds_of_flare(odds[..., :-1]), float(odds[..., -1].mean())) if has_layers else (odds_of_flare(odds), -np.inf)
    )


def is_in_doubt(odds: np.ndarray, has_layers: bool) -> bool:
    """Whether another pass might change how much is removed."""
    of_flare, of_ghosts = _judged(odds, has_layers)
    return max(of_flare, of_ghosts) > _WHETHER[0] - _SWAY and of_flare < _WHETHER[1] + _SWAY


def certainties(shown: np.ndarray, change: np.ndarray, odds: np.ndarray, has_layers: bool) -> tuple[float, float]:
    """From 0 to 1: that the `change` is flare, and that at least its ghosts are.

    `odds` has no planes, or a guard's: the log odds of flare at each place, and one or more opinions of the whole.
    With layers, those are of haze and rays, and a last plane has the odds of ghosts.
    """
    if np.ptp(shown[..., 1]) <= _LEAST_CONTRAST or not change.any():
        return 0.0, 0.0
    if not odds.size:
        return float(_is_large(change)), 0.0
    of_flare, of_ghosts = np.interp(_judged(odds, has_layers), _WHETHER, (0, 1)).tolist()
    return of_flare, of_ghosts
