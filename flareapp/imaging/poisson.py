"""Poisson editing: the picture that best has given slopes within a hole, by weighted least squares."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from flareapp.core.parallel import THREADS

_MEGABYTE = 2**20


def _sparse_solver(system: Any) -> Callable[[np.ndarray], np.ndarray]:
    """For a sparse, symmetric, positive definite matrix. Raises MemoryError.

    OpenBLAS, which the solver loads and calls, retries for ever if it gets no buffer. So there must be room first.
    """
    to_load = 0 if "scipy.sparse.linalg" in sys.modules else (80 + 40 * THREADS) * _MEGABYTE
    np.empty(to_load + 64 * _MEGABYTE + 5000 * system.shape[0], np.uint8)
    from scipy.sparse.linalg import splu

    return splu(system.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve


class Links:
    """The pairs of neighbouring pixels that touch a hole."""

    def __init__(self, hole: np.ndarray) -> None:
        index = np.arange(hole.size).reshape(hole.shape)
        pairs = np.hstack([[index[:, :-1].ravel(), index[:, 1:].ravel()], [index[:-1].ravel(), index[1:].ravel()]])
        self._hole, self._pairs = hole, pairs[:, hole.ravel()[pairs].any(0)].T

    def ends(self, picture: np.ndarray) -> np.ndarray:
        """(links, 2), and then the picture's channels if it has any."""
        return picture.reshape(-1, *picture.shape[2:])[self._pairs]

    def slopes(self, picture: np.ndarray) -> np.ndarray:
        """Along each link, to the right or downwards."""
        return np.diff(self.ends(picture), axis=1)[:, 0]

    def integrated(self, slopes: np.ndarray, weights: np.ndarray, held: np.ndarray) -> np.ndarray:
        """From (links, channels), a picture that is zero outside the hole. The plane `held` draws it to zero within."""
        from scipy import sparse

        pixels, hole = sparse.eye_array(self._hole.size, format="csr"), self._hole
        steps = (pixels[self._pairs[:, 1]] - pixels[self._pairs[:, 0]])[:, np.flatnonzero(hole)]
        weighted = steps.T @ sparse.diags_array(weights)
        picture = np.zeros((*hole.shape, slopes.shape[1]), np.float32)
        picture[hole] = _sparse_solver(weighted @ steps + sparse.diags_array(held[hole]))(weighted @ slopes)
        return picture
