"""Keeping white what is white by itself. Unsure whether the sun or the sky lies under flare, a network leaves a pale
grey. The pictures are roots."""

import numpy as np

from flareapp.imaging.channels import dimmest_of, ramp
from flareapp.imaging.edges import reaching_in

_NEARLY_WHITE, _WHITE = (0.82, 1.0), (0.93, 0.98)


def with_whites_kept(flared: np.ndarray, cleaned: np.ndarray, where: np.ndarray | float = 1.0) -> np.ndarray:
    white = ramp(dimmest_of(cleaned), _NEARLY_WHITE) * ramp(dimmest_of(flared), _WHITE) * where
    return cleaned + (flared - cleaned) * white[..., None]


def with_outer_whites_kept(flared: np.ndarray, cleaned: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """Only those that run into the mark from outside. One that lies all within it may be a ghost on a pale sky."""
    return with_whites_kept(flared, cleaned, reaching_in(dimmest_of(flared) > _WHITE[0], cover > 0))
