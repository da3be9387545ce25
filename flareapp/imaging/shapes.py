"""Connected areas of a mask, and how thick they are."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import cv2
import numpy as np

Window = tuple[slice, slice]  # rows and columns
T = TypeVar("T")


def components(mask: np.ndarray, most: int, smallest: int = 3) -> list[tuple[Window, np.ndarray]]:
    """The largest connected areas that are more than specks: each one's window, and its shape within that."""
    contours, nesting = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    outer = [(cv2.boundingRect(contour), contour) for index, contour in enumerate(contours) if nesting[0, index, 3] < 0]
    outer.sort(key=lambda item: -item[0][2] * item[0][3])
    found = []
    for (left, top, width, height), contour in outer[:most]:
        if width * height >= smallest:
            window, seed = (slice(top, top + height), slice(left, left + width)), contour[0, 0] - (left, top)
            filled = cv2.floodFill(mask[window].copy(), None, seed.tolist(), 2, flags=8)[1]
            found.append((window, filled == 2))
    return found


def parts_with(mask: np.ndarray, marked: np.ndarray, least: float = 1) -> np.ndarray:
    """The connected parts of a mask that hold at least so many `marked` pixels."""
    count, parts = cv2.connectedComponents(mask.view(np.uint8))
    return (np.bincount(parts[marked & mask], minlength=count) >= least)[parts]


def depth_in(shape: np.ndarray) -> np.ndarray:
    """How far inside the shape each pixel is."""
    padded = cv2.copyMakeBorder(shape.astype(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    return cv2.distanceTransform(padded, cv2.DIST_L2, 3)[1:-1, 1:-1]


def near_depth(depth: np.ndarray, least: float, reach: float) -> np.ndarray:
    """What lies within `reach` of a place at least `least` deep."""
    return cv2.distanceTransform((depth < least).view(np.uint8), cv2.DIST_L2, 3) <= reach


def kept_apart(ranked: Iterable[T], is_apart: Callable[[T, T], bool]) -> list[T]:
    """Non-maximum suppression: each that `is_apart` from all the better ones that were kept."""
    kept: list[T] = []
    for each in ranked:
        if all(is_apart(each, better) for better in kept):
            kept.append(each)
    return kept


def window_of(mask: np.ndarray) -> Window:
    """The smallest that holds all of a mask, which is of bools or bytes."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return slice(top, top + height), slice(left, left + width)


def grown(window: Window, margin: int, shape: tuple[int, ...]) -> Window:
    rows, columns = (
        slice(max(0, part.start - margin), min(limit, part.stop + margin))
        for part, limit in zip(window, shape, strict=True)
    )
    return rows, columns


def moved(window: Window, shift: tuple[int, int]) -> Window:
    """By so many rows down and columns right."""
    rows, columns = (slice(part.start + step, part.stop + step) for part, step in zip(window, shift, strict=True))
    return rows, columns


def within(window: Window, around: Window) -> Window:
    """Where a window lies in a larger one."""
    return moved(window, (-around[0].start, -around[1].start))


def padded(shape: np.ndarray, window: Window, around: Window) -> np.ndarray:
    """A window's shape as bytes, within a larger window."""
    plane = np.zeros([part.stop - part.start for part in around], np.uint8)
    plane[within(window, around)] = shape
    return plane
