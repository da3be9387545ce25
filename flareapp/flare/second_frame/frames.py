"""Whether two photos are one view with and without its light, and which is which."""

from typing import NamedTuple

import cv2
import numpy as np

from flareapp.core.errors import MergeError
from flareapp.core.parallel import Progress
from flareapp.flare.second_frame.alignment import Alignment, align, covered, warped
from flareapp.flare.second_frame.exposure import match_exposure
from flareapp.flare.second_frame.shade import hidden_lights
from flareapp.imaging.channels import brightest_of, ramp
from flareapp.imaging.clipping import is_clipped
from flareapp.photo.photo import Photo

SMALL = 256  # the longer side of the copies that are compared
_LEAST_SIDE, _LEAST_MATCHED = 64, 10  # pixels; tiles
HIDDEN = 0.05  # the share of a frame's lights from which they count as hidden, and not as leaves that moved
_SHOULDER = 0.75, 0.95  # linear light


class Pair(NamedTuple):
    """Two frames on the same pixels."""

    first: Photo
    second: Photo  # aligned, in its own values
    to_first: np.ndarray  # 3 x 3, from the second's linear light to the first's: colour space, exposure and balance
    alignment: Alignment

    def second_light(self, pixels: np.ndarray, guess: np.ndarray | None = None) -> np.ndarray:
        """Some of the second frame's pixels, as the first would have recorded them.

        Where they near clipping they may be too dark, and give way to a `guess` that is brighter.
        """
        own = self.second.space.decode(pixels)
        light = np.maximum(cv2.transform(own, self.to_first), 0)
        if guess is not None and (bright := np.flatnonzero(own > _SHOULDER[0])).size:
            known = light.take(bright)
            light.put(bright, known + ramp(own.take(bright), _SHOULDER) * np.maximum(guess.take(bright) - known, 0))
        return light

    def small(self, size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Both in the first's linear light, and where the second reaches."""
        first = np.maximum(self.first.space.decode(self.first.resized(*size)), 0)
        return (
            first,
            self.second_light(self.second.resized(*size)),
            covered(self.alignment, self.first.size, first.shape),
        )


def toned(photo: Photo, light: np.ndarray) -> np.ndarray:
    """Linear light as bright as it is shown, which for a RAW photo is after its tone curve."""
    return photo.tone.apply(light) if photo.tone else np.minimum(light, 1)


def refusal(name: str, cause: MergeError) -> MergeError:
    """The whole sentence, for a second frame of that name."""
    return MergeError(" ".join(filter(None, ("the shaded frame", name, str(cause)))))


def paired(first: Photo, second: Photo, progress: Progress = lambda share: None) -> Pair:
    """Raises MergeError, whose text goes on from the second frame's name."""
    if first.size != second.size:
        raise MergeError("is {} x {}, and the photo is {} x {}".format(*second.size, *first.size))
    if bool(first.tone) != bool(second.tone):
        raise MergeError("is RAW, and the photo is not" if second.tone else "is not RAW, and the photo is")
    if min(first.size) < _LEAST_SIDE:
        raise MergeError(f"is too small to align: it needs {_LEAST_SIDE} pixels a side")
    alignment = align(first, second)
    if alignment.matched < _LEAST_MATCHED:
        raise MergeError("shows another view, or has too little detail in common with the photo")
    progress(0.4)
    aligned = warped(second, alignment, lambda share: progress(0.4 + 0.6 * share))
    pair = Pair(first, aligned, second.space.matrix_to(first.space), alignment)
    ours, theirs, _ = pair.small(first.fitted_size(SMALL))
    gains = match_exposure(ours, theirs, 2 ** (first.tone.stops if first.tone else 0))
    return pair._replace(to_first=gains[:, None] * pair.to_first)


class Shading(NamedTuple):
    """What a frame lacks of the other's light. Of two frames, that with the greater is the shaded one."""

    hidden: float  # the share of its lights
    dimmed: float  # the mean cube by which it is darker, which tells of a light outside the frame


def shadings(pair: Pair) -> tuple[Shading, Shading]:
    """That of the first frame, and that of the second."""
    *lights, reached = pair.small(pair.first.fitted_size(SMALL))
    ours, theirs = (toned(pair.first, light) for light in lights)

    def of(frame: np.ndarray, other: np.ndarray) -> Shading:
        masks = is_clipped(np.sqrt(brightest_of(other))), hidden_lights(other, frame)
        lit, hidden = (cv2.erode((mask & reached).view(np.uint8), np.ones((2, 2))) for mask in masks)
        darker = np.maximum(np.sqrt(other) - np.sqrt(frame), 0)[reached]
        return Shading(cv2.countNonZero(hidden) / max(cv2.countNonZero(lit), 1), float(np.mean(darker**3)))

    return of(ours, theirs), of(theirs, ours)
