"""Taking a blurry flare out of sharp pixels, in linear light, without halos or black patches.

Plain subtraction fails where the enlarged flare is brighter than a dark detail under it. So the
flare is split in two. The part that even the darkest detail nearby contains is a *veil*, and is
subtracted. The rest is taken out by a *gain*, which cannot reach black. A soft limit catches
whatever detail was too fine to be seen.

It also fails along a streak, whose edges are sharper than the enlarged flare: a bright core stays between
two dark lines. There the gain is lowered further, and a negative veil fills in the small, clean copy.
"""

from typing import NamedTuple

import cv2
import numpy as np

from flareapp.flare.estimate import FlareEstimate
from flareapp.imaging.channels import brightest_of, dimmest_of

_KNEE = 0.75  # subtraction is exact until it takes this share of a pixel
_LEAST_LEFT = 0.02  # of a pixel's light; nearer to black, the veil needed would grow without bound
_BLACK = 0.002  # linear light under which a difference is noise
_TINY = 1e-8
_MISFIT = 0.7  # the error of an enlarged streak, for each unit that it stands out from the pixels beside it


class Removal(NamedTuple):
    """Low-resolution fields: a pixel becomes `subtract(pixel * gain, knee_of(veil))`, if that is darker."""

    gain: np.ndarray
    veil: np.ndarray


def knee_of(veil: np.ndarray) -> np.ndarray:
    """The light down to which a veil is subtracted exactly."""
    return veil * np.float32(1 / _KNEE)


def subtract(light: np.ndarray, knee: np.ndarray) -> np.ndarray:
    """`light - veil` down to the veil's `knee`, and from there a smooth tail that never reaches zero.

    The tail is (light / knee)⁴ (knee - veil). Few pixels lie in it, so it is worked out for those alone.
    `light` is overwritten.
    """
    deep = np.flatnonzero(light < knee)
    limit = knee.take(deep)
    tail = np.square(np.square(light.take(deep) / limit)) * limit * np.float32(1 - _KNEE)
    left = cv2.scaleAdd(knee, -_KNEE, light, light)
    left.put(deep, tail)
    return left


def _veil_for(light: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The inverse of `subtract`: the veil that turns `light` into `wanted`."""
    left = np.clip((wanted + _TINY) / (light + _TINY), _LEAST_LEFT, 1)
    share, in_tail = 1 - left, left < 1 - _KNEE
    share[in_tail] = _KNEE * np.cbrt((1 - _KNEE) / left[in_tail])
    return light * share


def _detail_share(estimate: FlareEstimate, flare: np.ndarray) -> np.ndarray:
    """(rows, columns): how much of the detail finer than the small copy is the scene's, and not the flare's."""

    def grey(light: np.ndarray) -> np.ndarray:
        return cv2.transform(light, np.full((1, 3), 1 / 3))

    def roughness(plane: np.ndarray) -> np.ndarray:
        return cv2.absdiff(plane, cv2.blur(plane, (3, 3)))

    strongest, beside = brightest_of(flare), np.ones((3, 3), np.uint8)
    misfit = _MISFIT * cv2.dilate(roughness(strongest), beside)
    scene = grey(estimate.scene)
    left = scene - grey(flare)
    unseen = np.maximum(cv2.erode(scene, np.ones((5, 5), np.uint8)) - grey(estimate.darkest), 0)
    grain = 0.02 * left + 0.1 * _BLACK
    detail = np.square(0.5 * unseen + cv2.blur(roughness(left), (3, 3)) + grain)
    share = cv2.blur(detail / (detail + misfit * misfit), (3, 3))
    return np.where(cv2.dilate(strongest, beside) > 0, share, np.float32(1))


def plan_removal(estimate: FlareEstimate, flare: np.ndarray) -> Removal:
    """The fields that take `flare`, at most `estimate.scene`, out of the small copy exactly."""
    scene, darkest = estimate.scene, estimate.darkest
    # The further a flare exceeds the darkest detail, the less it can be a veil at all.
    fits = np.minimum(dimmest_of((darkest + _BLACK) / (flare + _BLACK)), 1)
    veil = flare * cv2.merge([fits * fits] * 3)
    share = (flare - veil) / (scene - veil + 1e-4)
    # A gain that changed across an edge would leave a halo on its bright side, so bright pixels decide it.
    weight = scene * scene + _TINY
    share = cv2.blur(share * weight, (3, 3)) / np.maximum(cv2.blur(weight, (3, 3)), _TINY)
    gain = 1 - np.clip(cv2.min(share, flare / (scene + _TINY)), 0, 0.9)
    gain = cv2.min(gain, cv2.merge([_detail_share(estimate, flare)] * 3))
    dimmed, wanted = scene * gain, scene - flare
    return Removal(gain, _veil_for(dimmed, wanted) + np.minimum(dimmed - wanted, 0))
