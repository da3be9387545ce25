"""How people mark flare: loosely, with a brush, a lasso or a click."""

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, smooth_noise

_MARGIN = 0.01, 0.13  # of the picture's side: how much too wide a mark is
_SWEEP = 0.24, 0.38  # of the picture's side: the radius of a brush that covers a whole tangle
_STROKE = 0.2, 0.42  # of the picture's height: the radius of a brush that follows a streak


def sweeping_mark(rng: np.random.Generator, size: int) -> np.ndarray:
    """A mask of 0 and 1: one short stroke of a large brush, whatever lies under it."""
    radius, mask = rng.uniform(*_SWEEP), np.zeros((size, size), np.uint8)
    middle = 0.5 + rng.normal(0, 0.15 if rng.random() < 0.2 else 0.02, 2)  # the photo's edge may cut it
    path = middle + rng.uniform(-1, 1, (3, 2)) * (_SWEEP[1] + 0.03 - radius)
    cv2.polylines(mask, [np.rint(path * size).astype(np.int32)], False, (1,), round(2 * radius * size))
    return mask.astype(np.float32)


def loose_mark(rng: np.random.Generator, flare: np.ndarray) -> np.ndarray:
    """A mask of 0 and 1 about a mask of where the flare shows."""
    size, kind, mask = len(flare), rng.random(), flare.astype(np.uint8)
    points = cv2.findNonZero(mask)
    if points is None:
        mask[size // 3 : -size // 3, size // 3 : -size // 3] = 1
    elif kind < 0.4 and len(points) < 0.3 * mask.size:
        hull = cv2.convexHull(points)
        cv2.fillConvexPoly(mask, hull, (1,))
        if kind < 0.15:
            centre, sides, angle = cv2.minAreaRect(hull)
            cv2.ellipse(mask, (centre, tuple(side * rng.uniform(1, 1.25) for side in sides), angle), (1,), -1)
    margin = size * log_uniform(rng, *_MARGIN) * np.exp(rng.uniform(0, 0.4) * smooth_noise(rng, 5, size, size))
    return (cv2.distanceTransform(1 - mask, cv2.DIST_L2, 5) <= margin).astype(np.float32)


def mark_along_rows(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    """A mask of 0 and 1: an unsteady stroke along the middle, which may end within the picture."""
    radius, mask = rows * rng.uniform(*_STROKE), np.zeros((rows, columns), np.uint8)
    first, last = (rng.uniform(0, 0.45) if rng.random() < 0.15 else -0.5 for _ in range(2))
    heights = rows / 2 + (rng.normal(0, 0.04 * rows) + rng.normal(0, 0.06 * radius, 6))
    path = np.column_stack([np.linspace(first, 1 - last, 6) * columns, heights])
    cv2.polylines(mask, [np.rint(path).astype(np.int32)], False, (1,), round(2 * radius))
    return mask.astype(np.float32)
