"""A part of a photo at any scale, read from the nearest pyramid level."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from flareapp.imaging.upsampling import Grid, Region
from flareapp.photo.photo import Photo


def region_about(centre: ArrayLike, sides: ArrayLike, frame: tuple[int, int]) -> Region:
    """Of that size, or the frame's, and moved as far as is needed to lie within the frame."""
    size = np.minimum(np.ceil(sides), frame)
    corner = np.clip(np.rint(centre - np.divide(sides, 2)), 0, frame - size)
    left, top, width, height = (int(each) for each in (*corner, *size))
    return left, top, width, height


def with_margin(region: Region, margin: int, frame: tuple[int, int]) -> Region:
    """As much of the margin as lies within the frame."""
    left, top, width, height = region
    right, bottom = min(left + width + margin, frame[0]), min(top + height + margin, frame[1])
    left, top = max(left - margin, 0), max(top - margin, 0)
    return left, top, right - left, bottom - top


def grid_of(photo: Photo, region: Region | None = None, scale: float = 1.0) -> Grid:
    """Below full size the region grows a little, to whole pixels of a pyramid level."""
    frame = photo.size
    left, top, width, height = region or (0, 0, *frame)
    if min(left, top) < 0 or min(width, height) < 1 or left + width > frame[0] or top + height > frame[1]:
        raise ValueError(f"the region {region} is not within the photo's {frame[0]} x {frame[1]} pixels")
    step = 2 ** photo.level_for(scale)
    right, bottom = (
        min(-(-end // step) * step, side) for end, side in zip((left + width, top + height), frame, strict=True)
    )
    left, top = (min(start // step, side // step - 1) * step for start, side in zip((left, top), frame, strict=True))
    width, height = right - left, bottom - top
    size = max(1, round(width * min(scale, 1))), max(1, round(height * min(scale, 1)))
    return Grid(frame, (left, top, width, height), size)


def pixels_of(photo: Photo, grid: Grid, scale: float) -> np.ndarray:
    """The photo's own values, for a grid that `grid_of` made with this scale. It may be of another size since."""
    level = photo.level_for(scale)
    left, top, width, height = grid.region
    crop = photo.pyramid_level(level)[top >> level : (top + height) >> level, left >> level : (left + width) >> level]
    if crop.shape[1::-1] == grid.size:
        return crop
    method = cv2.INTER_AREA if crop.shape[1] > 1.3 * grid.size[0] else cv2.INTER_LINEAR
    return cv2.resize(crop, grid.size, interpolation=method)
