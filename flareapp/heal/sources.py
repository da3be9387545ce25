"""Picking the place from which Heal takes a mark's texture."""

import math
from dataclasses import replace

import cv2
import numpy as np

from flareapp.edit.edit import Mark
from flareapp.erase.tile_view import gamma2_on
from flareapp.flare.outlines import bounds, filled
from flareapp.imaging.donors import Donors
from flareapp.imaging.inpainting import inpaint
from flareapp.imaging.shapes import window_of
from flareapp.photo.photo import Photo
from flareapp.photo.views import grid_of, with_margin

_SIDE = 24  # pixels: of a square as large as the mark's box, when it is matched
_SEARCH = 72  # such pixels, to each side of it


def with_source(mark: Mark, photo: Photo) -> Mark:
    """As a retouch from the place nearby that best fits its rim. Where there is no room, it keeps its own texture."""
    mark = replace(mark, retouch=True, source=(0.0, 0.0))
    if (box := bounds(mark.outlines, photo.size)) is None:
        return mark
    scale = min(_SIDE / math.sqrt(box[2] * box[3]), 1)
    grid = grid_of(photo, with_margin(box, round(_SEARCH / scale), photo.size), scale)
    hole = cv2.dilate(filled(mark.outlines, grid), np.ones((3, 3), np.uint8))
    if min(grid.size) < 8 or not hole.any():
        return mark
    guess, missing = inpaint(gamma2_on(photo, grid, scale), hole == 0), hole.astype(np.float32)
    down, right = Donors(guess, missing, missing).best(window_of(hole)) or (0, 0)
    across, downwards = (np.multiply((right, down), grid.steps) / photo.size).round(5).tolist()
    return replace(mark, source=(across, downwards))
