"""A tile of a mark, as a network is shown it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flareapp.edit.edit import Mark
from flareapp.erase.correction import Correction, to_gamma2
from flareapp.erase.tiles import share_of
from flareapp.flare.outlines import filled, softened
from flareapp.imaging.upsampling import Grid, Region
from flareapp.model.interface import Description
from flareapp.photo.photo import Photo
from flareapp.photo.views import grid_of, pixels_of

SOFT_EDGE = 0.012  # of a tile's side: the blur of the mark. Nothing changes beyond twice this.
LEAST_SIZE = 96  # pixels: a smaller tile is enlarged


@dataclass(frozen=True, eq=False)
class Tile:
    """The pictures are gamma-2 values, (rows, columns, 3). Each step of Erase returns a changed copy."""

    grid: Grid
    original: np.ndarray
    flared: np.ndarray  # after the earlier marks
    mask: np.ndarray  # (rows, columns): the mark, with its soft edge
    share: np.ndarray  # (rows, columns): its weight, where tiles overlap
    cleaned: np.ndarray
    gain: np.ndarray  # for detail that is finer than these pixels
    filled: np.ndarray  # (rows, columns): 1 where `cleaned` is inpainted, and has no detail


def gamma2_on(photo: Photo, grid: Grid, scale: float, corrections: Sequence[Correction] = ()) -> np.ndarray:
    light = photo.space.decode(pixels_of(photo, grid, scale))
    for correction in corrections:
        correction.on(grid).apply(light)
    return to_gamma2(photo, light)


def _sized(photo: Photo, region: Region, network: Description, zoom: float) -> tuple[Grid, float]:
    """The tile's grid in whole strides, and the scale at which to read it."""
    side = math.sqrt(region[2] * region[3])
    scale = min(max(side, LEAST_SIZE), network.working_size * zoom) / side
    region = grid_of(photo, region, min(2 * scale, 1)).region
    longest = 4 * network.working_size
    width, height = (max(1, round(min(each * scale, longest) / network.stride)) * network.stride for each in region[2:])
    return Grid(photo.size, region, (width, height)), min(2 * scale, 1)


@dataclass(frozen=True)
class TileReader:
    """For one mark, on the photo as the corrections `under` it have left it."""

    photo: Photo
    mark: Mark
    under: Sequence[Correction]
    regions: list[Region]  # of all its tiles
    network: Description

    def read(self, region: Region, zoom: float) -> Tile:
        """At so many times the network's working size, with nothing erased yet."""
        grid, scale = _sized(self.photo, region, self.network, zoom)
        flared = np.clip(gamma2_on(self.photo, grid, scale, self.under), 0, 1)
        mask = softened(filled(self.mark.outlines, grid), SOFT_EDGE * math.sqrt(grid.size[0] * grid.size[1]))
        share = share_of(grid, region, self.regions) if len(self.regions) > 1 else np.ones_like(mask)
        original = np.clip(gamma2_on(self.photo, grid, scale), 0, 1) if self.under else flared
        return Tile(grid, original, flared, mask, share, flared, np.ones_like(flared), np.zeros_like(mask))
