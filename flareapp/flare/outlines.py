"""Between a mark's outlines, which do not depend on resolution, and pixels."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import ArrayLike

from flareapp.edit.edit import Mark, Outline
from flareapp.imaging.shapes import components
from flareapp.imaging.upsampling import Grid, Region

_FRACTION = 4  # bits of a pixel, in drawing
_TOGETHER = 0.012  # of the longer side: parts of a mask that are this near are one mark
_DRAWN = 768  # pixels: the length at which a stroke is turned into an outline


def bounds(outlines: Sequence[Outline], frame: tuple[int, int]) -> Region | None:
    """The pixels of the frame that the outlines reach, if any."""
    points = np.array([point for outline in outlines for point in outline]).reshape(-1, 2) * frame
    if not points.size:
        return None
    first, last = np.maximum(np.floor(points.min(0)), 0), np.minimum(np.floor(points.max(0)) + 1, frame)
    left, top, width, height = (int(value) for value in (*first, *(last - first)))
    return (left, top, width, height) if min(width, height) > 0 else None


def filled(outlines: Sequence[Outline], grid: Grid) -> np.ndarray:
    """uint8: 1 on the grid's pixels that are inside."""
    mask, scale = np.zeros(grid.size[::-1], np.uint8), np.divide(grid.size, grid.region[2:])
    paths = [(np.array(outline) * grid.frame - grid.region[:2]) * scale - 0.5 for outline in outlines if outline]
    return cv2.fillPoly(mask, [np.rint(path * 2**_FRACTION).astype(np.int32) for path in paths], (1,), shift=_FRACTION)


def softened(mask: np.ndarray, blur: float) -> np.ndarray:
    """Float32 from 0 to 1, with a soft edge that ends at twice the `blur`."""
    return np.clip(1.05 * cv2.GaussianBlur(mask.astype(np.float32), (0, 0), blur) - 0.025, 0, 1)


def traced(mask: np.ndarray, corner: ArrayLike, step: ArrayLike, holes: bool = False) -> Mark:
    """The mark of a mask whose top left corner is at the place `corner`, and whose pixels are `step` apart."""
    contours, _ = cv2.findContours(mask, cv2.RETR_LIST if holes else cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    tolerance = max(0.5, 0.002 * max(cv2.boundingRect(mask)[2:]))
    paths = [(cv2.approxPolyDP(contour, tolerance, True)[:, 0] + 0.5) * step + corner for contour in contours]
    return Mark(tuple(tuple((x, y) for x, y in np.clip(path, -1, 2).round(5).tolist()) for path in paths))


def marks_of_mask(mask: np.ndarray) -> tuple[Mark, ...]:
    """From a boolean picture of the whole frame."""
    plane, (rows, columns) = mask.view(np.uint8), mask.shape
    reach = 2 * math.ceil(_TOGETHER * max(rows, columns) / 2) + 1
    groups = components(cv2.dilate(plane, np.ones((reach, reach), np.uint8)), mask.size, smallest=1)
    step = 1 / columns, 1 / rows
    return tuple(
        traced(plane[window] * shape, (window[1].start / columns, window[0].start / rows), step, holes=True)
        for window, shape in groups
    )


def mark_of_stroke(points: Sequence[tuple[float, float]], radius: float, frame: tuple[int, int]) -> Mark:
    """What a round brush covers, and all that it encloses. A stroke that ends near its start is a lasso."""
    path, reach = np.array(points) * frame, radius * max(frame)
    extent = float(np.ptp(path, axis=0).max())
    corner, scale = path.min(0) - 1.1 * reach, _DRAWN / (extent + 2.2 * reach)
    is_lasso = len(path) > 2 and math.dist(path[0], path[-1]) < 0.35 * extent + 2 * reach
    mask = np.zeros((_DRAWN + 1, _DRAWN + 1), np.uint8)
    drawn = np.rint((np.concatenate([path[:1], path]) - corner) * scale).astype(np.int32)
    cv2.polylines(mask, [drawn], is_lasso, (1,), max(1, round(2 * reach * scale)))
    return traced(mask, corner / frame, 1 / (scale * np.array(frame)))


def mark_of_disc(x: float, y: float, radius: float, frame: tuple[int, int]) -> Mark:
    return mark_of_stroke([(x, y)], radius, frame)


def area(mark: Mark) -> float:
    """Of its largest outline, as a share of the frame."""
    return max((cv2.contourArea(np.array(outline, np.float32)) for outline in mark.outlines if outline), default=0.0)


def contains(mark: Mark, x: float, y: float) -> bool:
    paths = (np.array(outline, np.float32) for outline in mark.outlines if outline)
    return sum(cv2.pointPolygonTest(path, (x, y), False) >= 0 for path in paths) % 2 == 1


def share_covered(mark: Mark, others: Sequence[Mark], frame: tuple[int, int]) -> float:
    """How much of `mark` lies within the others."""
    if not others or (region := bounds(mark.outlines, frame)) is None:
        return 0.0
    grid = Grid(frame, region, (48, 48))
    own, theirs = filled(mark.outlines, grid), np.any([filled(other.outlines, grid) for other in others], 0)
    return float((own & theirs).sum() / max(1, own.sum()))
