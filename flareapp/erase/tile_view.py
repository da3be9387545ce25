"""A tile of a mark, as a network is shown it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flareapp.edit.edit import Mark
from flareapp.erase.correction import Correction, Look, to_gamma2
from flareapp.erase.tiles import share_of
from flareapp.flare.outlines import filled, softened
from flareapp.imaging.upsampling import Grid, Region
from flareapp.model.interface import Description
from flareapp.photo.photo import Photo
from flareapp.photo.views import grid_of, pixels_of

SOFT_EDGE = 0.012  # of a tile's side: the blur of the mark. Nothing changes beyond twice this.
LEAST_SIZE = 96  # pixels: a smaller tile is enlarged


def gamma2_on(photo: Photo, grid: Grid, scale: float, corrections: Sequence[Correction] = ()) -> np.ndarray:
    light = photo.space.decode(pixels_of(photo, grid, scale))
    for correction in corrections:
        correction.on(grid).apply(light)
    return to_gamma2(photo, light)


def _sized(photo: Photo, tile: Region, network: Description, closeness: float) -> tuple[Grid, float]:
    """The tile's grid in whole strides, and the scale at which to read it."""
    side = math.sqrt(tile[2] * tile[3])
    scale = min(max(side, LEAST_SIZE), network.working_size * closeness) / side
    region = grid_of(photo, tile, min(2 * scale, 1)).region
    longest = 4 * network.working_size
    width, height = (max(1, round(min(each * scale, longest) / network.stride)) * network.stride for each in region[2:])
    return Grid(photo.size, region, (width, height)), min(2 * scale, 1)


@dataclass(frozen=True)
class Tile:
    photo: Photo
    mark: Mark
    under: Sequence[Correction]
    region: Region
    regions: list[Region]  # of all the mark's tiles

    def unerased(self, network: Description, closeness: float) -> Look:
        """At so many times the network's working size."""
        grid, scale = _sized(self.photo, self.region, network, closeness)
        flared = np.clip(gamma2_on(self.photo, grid, scale, self.under), 0, 1)
        cover = softened(filled(self.mark.outlines, grid), SOFT_EDGE * math.sqrt(grid.size[0] * grid.size[1]))
        share = share_of(grid, self.region, self.regions) if len(self.regions) > 1 else np.ones_like(cover)
        original = np.clip(gamma2_on(self.photo, grid, scale), 0, 1) if self.under else flared
        return Look(grid, original, flared, cover, flared, np.ones_like(flared), np.zeros_like(cover), share)
