"""Coordinates and small helpers that every part of a flare shares."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

Point = tuple[float, float]
Colour = tuple[float, float, float]


@dataclass(frozen=True)
class Frame:
    """A grid of pixels, and how many of them make one unit of length."""

    rows: int
    columns: int
    unit: float

    @classmethod
    def of(cls, rows: int, columns: int) -> "Frame":
        return cls(rows, columns, max(rows, columns))

    def pixel(self, point: Point) -> Point:
        """The (column, row) of a place."""
        return point[0] * self.unit + (self.columns - 1) / 2, point[1] * self.unit + (self.rows - 1) / 2

    def place(self, column: float, row: float) -> Point:
        return float(column - (self.columns - 1) / 2) / self.unit, float(row - (self.rows - 1) / 2) / self.unit

    def offsets(self, point: Point, angle: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's distance from `point` along and across the direction `angle` (radians)."""
        column, row = self.pixel(point)
        x = (np.arange(self.columns, dtype=np.float32)[None, :] - float(column)) / self.unit
        y = (np.arange(self.rows, dtype=np.float32)[:, None] - float(row)) / self.unit
        cos, sin = math.cos(angle), math.sin(angle)
        return x * cos + y * sin, y * cos - x * sin

    def black(self) -> np.ndarray:
        return np.zeros((self.rows, self.columns, 3), np.float32)


def tint(plane: np.ndarray, colour: Colour | np.ndarray) -> np.ndarray:
    """A (rows, columns) plane in one colour: (rows, columns, 3)."""
    return cv2.merge([plane * float(channel) for channel in colour])


def look_up(table: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Interpolate a table of shape (n,) or (n, 3) at each `position`, which runs from 0 to 1."""
    columns = position * (len(table) - 1)
    row = np.ascontiguousarray(table[None], np.float32)
    return cv2.remap(row, columns, np.zeros_like(columns), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def smooth_noise(rng: np.random.Generator, knots: int, rows: int, columns: int) -> np.ndarray:
    """A (rows, columns) field of about unit variance that turns `knots` times across."""
    coarse = rng.standard_normal((min(knots, rows), min(knots, columns)), np.float32)
    return cv2.resize(coarse, (columns, rows), interpolation=cv2.INTER_CUBIC)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))
