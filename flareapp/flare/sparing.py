"""Ghosts that are to stay. The remover sees most of those that the finder does, and would take them all the same."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from flareapp.edit.edit import Mark
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.outlines import filled
from flareapp.imaging.inpainting import inpaint
from flareapp.imaging.upsampling import Grid


def mask_of(ghosts: Sequence[Mark], frame: tuple[int, int], estimate: FlareEstimate) -> np.ndarray:
    """At the estimate's size, with room for its blur."""
    grid = Grid(frame, (0, 0, *frame), (estimate.flare.shape[1], estimate.flare.shape[0]))
    inside = np.any([filled((), grid), *(filled(ghost.outlines, grid) for ghost in ghosts)], 0)
    return cv2.dilate(inside.view(np.uint8), None, iterations=2).view(bool)


def sparing(estimate: FlareEstimate, ghosts: Sequence[Mark], frame: tuple[int, int]) -> FlareEstimate:
    """Within the ghosts, with only the flare that runs across them from their rims."""
    outside = ~mask_of(ghosts, frame, estimate)
    flare = cv2.min(estimate.flare, inpaint(estimate.flare, outside))
    return replace(estimate, flare=flare, layers=None if estimate.layers is None else inpaint(estimate.layers, outside))
