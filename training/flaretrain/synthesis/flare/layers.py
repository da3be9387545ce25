"""Flare in its three layers."""

from typing import NamedTuple

import numpy as np


class Flare(NamedTuple):
    """Linear light, each (rows, columns, 3), or None where there is none."""

    haze: np.ndarray | None = None  # veils and glows
    rays: np.ndarray | None = None  # streaks, spikes and sunstars
    ghosts: np.ndarray | None = None


def combed(haze: np.ndarray, spokes: np.ndarray) -> Flare:
    """A haze times spokes that average 1. What lies between the spokes is still haze."""
    even = np.minimum(spokes, float(np.quantile(spokes[::8, ::8], 0.15)))
    return Flare(haze * even, haze * (spokes - even))
