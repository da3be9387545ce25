"""The one definition of "clipped".

Values are encoded as a display shows them (sRGB, or gamma 2, which differs little so near white), with white at 1.
"""

import numpy as np

from flareapp.imaging.channels import ramp

# A camera's tone curve rolls off, so a channel loses its detail gradually: from the first value to the second.
CLIPPING = 0.93, 0.98


def clipped_share(values: np.ndarray) -> np.ndarray:
    """For each value, from 0 where it holds detail to 1 where it holds none."""
    return ramp(values, CLIPPING)


def is_clipped(values: np.ndarray) -> np.ndarray:
    """Whether each value has begun to lose its detail."""
    return values >= CLIPPING[0]
