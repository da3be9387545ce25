"""From two frames to the flare that was really there, and to where the second frame's own pixels can be used."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from flareapp.core.errors import MergeError
from flareapp.core.parallel import Progress
from flareapp.flare.estimate import FlareEstimate, detail_halvings
from flareapp.flare.second_frame.frames import Pair, paired, shadings, toned
from flareapp.flare.second_frame.movement import compare_detail, in_focus
from flareapp.flare.second_frame.shade import find_shade, hidden_lights
from flareapp.imaging.channels import brightest_of, luminance_of
from flareapp.imaging.clipping import is_clipped
from flareapp.imaging.inpainting import flow_inwards
from flareapp.photo.photo import Photo

_SHADE_SIZE = 144  # the longer side of the copies in which the shade is sought
_MARGIN, _FEATHER, _BROAD = (
    0.01,
    0.015,
    0.015,
)  # shares of the longer side: round the shade; the blur where things moved
_MOVED = 0.02  # the say that a place which has moved has in the broad flare
_BLACK, _WHITE = -0.01, 1.03  # linear light, a little beyond its range


def _resized(field: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    method = cv2.INTER_AREA if size[0] < field.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(field.astype(np.float32, copy=False), size, interpolation=method)


def _distance_from(mask: np.ndarray) -> np.ndarray:
    """In longer sides."""
    return np.minimum(cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3) / max(mask.shape), 1)


def _log_odds(light: np.ndarray) -> np.ndarray:
    return np.log((light - _BLACK) / (_WHITE - light))


def _cleaned(estimate: FlareEstimate) -> np.ndarray:
    return estimate.scene - estimate.flare * np.float32(estimate.certainty)


@dataclass(frozen=True, eq=False)
class Merge:
    """A photo with its second frame. The arrays cover the first frame, and all but `still` have its estimate's size."""

    pair: Pair
    second: np.ndarray  # in the first's linear light
    reached: np.ndarray  # by the second frame
    shade: np.ndarray  # as it was found, with whatever else stands in the second frame alone
    still: np.ndarray  # from 1 to 0, where something has moved

    def measured(self, estimate: FlareEstimate, shade: np.ndarray) -> FlareEstimate:
        """The model's estimate, corrected by the second frame.

        Where things moved the correction is blurred. Under the shade it is inpainted, fading to none at the light.
        It is made in log odds, so that black stays black and white stays white.
        """
        photo, size = self.pair.first, shade.shape[::-1]
        cleaned, known = toned(photo, _cleaned(estimate)), self.reached & ~shade
        guess, still = _log_odds(cleaned), _resized(self.still, size)[..., None]
        measured = (_log_odds(toned(photo, self.second)) - guess) * known[..., None]
        weight = np.repeat((still + _MOVED) * known[..., None], 3, 2)
        total, count = (cv2.GaussianBlur(each, (0, 0), _BROAD * max(size)) for each in (measured * weight, weight))
        measured += (1 - still) * (total / (count + 1e-8) - measured) * known[..., None]
        lights = shade & is_clipped(np.sqrt(brightest_of(cleaned)))
        odds = np.exp(guess + flow_inwards(measured, known | lights))
        clean = np.clip((_BLACK + _WHITE * odds) / (1 + odds), 0, 1)
        clean = photo.tone.undo(clean) if photo.tone else clean + np.maximum(_cleaned(estimate) - 1, 0)
        return replace(estimate, flare=np.clip(estimate.scene - clean, 0, estimate.scene), certainty=1.0, layers=None)

    def usable(self, shade: np.ndarray) -> np.ndarray:
        """From 0 to 1, at the size of `still`: the share that the second frame's own pixels may have."""
        clear = np.minimum(_distance_from(shade | ~self.reached) / _FEATHER, 1)
        return self.still * _resized(clear, self.still.shape[::-1])


def _compared(pair: Pair) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    level = detail_halvings(pair.first)
    lights = pair.first.space.decode(pair.first.halved(level)), pair.second_light(pair.second.halved(level))
    exposure = 2 ** (pair.first.tone.stops if pair.first.tone else 0)
    first, second = (np.maximum(luminance_of(light), 0) * exposure for light in lights)
    return *compare_detail(first, second), in_focus(second)


def _is_still_lit(scene: np.ndarray, cleaned: np.ndarray, second: np.ndarray, known: np.ndarray) -> bool:
    """Whether the second frame has most of the first one's lights, and most of the flare that the model sees."""
    lights = np.count_nonzero(is_clipped(np.sqrt(brightest_of(cleaned))))
    seen, gone = (luminance_of(np.sqrt(scene) - np.sqrt(light))[known] for light in (cleaned, second))
    return bool(2 * np.count_nonzero(hidden_lights(cleaned, second)) <= lights and 3 * seen @ gone < seen @ seen)


def merge(first: Photo, second: Photo, estimate: FlareEstimate, progress: Progress = lambda share: None) -> Merge:
    """`estimate` is the model's, of the first. Raises MergeError, whose text goes on from the second frame's name."""
    pair = paired(first, second, lambda share: progress(0.7 * share))
    own, other = shadings(pair)
    if own > other:
        raise MergeError("shows more of the light than the photo does; perhaps the two are the wrong way round")
    size = estimate.scene.shape[1::-1]
    _, light, reached = pair.small(size)
    alike, still, sharp = _compared(pair)
    progress(0.85)
    scene, cleaned, shaded = (toned(first, each) for each in (estimate.scene, _cleaned(estimate), light))
    found = find_shade(
        *(_resized(each, first.fitted_size(_SHADE_SIZE)) for each in (scene, cleaned, shaded, alike, sharp, reached))
    )
    shade = _distance_from(_resized(found, size) > 0.4) <= _MARGIN
    if _is_still_lit(scene, cleaned, shaded, reached & ~shade):
        raise MergeError("has the same flare as the photo: the light is not hidden in it")
    return Merge(pair, light, reached, shade, still)
