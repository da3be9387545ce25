"""From two frames to the flare that was really there, and to where the second frame's own pixels can be used."""

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from flareapp.core.errors import MergeError
from flareapp.core.parallel import Progress
from flareapp.flare.estimate import FlareEstimate, detail_level
from flareapp.flare.second_frame.alignment import covered
from flareapp.flare.second_frame.frames import HIDDEN, Pair, Shading, paired, shadings, toned
from flareapp.flare.second_frame.movement import Likeness, compare_detail
from flareapp.flare.second_frame.shade import find_shade
from flareapp.imaging.channels import dimmest_of, luminance_of
from flareapp.imaging.clipping import is_clipped
from flareapp.imaging.inpainting import inpaint
from flareapp.imaging.shapes import components, depth_in
from flareapp.photo.photo import Photo

_SHADE_SIZE = 144  # the longer side of the copy in which the shade is sought
_MARGIN, _FEATHER = 0.01, 0.015  # shares of the longer side, round the shade
_LIGHT, _WHITE_LIGHT = 0.7, 0.2  # the luminance that the model leaves of a light, and of one that was white
_CONFIRMED = 0.6  # the least share of the model's flare that a shaded frame lacks, if it hides no light
_ROUNDING = Shading(hidden=0, dimmed=1e-7)  # as between two copies of one photo
_GLOW = 2.0  # how far a hidden light's glow reaches, in its radii
_MOST_LIGHTS = 12  # that get one
_FAINT = 1e-4  # the summed squares of linear light from which erasing a patch has changed anything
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
    flare = estimate.flare * np.float32(estimate.certainty)
    if not estimate.keeps_lights:
        flare[is_clipped(np.sqrt(dimmest_of(estimate.scene)))] = 0
    return estimate.scene - flare


@dataclass(frozen=True, eq=False)
class Merge:
    """A photo with its second frame. The arrays cover the first frame, and all but `still` have its estimate's size."""

    pair: Pair
    second: np.ndarray  # in the first's linear light
    reached: np.ndarray  # by the second frame
    shade: np.ndarray  # as it was found, with whatever else stands in the second frame alone
    lights: np.ndarray  # of the first
    still: np.ndarray  # from 1 to 0, where something has moved

    def glow(self, shade: np.ndarray) -> np.ndarray:
        """1 on each light that the second frame lacks, and fading in proportion to its size, whatever the shade.

        Within it the first frame stays as the model leaves it, since a light with no glow at all looks cut out.
        """
        hidden = self.lights & (shade | ~self.reached)
        glow = hidden.astype(np.float32)
        for window, shape in components(hidden.view(np.uint8), _MOST_LIGHTS, smallest=1):
            light = np.zeros_like(shade)
            light[window] = shape
            reach = _GLOW * depth_in(shape).max() / max(shade.shape) + _MARGIN
            np.maximum(glow, np.maximum(1 - _distance_from(light) / reach, 0) ** 2, out=glow)
        return glow

    def shared_flare(self, scene: np.ndarray, erased: np.ndarray, shade: np.ndarray) -> np.ndarray:
        """A mask of the erased patches whose flare the second frame has too, as from a light that was not hidden.

        There the frames differ by little more than they do at the patch's rim.
        """
        taken = np.maximum(luminance_of(scene - erased), 0)
        patches, known = cv2.dilate((taken > 0).view(np.uint8), None), self.reached & ~shade
        gap = scene - self.second
        lacking = luminance_of(gap - inpaint(gap, known & (patches == 0)))
        labels = cv2.connectedComponents(patches)[1]
        gone, whole = (np.bincount(labels.ravel(), (each * taken * known).ravel()) for each in (lacking, taken))
        return ((gone < whole / 2) & (whole > _FAINT))[labels]

    def clean(self, estimate: FlareEstimate, shade: np.ndarray, glow: np.ndarray) -> np.ndarray:
        """The light without flare: the model's guess, corrected by the second frame.

        Under the shade, and where things moved, the correction is inpainted. It is made in log odds, so that black
        stays black and white stays white.
        """
        photo = self.pair.first
        known = self.reached & ~shade & (_resized(self.still, shade.shape[::-1]) >= 0.9)
        guess = _log_odds(toned(photo, _cleaned(estimate)))
        correction = inpaint((_log_odds(toned(photo, self.second)) - guess) * known[..., None], known)
        odds = np.exp(guess + correction * (1 - glow[..., None]))
        clean = np.clip((_BLACK + _WHITE * odds) / (1 + odds), 0, 1)
        return photo.tone.undo(clean) if photo.tone else clean + np.maximum(_cleaned(estimate) - 1, 0)

    def usable(self, shade: np.ndarray, glow: np.ndarray) -> np.ndarray:
        """From 0 to 1, at the size of `still`: the share that the second frame's own pixels may have."""
        clear = np.minimum(_distance_from(shade | ~self.reached) / _FEATHER, 1) * (1 - glow)
        return self.still * _resized(clear, self.still.shape[::-1])


def _compared(pair: Pair) -> Likeness:
    level = detail_level(pair.first)
    lights = (
        pair.first.space.decode(pair.first.pyramid_level(level)),
        pair.second_light(pair.second.pyramid_level(level)),
    )
    exposure = 2 ** (pair.first.tone.stops if pair.first.tone else 0)
    first, second = (np.maximum(luminance_of(light), 0) * exposure for light in lights)
    return compare_detail(first, second)


def _confirmed(scene: np.ndarray, cleaned: np.ndarray, second: np.ndarray, known: np.ndarray) -> float:
    """The share of the flare that the model sees, which the second frame lacks."""
    seen, gone = (luminance_of(np.sqrt(scene) - np.sqrt(light))[known] for light in (cleaned, second))
    return float((seen @ gone + 1e-6) / (seen @ seen + 1e-6))


def merge(first: Photo, second: Photo, estimate: FlareEstimate, progress: Progress = lambda share: None) -> Merge:
    """`estimate` is the model's, of the first. Raises MergeError, whose text goes on from the second frame's name."""
    pair = paired(first, second, lambda share: progress(0.7 * share))
    own, other = shadings(pair)
    if own > max(other, _ROUNDING):
        raise MergeError("shows more of the light than the photo does; perhaps the two are the wrong way round")
    size = estimate.scene.shape[1::-1]
    light = pair.second_light(pair.second.resized(*size), _cleaned(estimate))
    reached = covered(pair.alignment, first.size, light.shape)
    likeness, small = _compared(pair), partial(_resized, size=first.fitted_size(_SHADE_SIZE))
    progress(0.85)
    scene, cleaned, shaded = (toned(first, each) for each in (estimate.scene, _cleaned(estimate), light))
    found = find_shade(small(scene), small(cleaned), small(shaded), Likeness(*map(small, likeness)), small(reached))
    shade = _distance_from(_resized(found, size) > 0.4) <= _MARGIN
    compared = reached & ~shade & (_resized(likeness.still, size) > 0.9)
    if other.hidden < HIDDEN and _confirmed(scene, cleaned, shaded, compared) < _CONFIRMED:
        raise MergeError("has the same flare as the photo: the light is not hidden in it")
    lights = luminance_of(cleaned) > np.where(is_clipped(np.sqrt(dimmest_of(scene))), _WHITE_LIGHT, _LIGHT)
    return Merge(pair, light, reached, shade, lights, likeness.still)
