"""What a model found in a photo, at low resolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from flareapp.flare.framing import has_border, over_the_border, picture_of, wraps_round
from flareapp.flare.guard import certainties, odds_in
from flareapp.flare.layers import LAYERS, shares_by_shape
from flareapp.imaging.inpainting import inpaint
from flareapp.model.interface import Model
from flareapp.photo.colour import SRGB, linear_to_srgb, srgb_to_linear
from flareapp.photo.photo import Photo

_NOISE = 0.004  # a predicted change under about one 8-bit level is no change
_WRAPPED = 8  # one part in so many of a panorama is seen twice, at each end
_DETAIL_SIZE = 1400  # the darkest detail is sought in a copy about this long, where noise has averaged out


@dataclass(frozen=True, eq=False)
class FlareEstimate:
    """Each array is (rows, columns, 3) over the whole frame, in the photo's own linear light."""

    scene: np.ndarray
    flare: np.ndarray  # from 0 to `scene`
    darkest: np.ndarray  # the darkest fine detail near each pixel
    certainty: float = 1.0  # that this is flare: the share of it that is removed, unless the user insists
    keeps_lights: bool = True  # whether `flare` leaves out the light sources themselves
    layers: np.ndarray | None = None  # the shares of haze, rays and ghosts in `flare`, if the model gives them
    ghost_certainty: float = 0.0  # at least this share of the ghosts is removed, however doubtful the rest is

    @property
    def found(self) -> bool:
        return max(self.certainty, self.ghost_certainty) > 0

    def shares(self, photo: Photo) -> np.ndarray:
        """Of each layer in `flare`. They add up to 1."""
        return shares_by_shape(self.flare, shown_of(photo, self.scene)) if self.layers is None else self.layers


def working_shape(size: tuple[int, int], working_size: int, stride: int) -> tuple[int, int]:
    """A (width, height) of about `working_size` squared, in the photo's proportions, in whole strides."""
    scale = working_size / math.sqrt(size[0] * size[1])
    width, height = (max(stride, round(min(side * scale, 4 * working_size) / stride) * stride) for side in size)
    return width, height


def detail_level(photo: Photo) -> int:
    """An estimate reads nothing finer than this level of the photo's pyramid."""
    return photo.level_for(_DETAIL_SIZE / max(photo.size))


def _darkest(photo: Photo, width: int, height: int) -> np.ndarray:
    detail = photo.pyramid_level(detail_level(photo))
    reach = math.ceil(2.5 * max(detail.shape[1] / width, detail.shape[0] / height))
    eroded = cv2.erode(detail, np.ones((2 * reach + 1, 2 * reach + 1), np.uint8))
    return photo.space.decode(cv2.resize(eroded, (width, height), interpolation=cv2.INTER_LINEAR))


def shown_of(photo: Photo, light: np.ndarray) -> np.ndarray:
    """A small copy in the photo's own linear light, as the sRGB floats that a network sees."""
    return linear_to_srgb(photo.shown(light))


def flare_light(photo: Photo, scene: np.ndarray, shown: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The light that must leave `scene` for its `shown` copy to darken by `change`."""
    flare = cv2.transform(srgb_to_linear(shown) - srgb_to_linear(shown - change), SRGB.matrix_to(photo.space))
    if photo.tone:
        toned = photo.tone.apply(scene)
        flare = photo.tone.undo(toned) - photo.tone.undo(toned - flare)
    return np.clip(flare, 0, np.maximum(scene, 0))


def _estimate(photo: Photo, scene: np.ndarray, flare: np.ndarray) -> FlareEstimate:
    scene = np.maximum(scene, 0)
    return FlareEstimate(scene, flare, np.clip(_darkest(photo, scene.shape[1], scene.shape[0]), 0, scene))


def estimate_flare(
    photo: Photo,
    predict: Callable[[np.ndarray], np.ndarray],
    size: tuple[int, int],
    keeps_lights: bool = True,
    has_layers: bool = False,
) -> FlareEstimate:
    """`predict` gets the whole frame at `size`, as sRGB floats. It returns that without flare, and then the planes of
    its guard and of its layers, if it has those."""
    scene = photo.space.decode(photo.resized(*size))
    shown = shown_of(photo, scene)
    answer = predict(shown)
    cleaned, odds, layers = np.split(answer, [3, answer.shape[2] - len(LAYERS) * has_layers], 2)
    change = np.maximum(shown - np.clip(cleaned, 0, 1), 0)
    change = np.clip(2 * (change - _NOISE), 0, change)
    certainty, of_ghosts = certainties(shown, change, odds_in(odds, has_layers))
    estimate = _estimate(photo, scene, flare_light(photo, scene, shown, change))
    shares = np.ascontiguousarray(layers) if has_layers else None
    return replace(estimate, certainty=certainty, keeps_lights=keeps_lights, layers=shares, ghost_certainty=of_ghosts)


def no_flare(photo: Photo, size: tuple[int, int]) -> FlareEstimate:
    scene = photo.space.decode(photo.resized(*size))
    return replace(_estimate(photo, scene, np.zeros_like(scene)), certainty=0.0)


def predict_with(model: Model, shown: np.ndarray) -> np.ndarray:
    """From (rows, columns, 3) sRGB floats to the same without flare, and the planes of the model's guard and layers."""
    network, answer, size = model.describe(), model.run("remover", shown), (shown.shape[1], shown.shape[0])
    planes = slice(3, answer.shape[2] - len(LAYERS) * network.has_layers)
    odds = answer[..., planes]
    # Flare that a guard half imagines is seldom there in a mirror image too, so doubtful odds are averaged.
    shares = {axis: share for axis, share in zip((1, 0), network.mirrored_passes, strict=True) if share}
    if shares and (first := odds_in(odds, network.has_layers)) and first.in_doubt():
        for axis, share in shares.items():
            smaller = working_shape(size, round(share * math.sqrt(size[0] * size[1])), network.stride)
            other = model.run("remover", cv2.resize(cv2.flip(shown, axis), smaller, interpolation=cv2.INTER_AREA))
            odds += cv2.resize(cv2.flip(other, axis), size)[..., planes]
        odds /= 1 + len(shares)
    return answer


def _predict_round(model: Model, shown: np.ndarray) -> np.ndarray:
    """For a panorama. Each end is seen with some of the other beyond it, and the two answers there are cross-faded."""
    stride, width = model.describe().stride, shown.shape[1]
    margin = stride * (width // (_WRAPPED * stride))
    answer = predict_with(model, np.pad(shown, ((0, 0), (margin, margin), (0, 0)), "wrap"))
    fade = np.linspace(0, 1, 2 * margin, dtype=np.float32)[:, None]
    answer[:, : 2 * margin] = fade * answer[:, : 2 * margin] + (1 - fade) * answer[:, width:]
    return np.roll(answer[:, :width], -margin, 1)


def _estimate_inside(model: Model, photo: Photo) -> FlareEstimate:
    network = model.describe()
    size = working_shape(photo.size, network.working_size, network.stride)

    def predict(shown: np.ndarray) -> np.ndarray:
        if photo.alpha is not None:  # what lies under transparency is no part of the scene
            visible = cv2.resize(photo.alpha, size, interpolation=cv2.INTER_NEAREST) > 0
            shown = inpaint(shown, cv2.erode(visible.view(np.uint8), None).view(bool))
        return _predict_round(model, shown) if wraps_round(photo) else predict_with(model, shown)

    return estimate_flare(photo, predict, size, network.keeps_lights, network.has_layers)


def estimate_with(model: Model, photo: Photo) -> FlareEstimate:
    if not has_border(photo):
        return _estimate_inside(model, photo)
    inside = _estimate_inside(model, picture_of(photo))
    scene, flare, darkest = (over_the_border(field, photo) for field in (inside.scene, inside.flare, inside.darkest))
    layers = None if inside.layers is None else over_the_border(inside.layers, photo)
    return replace(inside, scene=scene, flare=cv2.min(flare, scene), darkest=cv2.min(darkest, scene), layers=layers)
