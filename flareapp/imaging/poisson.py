"""Rebuilding the inside of a hole from the slopes that it should have, by weighted least squares."""

import sys
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from flareapp.core.parallel import THREADS
from flareapp.imaging.channels import luminance_of

_ACROSS = 0.003  # an edge's weight in the levels either side of it
_SHUN = 2.0  # an exponent: the brighter a place, the less it weighs, or the sun's glow would fill the hole
_AT_THE_BORDER = 0.04  # the weight of the picture's own border, where the hole runs off it
_MEGABYTE = 2**20


def sparse_solver(system: Any) -> Callable[[np.ndarray], np.ndarray]:
    """For a sparse, symmetric, positive definite matrix. Raises MemoryError.

    OpenBLAS, which the solver loads and calls, retries for ever if it gets no buffer. So there must be room first.
    """
    to_load = 0 if "scipy.sparse.linalg" in sys.modules else (80 + 40 * THREADS) * _MEGABYTE
    np.empty(to_load + 64 * _MEGABYTE + 5000 * system.shape[0], np.uint8)
    from scipy.sparse.linalg import splu

    return splu(system.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve


def rebuilt(
    picture: np.ndarray, hole: np.ndarray, edges: np.ndarray, donor: tuple[np.ndarray, np.ndarray] | None = None
) -> list[np.ndarray]:
    """The change that leaves the picture, a logarithm, no slope in the hole but at its `edges`. Those are from 0 to 1.

    A `donor` is another picture with edges of its own. Its slopes, but for those edges, give a second change.
    """
    from scipy import sparse

    index, inside = np.arange(hole.size).reshape(hole.shape), hole.ravel()
    pairs = np.hstack([[index[:, :-1].ravel(), index[:, 1:].ravel()], [index[:-1].ravel(), index[1:].ravel()]])
    pairs = pairs[:, inside[pairs].any(0)]
    count = pairs.shape[1]
    steps = sparse.csc_array(
        (np.repeat([1.0, -1.0], count), (np.tile(np.arange(count), 2), pairs.ravel())), (count, hole.size)
    )

    def between(edges: np.ndarray) -> np.ndarray:
        return 1 - edges.ravel()[pairs].max(0)[:, None]

    plain, wanted = between(edges), [steps @ -picture.reshape(-1, 3)]
    if donor:
        wanted.append(between(donor[1]) * (steps @ donor[0].reshape(-1, 3)))
    dimness = np.exp(-_SHUN * cv2.GaussianBlur(luminance_of(picture), (0, 0), 3))
    held = _AT_THE_BORDER * dimness
    held[1:-1, 1:-1] = 0
    steps = steps[:, np.flatnonzero(inside)]
    weighted = steps.T @ sparse.diags_array((_ACROSS + plain[:, 0]) * dimness.ravel()[pairs].mean(0))
    solve = sparse_solver(weighted @ steps + sparse.diags_array(held[hole]))
    changes = [np.zeros_like(picture) for _ in wanted]
    for change, slopes in zip(changes, wanted, strict=True):
        change[hole] = solve(weighted @ (plain * slopes))
    return changes
