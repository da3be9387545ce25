"""From brush strokes to a map of local strength."""

from dataclasses import replace
from functools import lru_cache, partial

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Place, Stroke

_COARSE = 96  # pixels a side, of the map in which one place is looked up


def paint(strength: np.ndarray, stroke: Stroke, frame: tuple[int, int]) -> np.ndarray:
    """`strength`, a (rows, columns) map over a photo of size `frame`, with one more stroke on it."""
    if not stroke.points:
        return strength
    rows, columns = strength.shape
    # Drawn in the photo's own proportions, so that the brush is round, and finely enough for a small one.
    longest = 2 * max(rows, columns)
    width, height = (max(1, round(side * longest / max(frame))) for side in frame)
    radius = stroke.radius * longest
    margin = int(radius) + 1
    points = np.rint(np.array(stroke.points) * (width, height) - 0.5 + margin).astype(np.int32)
    away = np.ones((height + 2 * margin, width + 2 * margin), np.uint8)
    cv2.polylines(away, [np.concatenate([points[:1], points])], False, (0,))
    distance = cv2.distanceTransform(away, cv2.DIST_L2, 5)[margin:-margin, margin:-margin]
    distance = cv2.resize(np.minimum(distance, 2 * radius + 4), (columns, rows), interpolation=cv2.INTER_AREA)
    mask = np.clip((radius + 1 - distance) / (radius * stroke.softness + 1), 0, 1)
    mask = mask * mask * (3 - 2 * mask)
    return strength * (1 - mask) + stroke.amount * mask


@lru_cache(maxsize=4096)  # the window asks again at each move of the brush
def _share_at(stroke: Stroke, place: Place, frame: tuple[int, int]) -> float:
    column, row = np.clip(np.multiply(place, _COARSE), 0, _COARSE - 1).astype(int)
    return float(paint(np.zeros((_COARSE, _COARSE), np.float32), replace(stroke, amount=1.0), frame)[row, column])


def strength_at(strokes: tuple[Stroke, ...], place: Place, frame: tuple[int, int]) -> float:
    strength = 1.0
    for stroke in strokes:
        strength += (stroke.amount - strength) * _share_at(stroke, place, frame)
    return strength


class Brushwork:
    """The strokes on one photo. All but the last, which may still be growing, are kept painted."""

    def __init__(self, frame: tuple[int, int], ground: float = 1.0) -> None:
        self._frame, self._ground = frame, ground
        self._dry: tuple[tuple[Stroke, ...], np.ndarray | None] = (), None

    def painted(self, strokes: tuple[Stroke, ...], shape: tuple[int, ...]) -> np.ndarray:
        done, painted = self._dry
        if painted is None or strokes[:-1][: len(done)] != done:
            done, painted = (), np.full(shape, self._ground, np.float32)
        for stroke in strokes[len(done) : -1]:
            painted = paint(painted, stroke, self._frame)
        self._dry = strokes[:-1], painted
        return paint(painted, strokes[-1], self._frame)


class BrushedSlider:
    """A slider's value over the photo, which strokes move towards their own amounts. Moving it repaints nothing."""

    def __init__(self, frame: tuple[int, int]) -> None:
        self._ends = Brushwork(frame, 0.0), Brushwork(frame, 1.0)
        self._painted = Latest[np.ndarray](), Latest[np.ndarray]()

    def values(
        self, value: float | np.ndarray, at_0: tuple[Stroke, ...], at_1: tuple[Stroke, ...], shape: tuple[int, ...]
    ) -> np.ndarray:
        """The strokes are given twice, with the amounts that they have at each end of the slider."""
        ends = zip(self._painted, self._ends, (at_0, at_1), strict=True)
        low, high = (latest.get(strokes, partial(end.painted, strokes, shape)) for latest, end, strokes in ends)
        return np.minimum(low + np.asarray(value, np.float32) * (high - low), 1)
