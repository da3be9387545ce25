"""A photo, or a part of it, as the ghost finder is shown it."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import ArrayLike

from flareapp.edit.edit import Mark
from flareapp.flare.estimate import working_shape
from flareapp.flare.ghost_prior import Source, ghost_hints
from flareapp.flare.outlines import traced
from flareapp.imaging.upsampling import Grid
from flareapp.model.interface import Model
from flareapp.photo.colour import to_float
from flareapp.photo.photo import Photo
from flareapp.photo.views import grid_of, pixels_of, region_about

_MARGIN = 2.5, 0.25  # how much too wide a mark is: in the finder's pixels, plus a share of the ghost's size


class FinderView:
    """Places are in the photo's pixels. A `zoom` of 1 is the finder's own scale."""

    def __init__(
        self, photo: Photo, model: Model, zoom: float = 1, about: ArrayLike | None = None, side: int = 0
    ) -> None:
        """All of the photo, or `side` pixels about a place."""
        network = model.describe("finder")
        scale = zoom * network.working_size / math.sqrt(math.prod(photo.size))
        read_at = min(2 * scale, 1)
        region = None if about is None else region_about(about, math.ceil(side / scale), photo.size)
        region = grid_of(photo, region, read_at).region
        size = working_shape(region[2:], round(scale * math.sqrt(region[2] * region[3])), network.stride)
        self.grid, self._model = Grid(photo.size, region, size), model
        self.step = np.array(self.grid.steps)
        self.shown = to_float(photo.to_srgb(pixels_of(photo, self.grid, read_at)))

    def _position(self, place: ArrayLike) -> tuple[float, float]:
        column, row = (np.subtract(place, self.grid.region[:2]) / self.step - 0.5).tolist()
        return column, row

    def pixel(self, place: ArrayLike) -> tuple[int, int]:
        """The nearest (row, column)."""
        column, row = np.clip(np.rint(self._position(place)), 0, np.subtract(self.grid.size, 1)).astype(int).tolist()
        return row, column

    def place(self, row: float, column: float) -> np.ndarray:
        return self.grid.region[:2] + self.step * (column + 0.5, row + 0.5)

    def chances(self, lights: Sequence[Source] = (), pointer: ArrayLike | None = None) -> np.ndarray:
        frame, step = self.grid.frame, float(self.step.mean())
        lights = [Source(*self._position(light[:2]), light.radius / step) for light in lights]
        centre, at = self._position(np.divide(frame, 2)), None if pointer is None else self._position(pointer)
        planes = np.dstack([self.shown, ghost_hints(self.shown.shape, lights, centre, max(frame) / step, at)])
        return self._model.run("finder", planes)[..., 0]

    def mark(self, shape: np.ndarray) -> Mark:
        """Loosely round a mask."""
        margin, finer = _MARGIN[0] + _MARGIN[1] * math.sqrt(np.count_nonzero(shape)), 3
        left, top, width, height = cv2.boundingRect(shape.view(np.uint8))
        room = math.ceil(margin) + 2
        part = np.pad(shape[top : top + height, left : left + width], room).astype(np.float32)
        outside = cv2.resize(part, None, fx=finer, fy=finer) < 0.4
        loose = cv2.distanceTransform(outside.view(np.uint8), cv2.DIST_L2, 5) <= finer * margin
        corner = self.place(top - room - 0.5, left - room - 0.5)
        return traced(loose.view(np.uint8), corner / self.grid.frame, self.step / finer / self.grid.frame)

    def chance_at(self, lights: Sequence[Source], place: ArrayLike) -> float:
        row, column = self.pixel(place)
        return float(self.chances(lights)[max(0, row - 3) : row + 4, max(0, column - 3) : column + 4].max())
