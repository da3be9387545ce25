"""A part of a photo at any scale, read from the nearest pyramid level."""

import cv2
import numpy as np

from flareapp.imaging.upsampling import Grid, Region
from flareapp.photo.photo import Photo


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
