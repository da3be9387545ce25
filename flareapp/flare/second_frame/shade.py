"""Finding what stands in the second frame and not in the first: the shade, and anything large that has moved.

Flare only adds edges, so an edge that the second frame alone has is an outline of such a thing. Integrating those
edges (a screened Poisson equation) gives a picture of it, even if it is blurred or its outline has gaps.
"""

import cv2
import numpy as np

from flareapp.imaging.channels import brightest_of
from flareapp.imaging.clipping import clipped_share, is_clipped

_BLACK = 0.001  # linear light
_NOISE, _DROWNED = 0.002, 0.03  # slopes, in gamma-2 values, that the first frame may lack; and where it has clipped
_FAINT, _VISIBLE = 0.015, 0.03  # in gamma-2 values


def _foreign_slopes(first: np.ndarray, cleaned: np.ndarray, second: np.ndarray, axis: int) -> np.ndarray:
    """The second frame's slopes in gamma-2 values, less what the first has too, with its flare or without."""

    def between(values: np.ndarray) -> np.ndarray:
        return (np.delete(values, 0, axis) + np.delete(values, -1, axis)) / 2

    values, flared = np.sqrt(second + _BLACK), np.sqrt(first + _BLACK)
    own, *others = (np.diff(light, axis=axis) / (2 * between(values)) for light in (second, first, cleaned))
    foreign = own - np.clip(own, 2 * np.minimum(np.minimum(*others), 0), 2 * np.maximum(np.maximum(*others), 0))
    doubt = between(_NOISE * flared / values + _DROWNED * clipped_share(flared)) + 0.3 * np.abs(others[0] - others[1])
    return foreign * np.clip(np.abs(foreign) / doubt - 1, 0, 1)


def _integrated(slopes: list[np.ndarray], held: np.ndarray) -> np.ndarray:
    """The picture that best has these slopes, down and across, and is drawn to zero as it is `held`."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    down, across = (sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(side - 1, side)) for side in held.shape)
    rows, columns = map(sparse.eye_array, held.shape)
    steps = sparse.vstack([sparse.kron(down, columns), sparse.kron(rows, across)])
    system = sparse.csc_array(steps.T @ steps + sparse.diags_array(held.ravel()))
    solve = splu(system, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
    return solve(steps.T @ np.vstack([each.reshape(-1, 3) for each in slopes])).reshape(*held.shape, 3)


def intruders(first: np.ndarray, cleaned: np.ndarray, second: np.ndarray, alike: np.ndarray) -> np.ndarray:
    """A mask, from small pictures in linear light. `alike` is 1 where the frames have the same fine detail."""
    slopes = [_foreign_slopes(first, cleaned, second, axis) for axis in (0, 1)]
    values = np.sqrt(second + _BLACK)
    darker, brighter = (values - np.sqrt(light + _BLACK) for light in (cleaned, (first + cleaned) / 2))

    def strength(held: np.ndarray) -> np.ndarray:
        """An outline does not say on which side the thing is: on that where the frames differ accordingly."""
        picture = _integrated(slopes, held)
        return np.abs(np.clip(picture, 2 * np.minimum(darker, 0), 2 * np.maximum(brighter, 0))).max(2)

    # The first picture spills beyond the outlines. Once more, with what was faint held down.
    found = strength(alike + 1e-4 + 0.05 / (1 + (strength(alike + 1e-3) / _FAINT) ** 4))
    _, parts = cv2.connectedComponents((found > _FAINT).view(np.uint8))
    sure = cv2.erode((found > _VISIBLE).view(np.uint8), np.ones((2, 2))).view(bool)
    return np.isin(parts, parts[sure])


def hidden_lights(cleaned: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A mask of what is white in the first frame even without its flare, and dark in the second."""
    lit, beside = brightest_of(cleaned), cv2.dilate(brightest_of(second), np.ones((3, 3)))
    return is_clipped(np.sqrt(lit)) & (beside < 0.4 * lit)
