"""The tiles of one mark: one with room about it, or several along a long one."""

import cv2
import numpy as np

from flareapp.edit.edit import Outline
from flareapp.flare.outlines import bounds, filled
from flareapp.imaging.shapes import depth_in
from flareapp.imaging.upsampling import Grid, Region
from flareapp.photo.views import region_about

_ROOM = 1.4  # a tile's side, for each length of the mark that it holds
_THICKNESSES = 4.5  # the side of a tile along a streak, in the mark's thickness
_MOST_ALONG = 5  # tiles that a mark's longer side is cut into
_SMALLEST = 40  # pixels of the photo
_SURVEY = 160  # pixels: the length at which a mark's shape is measured
_CORE = 0.76  # of a tile's side: the middle, for which it answers


def tiles_for(outlines: tuple[Outline, ...], frame: tuple[int, int]) -> list[Region]:
    if (region := bounds(outlines, frame)) is None:
        return []
    corner, extent = np.array(region[:2]), np.array(region[2:])
    longest = int(extent.max())
    columns, rows = np.ceil(extent * _SURVEY / longest).astype(int).tolist()
    mask = filled(outlines, Grid(frame, region, (columns, rows)))
    thickness = 2 * float(depth_in(mask).max()) * longest / _SURVEY
    side = max(_THICKNESSES * thickness, longest / (_CORE * _MOST_ALONG), _SMALLEST)
    if _ROOM * longest < 1.5 * side:
        return [region_about(corner + extent / 2, np.maximum(extent + (_ROOM - 1) * longest, _SMALLEST), frame)]
    points = cv2.findNonZero(mask)
    if points is None:
        return []
    left, tiles, reach = corner + (points.reshape(-1, 2) + 0.5) * extent / (columns, rows), [], _CORE * side
    along = int(extent.argmax())
    while len(left):  # from one end, each tile takes as much as its core can hold
        first = left[left[:, along].argmin()]
        near = left[np.abs(left - first).max(1) <= reach]
        centre = np.clip((near.min(0) + near.max(0)) / 2, first - 0.49 * reach, first + 0.49 * reach)
        tiles.append(region_about(centre, side, frame))
        left = left[np.abs(left - centre).max(1) > 0.51 * reach]
    return tiles


def share_of(grid: Grid, own: Region, tiles: list[Region]) -> np.ndarray:
    """The weight of the tile `own` on each pixel of `grid`. Where tiles overlap, the shares add up to 1."""

    def weight(tile: Region) -> np.ndarray:
        ramps = []
        for axis in (0, 1):
            at = grid.centres(axis)
            inside = np.minimum(at - tile[axis], tile[axis] + tile[2 + axis] - at) / tile[2 + axis]
            ramps.append(np.square(np.clip(inside / (1 - _CORE), 0, 1)))
        return np.outer(ramps[1], ramps[0])

    return (weight(own) / np.maximum(sum(map(weight, tiles)), 1e-30)).astype(np.float32)
