"""Poisson healing that keeps a place's outlines. This needs no network, and knows nothing of flare.

What erasing leaves is faint and soft, and what matters in the scene has clear edges. So the picture is rebuilt from
its slopes, as in Pérez et al., "Poisson Image Editing": steep ones stay, and the rest are dropped or exchanged for a
donor's. An edge may change its height freely, so each side of it takes its level from its own part of the rim.

All this is done on the logarithm of gamma-2 values.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.imaging.channels import brightest_of, dimmest_of, luminance_of
from flareapp.imaging.clipping import CLIPPING
from flareapp.imaging.edges import outlines_in, reaching_in, slopes_of, steepness, widened
from flareapp.imaging.poisson import rebuilt
from flareapp.imaging.shapes import depth_in

_TOE = 0.08  # added to a value before its logarithm is taken, so that noise in the blacks is no edge
_GRAIN, _GRAIN_HEIGHT = 1.5, 0.35  # in pixels and in logarithms: what is finer and lower is grain
_UNKNOWNS = 30_000  # pixels of the mark that are solved for, at most
_STEEP = 0.04  # of the logarithm, from pixel to pixel
_SOFT = 1.8  # pixels of blur, after which a hazy ridge is as steep as a sharp one
_STANDS_OUT = 3.0  # times a donor's usual slope: an edge that is no part of its texture
_WASHED_OUT = 0.8  # an exponent: in a place brighter than the donor, its texture has so much less contrast
_ODD = 2.6  # times the usual strength of detail of its size: what is no part of the place's texture
_ABOUT = 15  # pixels of a band: the weakest detail within them is the usual
_COARSEST = 0.08  # of the mark's depth: the blur that takes out the coarsest texture
_MOST_GAIN = 1.4


class Healed(NamedTuple):
    """Each of the last two is (rows, columns), and is a gain for the detail that is finer than these pixels."""

    values: np.ndarray
    own: np.ndarray
    borrowed: np.ndarray


class _Picture:
    """A logarithm, and without its grain at the `small` size at which it is rebuilt."""

    def __init__(self, values: np.ndarray, small: tuple[int, int]) -> None:
        self.whole = cv2.log(values + np.float32(_TOE))
        smooth = cv2.bilateralFilter(
            cv2.bilateralFilter(self.whole, 0, _GRAIN_HEIGHT, _GRAIN), 0, _GRAIN_HEIGHT, _GRAIN
        )
        slopes = slopes_of(smooth)
        self.broad, self.slopes = (cv2.resize(each, small, interpolation=cv2.INTER_AREA) for each in (smooth, slopes))
        self.detail = self.whole - self.enlarged(self.broad)

    def enlarged(self, field: np.ndarray) -> np.ndarray:
        return cv2.resize(field, self.whole.shape[1::-1])

    def changed(self, change: np.ndarray, detail: np.ndarray) -> np.ndarray:
        """With a share of its `detail`."""
        return self.enlarged(self.broad + change) + self.detail * detail[..., None]


def _texture_in(removed: np.ndarray, whole: np.ndarray, coarsest: float) -> tuple[np.ndarray, np.ndarray]:
    """What of the `removed` is no stronger than is usual in the `whole` for its size, and the finest band's share."""

    def band(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rest = cv2.pyrDown(picture)
        detail = picture - cv2.pyrUp(rest, dstsize=picture.shape[1::-1])
        return detail, cv2.GaussianBlur(brightest_of(np.abs(detail)), (0, 0), 1.5), rest

    (detail, strength, removed), (_, usual, whole) = band(removed), band(whole)
    usual = cv2.blur(cv2.erode(usual, np.ones((_ABOUT, _ABOUT), np.uint8)), (_ABOUT, _ABOUT))
    share = 1 - widened(steepness(strength / (usual + 1e-4), _ODD))
    texture = detail * cv2.merge([share] * 3)
    if coarsest > 2 and min(whole.shape[:2]) > 1:
        coarser = luminance_of(_texture_in(removed, whole, coarsest / 2)[0])  # its colour is more often a stain's
        texture += cv2.pyrUp(coarser, dstsize=detail.shape[1::-1])[..., None]
    return texture, share


def _with_own_texture(picture: _Picture, hole: np.ndarray, mask: np.ndarray) -> Healed:
    soft = slopes_of(cv2.GaussianBlur(picture.broad, (0, 0), _SOFT)) * _SOFT
    edges = outlines_in(np.maximum(picture.slopes, soft), hole, _STEEP)
    (change,) = rebuilt(picture.broad, hole, edges)
    kept = 1 - mask * (1 - picture.enlarged(widened(edges)))
    flat, depth = picture.changed(change, kept), float(depth_in(mask > 0.5).max())
    texture, finest = _texture_in(picture.whole - flat, picture.whole, _COARSEST * depth)
    # Added light had flattened the grain by this much, and the logarithm by as much again.
    gain = 1 + (1 - kept) * (picture.enlarged(np.clip(np.exp(-luminance_of(change)), 1, _MOST_GAIN)) - 1)
    texture += (texture - cv2.blur(texture, (3, 3))) * (np.square(gain) - 1)[..., None]
    return Healed(flat + texture, (kept + (1 - kept) * finest) * gain, np.zeros_like(mask))


def _with_texture_of(donor: _Picture, picture: _Picture, hole: np.ndarray, mask: np.ndarray, whole: bool) -> Healed:
    slope = brightest_of(donor.slopes)
    steep = max(_STEEP, _STANDS_OUT * float(np.percentile(slope[hole], 80)))
    edges = outlines_in(picture.slopes, hole, steep) * (not whole)
    foreign = widened(steepness(slope, steep))  # or a thing in the donor would be seen twice
    change, texture = rebuilt(picture.broad, hole, edges, (donor.broad, foreign))
    brighter = cv2.GaussianBlur(luminance_of(picture.broad + change + texture - donor.broad), (0, 0), 4)
    contrast = np.exp(-_WASHED_OUT * np.maximum(brighter, 0))
    plain = mask * (1 - picture.enlarged(widened(edges)))
    taken = plain * picture.enlarged(contrast * (1 - foreign))
    result = picture.changed(change + texture * contrast[..., None], 1 - plain) + donor.detail * taken[..., None]
    return Healed(result, 1 - plain, taken * picture.enlarged(np.exp(brighter)))


def healed(values: np.ndarray, mask: np.ndarray, donor: np.ndarray | None, whole: bool) -> Healed:
    """With no `donor`, which is of the same size, the place keeps its own texture.

    A light or a white sky that reaches into the mark stays. `whole` replaces the outlines too.
    """
    white = reaching_in(dimmest_of(values) > CLIPPING[1], mask > 0.5)
    mask = mask * (1 - cv2.blur(white.astype(np.float32), (3, 3))) * (1 - white)
    scale = min(1, math.sqrt(_UNKNOWNS / (int(np.count_nonzero(mask)) + 1)))
    small = math.ceil(mask.shape[1] * scale), math.ceil(mask.shape[0] * scale)
    if not (hole := cv2.resize(mask, small, interpolation=cv2.INTER_AREA) > 0.5).any():
        return Healed(values, np.ones_like(mask), np.zeros_like(mask))
    picture = _Picture(values, small)
    if donor is None:
        found = _with_own_texture(picture, hole, mask)
    else:
        found = _with_texture_of(_Picture(donor, small), picture, hole, mask, whole)
    result = np.clip(cv2.exp(found.values) - np.float32(_TOE), 0, np.maximum(values, 1))
    return found._replace(values=values + (result - values) * np.minimum(2 * mask, 1)[..., None])
