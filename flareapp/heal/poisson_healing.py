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
from flareapp.imaging.poisson import Links
from flareapp.imaging.shapes import depth_in, parts_with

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
_JOINED = 0.3  # how much of an edge a pixel must be, to join two others
_ACROSS = 0.003  # an edge's weight in the levels either side of it
_SHUN = 2.0  # an exponent: the brighter a place, the less it weighs, or the sun's glow would fill the hole
_AT_THE_BORDER = 0.04  # the weight of the picture's own border, where the hole runs off it
_BESIDE = np.ones((3, 3), np.uint8)


class Healed(NamedTuple):
    """Each of the last two is (rows, columns), and is a gain for the detail that is finer than these pixels."""

    values: np.ndarray
    own: np.ndarray
    borrowed: np.ndarray


def _slopes_of(picture: np.ndarray) -> np.ndarray:
    return cv2.magnitude(cv2.Sobel(picture, -1, 1, 0), cv2.Sobel(picture, -1, 0, 1)) / 8


def _edges(slope: np.ndarray, steep: float) -> np.ndarray:
    """From 0 to 1, and a half where the slope is `steep`."""
    return 1 - 1 / (1 + np.square(np.square(slope / steep)))


def _widened(edges: np.ndarray) -> np.ndarray:
    return cv2.blur(cv2.dilate(edges, _BESIDE), (3, 3))


def _outlines_in(slopes: np.ndarray, hole: np.ndarray, steep: float) -> np.ndarray:
    """The edges that run into the hole from outside. What the user has circled whole is meant to go."""
    edges = _edges(dimmest_of(slopes), steep)  # a ghost's rim is seldom steep in every channel
    return edges * cv2.dilate(parts_with(edges > _JOINED, ~hole).view(np.uint8), _BESIDE)


def _change_by(slopes: np.ndarray, links: Links, picture: np.ndarray, outlines: np.ndarray) -> np.ndarray:
    """What adds so much to the picture's slope along each of the `links`, except on its `outlines`."""
    plain = 1 - links.ends(outlines).max(1)
    dimness = np.exp(-_SHUN * cv2.GaussianBlur(luminance_of(picture), (0, 0), 3))
    held = _AT_THE_BORDER * dimness
    held[1:-1, 1:-1] = 0
    return links.integrated(plain[:, None] * slopes, (_ACROSS + plain) * links.ends(dimness).mean(1), held)


class _Picture:
    """A logarithm, and without its grain at the `small` size at which it is rebuilt."""

    def __init__(self, values: np.ndarray, small: tuple[int, int]) -> None:
        self.whole = cv2.log(values + np.float32(_TOE))
        smooth = cv2.bilateralFilter(
            cv2.bilateralFilter(self.whole, 0, _GRAIN_HEIGHT, _GRAIN), 0, _GRAIN_HEIGHT, _GRAIN
        )
        slopes = _slopes_of(smooth)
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
    share = 1 - _widened(_edges(strength / (usual + 1e-4), _ODD))
    texture = detail * cv2.merge([share] * 3)
    if coarsest > 2 and min(whole.shape[:2]) > 1:
        coarser = luminance_of(_texture_in(removed, whole, coarsest / 2)[0])  # its colour is more often a colour cast's
        texture += cv2.pyrUp(coarser, dstsize=detail.shape[1::-1])[..., None]
    return texture, share


def _with_own_texture(picture: _Picture, hole: np.ndarray, mask: np.ndarray) -> Healed:
    soft = _slopes_of(cv2.GaussianBlur(picture.broad, (0, 0), _SOFT)) * _SOFT
    edges = _outlines_in(np.maximum(picture.slopes, soft), hole, _STEEP)
    links = Links(hole)
    change = _change_by(-links.slopes(picture.broad), links, picture.broad, edges)
    kept = 1 - mask * (1 - picture.enlarged(_widened(edges)))
    flat, depth = picture.changed(change, kept), float(depth_in(mask > 0.5).max())
    texture, finest = _texture_in(picture.whole - flat, picture.whole, _COARSEST * depth)
    # Added light had flattened the grain by this much, and the logarithm by as much again.
    gain = 1 + (1 - kept) * (picture.enlarged(np.clip(np.exp(-luminance_of(change)), 1, _MOST_GAIN)) - 1)
    texture += (texture - cv2.blur(texture, (3, 3))) * (np.square(gain) - 1)[..., None]
    return Healed(flat + texture, (kept + (1 - kept) * finest) * gain, np.zeros_like(mask))


def _with_texture_of(donor: _Picture, picture: _Picture, hole: np.ndarray, mask: np.ndarray, whole: bool) -> Healed:
    slope = brightest_of(donor.slopes)
    steep = max(_STEEP, _STANDS_OUT * float(np.percentile(slope[hole], 80)))
    edges = _outlines_in(picture.slopes, hole, steep) * (not whole)
    foreign = _widened(_edges(slope, steep))  # or a thing in the donor would be seen twice
    links = Links(hole)
    ours, theirs = links.slopes(picture.broad), links.slopes(donor.broad) * (1 - links.ends(foreign).max(1))[:, None]
    change, texture = np.dsplit(_change_by(np.hstack([-ours, theirs]), links, picture.broad, edges), 2)
    brighter = cv2.GaussianBlur(luminance_of(picture.broad + change + texture - donor.broad), (0, 0), 4)
    contrast = np.exp(-_WASHED_OUT * np.maximum(brighter, 0))
    plain = mask * (1 - picture.enlarged(_widened(edges)))
    taken = plain * picture.enlarged(contrast * (1 - foreign))
    result = picture.changed(change + texture * contrast[..., None], 1 - plain) + donor.detail * taken[..., None]
    return Healed(result, 1 - plain, taken * picture.enlarged(np.exp(brighter)))


def healed(values: np.ndarray, mask: np.ndarray, donor: np.ndarray | None, whole: bool) -> Healed:
    """With no `donor`, which is of the same size, the place keeps its own texture.

    A light or a white sky that reaches into the mark stays. `whole` replaces the outlines too.
    """
    white = parts_with(dimmest_of(values) > CLIPPING[1], mask <= 0.5)
    mask = mask * (1 - cv2.blur(white.astype(np.float32), (3, 3))) * ~white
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
