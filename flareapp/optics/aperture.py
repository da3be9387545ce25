"""The aperture function A(u, v): an iris with dust, scratches and smudges on it.

Places and sizes are in aperture radii from its centre. A is an amplitude, from 0 (opaque) to 1.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from flareapp.core.schema import ranged
from flareapp.optics.frame import Point, smooth_noise

PAPER_RADIUS = 3000.0  # The paper gives sizes in pixels of an aperture with this radius.
_SUBPIXEL_BITS = 4


@dataclass(frozen=True)
class Blemish:
    """Dirt along a path: a dot has one point, a scratch several. With `ridges` it is a wiped smudge."""

    points: tuple[Point, ...] = ranged((), -4, 4)
    width: float = ranged(0.01, 0, 2)
    opacity: float = ranged(1.0, 0, 1)
    ridges: int = ranged(0, 0, 200)


def iris(u: np.ndarray, v: np.ndarray, blades: int = 0, roundness: float = 0.0, angle: float = 0.0) -> np.ndarray:
    """Distance from the centre, scaled so that the rim is at 1. Under three blades make a circle."""
    radius = np.sqrt(u * u + v * v)  # cv2.magnitude's rounding depends on where in memory the arrays lie
    if blades < 3:
        return radius
    polygon = np.zeros_like(radius)
    for blade in range(blades):
        normal = angle + 2 * math.pi * blade / blades
        np.maximum(polygon, u * math.cos(normal) + v * math.sin(normal), out=polygon)
    return roundness * radius + (1 - roundness) / math.cos(math.pi / blades) * polygon


def draw_aperture(
    size: int,
    marks: tuple[Blemish, ...] = (),
    blades: int = 0,
    roundness: float = 0.0,
    angle: float = 0.0,
    opening: np.ndarray | None = None,
) -> np.ndarray:
    """A (size, size) aperture whose diameter fills the array. An `opening` of that size replaces the iris."""
    axis = (np.arange(size, dtype=np.float32) - (size - 1) / 2) / (size / 2)
    u, v = np.meshgrid(axis, axis)
    aperture = np.clip((1 - iris(u, v, blades, roundness, angle)) * (size / 2) + 0.5, 0, 1)
    if opening is not None:
        aperture[:] = opening
    for mark in marks:
        _darken(aperture, mark)
    return aperture


def _darken(aperture: np.ndarray, mark: Blemish) -> None:
    if not mark.points:
        return
    size = len(aperture)
    points = np.array(mark.points) * (size / 2) + (size - 1) / 2
    width = mark.width * size / 2
    left, top = np.maximum(points.min(0) - width - 2, 0).astype(int)
    right, bottom = np.maximum(points.max(0) + width + 3, 0).astype(int)
    window = aperture[top:bottom, left:right]
    if not window.size or width <= 0:
        return
    points -= (left, top)
    cover = np.zeros(window.shape, np.uint8)
    opacity = mark.opacity
    if len(points) == 1:
        rows, columns = np.indices(window.shape, np.float32)
        distance = np.hypot(columns - points[0, 0], rows - points[0, 1])
        cover = (np.clip(width / 2 - distance + 0.5, 0, min(width, 1)) * 255).astype(np.uint8)
    elif mark.ridges:
        _draw_ridges(cover, points, width, mark.ridges)
    else:
        _draw_line(cover, points, max(1, round(width)), 255)
        opacity *= min(width, 1)  # A line thinner than a pixel blocks as much light, spread over one.
    window *= 1 - cover * np.float32(opacity / 255)


def _draw_line(cover: np.ndarray, points: np.ndarray, thickness: int, level: int) -> None:
    fixed = np.rint(points * 2**_SUBPIXEL_BITS).astype(np.int32)
    cv2.polylines(cover, [fixed], False, (level,), thickness, cv2.LINE_AA, _SUBPIXEL_BITS)


def _draw_ridges(cover: np.ndarray, points: np.ndarray, width: float, ridges: int) -> None:
    """Grease left in uneven parallel lines: a poor grating, which throws one wide streak."""
    rng = np.random.default_rng(ridges)
    thickness = max(1, round(0.35 * width / ridges))
    tangent = np.gradient(points, axis=0)
    normal = tangent[:, ::-1] * (1, -1) / (np.linalg.norm(tangent, axis=1, keepdims=True) + 1e-9)
    for offset in np.linspace(-0.5, 0.5, ridges) + rng.normal(0, 0.5 / ridges, ridges):
        level = 255 * rng.uniform(0.4, 1) * math.cos(offset * 2.4)
        _draw_line(cover, points + normal * offset * width, thickness, max(0, round(level)))


def _anywhere(rng: np.random.Generator) -> Point:
    radius, angle = math.sqrt(rng.random()), rng.uniform(0, 2 * math.pi)
    return radius * math.cos(angle), radius * math.sin(angle)


def random_dust(rng: np.random.Generator, amount: float = 1.0) -> tuple[Blemish, ...]:
    """The paper's dots: N(30, 5²) of them, radii U(0, N(100, 50²)). `amount` scales the count."""
    count = round(amount * max(rng.normal(30, 5), 0))
    largest = abs(rng.normal(100, 50)) / PAPER_RADIUS
    return tuple(Blemish((_anywhere(rng),), 2 * rng.uniform(0, largest), rng.random()) for _ in range(count))


def random_scratches(rng: np.random.Generator, amount: float = 1.0) -> tuple[Blemish, ...]:
    """The paper's polylines: N(30, 5²) of them, of U(1, 16) segments, widths U(0, N(20, 5²)).

    The paper gives no length or direction for a segment. Here a scratch wanders a little as it goes.
    """
    count = round(amount * max(rng.normal(30, 5), 0))
    widest = abs(rng.normal(20, 5)) / PAPER_RADIUS
    marks = []
    for _ in range(count):
        segments = int(rng.integers(1, 17))
        headings = rng.uniform(0, 2 * math.pi) + np.cumsum(rng.normal(0, 0.15, segments))
        path = _walk(_anywhere(rng), headings, rng.uniform(0.01, 0.12, segments))
        marks.append(Blemish(path, rng.uniform(0, widest), rng.random()))
    return tuple(marks)


def random_smudges(rng: np.random.Generator, count: int) -> tuple[Blemish, ...]:
    """Wipes of a finger or a sleeve, each right across the lens."""
    marks = []
    for _ in range(count):
        heading = rng.uniform(0, 2 * math.pi)
        x, y = _anywhere(rng)
        start = 0.5 * x - math.cos(heading), 0.5 * y - math.sin(heading)
        turns = rng.normal(0, 0.08) * np.linspace(-1, 1, 24) + 0.02 * smooth_noise(rng, 5, 1, 24)[0]
        path = _walk(start, heading + turns, np.full(24, 2 / 24))
        marks.append(Blemish(path, rng.uniform(0.4, 1.1), rng.uniform(0.3, 0.7), int(rng.integers(15, 60))))
    return tuple(marks)


def _walk(start: Point, headings: np.ndarray, lengths: np.ndarray) -> tuple[Point, ...]:
    steps = np.stack([np.cos(headings), np.sin(headings)], 1) * lengths[:, None]
    return (start, *((float(x), float(y)) for x, y in np.cumsum(steps, 0) + start))
