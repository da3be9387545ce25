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
_FEATHERED = 128  # pixels: the length at which a mark's depth is measured
_AROUND = np.linspace(0, 2 * math.pi, 32, endpoint=False)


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


class Feather:
    """The share of a mark's effect at each place: it rises from the outline, to 1 at `mark.feather` of its depth."""

    def __init__(self, mark: Mark, frame: tuple[int, int]) -> None:
        left, top, width, height = bounds(mark.outlines, frame) or (0, 0, *frame)
        self._step = max(width, height) / _FEATHERED
        self._corner = np.array([left, top]) - 2 * self._step
        columns, rows = (math.ceil(side / self._step) + 4 for side in (width, height))
        region = *self._corner.tolist(), columns * self._step, rows * self._step
        inside = filled(mark.outlines, Grid(frame, region, (columns, rows)))  # type: ignore[arg-type]
        depth = np.minimum(cv2.distanceTransform(inside, cv2.DIST_L2, 5), _FEATHERED)
        reach = mark.feather * float(depth.max())
        self._share = np.square(np.sin(np.minimum((depth + 2) / (reach + 2), 1) * np.float32(math.pi / 2)))

    def over(self, box: Sequence[float], shape: tuple[int, ...]) -> np.ndarray:
        """For a field of this shape that covers a left, top, width and height in the photo's pixels."""
        across, down = np.divide(box[2:], shape[1::-1]) / self._step
        left, top = (box[:2] - self._corner) / self._step + (across / 2 - 0.5, down / 2 - 0.5)
        to_share, flags = np.array([[across, 0, left], [0, down, top]]), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self._share, to_share, (shape[1], shape[0]), None, flags, cv2.BORDER_REPLICATE)


def _outline(path: np.ndarray) -> Outline:
    return tuple((x, y) for x, y in np.clip(path, -1, 2).round(5).tolist())


def traced(mask: np.ndarray, corner: ArrayLike, step: ArrayLike, holes: bool = False) -> Mark:
    """The mark of a mask whose top left corner is at the place `corner`, and whose pixels are `step` apart."""
    contours, _ = cv2.findContours(mask, cv2.RETR_LIST if holes else cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    tolerance = max(0.5, 0.002 * max(cv2.boundingRect(mask)[2:]))
    paths = [(cv2.approxPolyDP(contour, tolerance, True)[:, 0] + 0.5) * step + corner for contour in contours]
    return Mark(tuple(map(_outline, paths)))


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
    """The `radius` is a share of the longer side."""
    path = (x, y) + np.stack([np.cos(_AROUND), np.sin(_AROUND)], 1) * radius * max(frame) / frame
    return Mark((_outline(path),))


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
