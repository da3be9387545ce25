"""Finding what stands in one frame and not in the other: the shade, and anything large that has moved.

Flare only adds edges, so an edge that the second frame alone has is an outline of such a thing. Integrating those
edges (a screened Poisson equation) gives a picture of it, even if it is blurred or its outline has gaps.
Pictures here are small, and in linear light as it is shown.
"""

import cv2
import numpy as np

from flareapp.flare.second_frame.movement import Likeness
from flareapp.imaging.channels import brightest_of, luminance_of
from flareapp.imaging.clipping import clipped_share, is_clipped
from flareapp.imaging.poisson import Links
from flareapp.imaging.shapes import parts_with

_BLACK = 0.001
_HOLD = 3e-4  # how firmly the picture is held at zero where there is no detail to compare
_MISJUDGED = 0.07  # the share of the flare, and of its slope, that the model may have got wrong
_SAME = 0.45  # the correlation from which faint detail is the same in both frames
_SPREAD = 4  # degrees: a hand is wider than a ray, which hides detail too
_SOURCE = 0.3  # of the strongest glow: the least that lies round a light
# In gamma-2 values:
_NOISE, _DROWNED = 0.001, 0.1  # slopes that the first frame may lack; and where it has clipped
_SHOULDER = 0.05  # under strong flare, detail is lost by so much before it clips
_STEEP, _PENUMBRA = 0.03, 0.003  # a slope that has half the say of level ground, as it errs by more; the gentlest
_FAINT, _VISIBLE = 0.012, 0.02  # a thing reaches as far as the first, if it anywhere passes the second
_DIM = 0.2  # a shade that is dimmer may have no outline
_DARKER, _BRIGHTER, _MISMATCH = 0.08, 0.25, 1.2  # than the other frame, whose exposure may be out by that factor
# Shares of the longer side:
_ARM, _WIDENING = 0.05, 0.22  # half an arm's width at the light, and its growth with the distance
_SURROUNDINGS = 0.3
_SPECK, _GROWTH = 0.04, 0.04


def _foreign_slopes(first: np.ndarray, cleaned: np.ndarray, second: np.ndarray, links: Links) -> np.ndarray:
    """The second frame's slopes in gamma-2 values, less what the first has too, with its flare or without."""
    values, flared = np.sqrt(second + _BLACK), np.sqrt(first + _BLACK)
    own, *others = (links.slopes(light) / links.ends(values).sum(1) for light in (second, first, cleaned))
    shared = 2 * others[0], 2 * others[1]  # a tone curve may have halved them
    foreign = own - np.clip(own, np.minimum(np.minimum(*shared), 0), np.maximum(np.maximum(*shared), 0))
    drowned = clipped_share(brightest_of(flared) + _SHOULDER)[..., None]
    doubt = links.ends(_NOISE * flared / values + _DROWNED * drowned).mean(1)
    doubt += _MISJUDGED * np.abs(others[0] - others[1]) + np.abs(others[1]) / 5  # a ray's edge hides a gentler one
    return foreign * np.clip(np.abs(foreign) / doubt - 1, 0, 1)


def hidden_lights(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A mask of what has clipped in the first picture, and is dark in the second."""
    beside = cv2.dilate(luminance_of(second), np.ones((3, 3)))  # a finger that is lit red is bright in one channel
    return is_clipped(np.sqrt(brightest_of(first))) & (beside < 0.4 * luminance_of(first))


def _hidden_sources(first: np.ndarray, cleaned: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The hidden lights that lie in a glow. Those that do not are ghosts."""
    glow = cv2.GaussianBlur(brightest_of(np.sqrt(first) - np.sqrt(second)), (0, 0), 0.04 * max(first.shape))
    left = brightest_of(cleaned) * (hidden_lights(first, second) & (glow > _SOURCE * glow.max()))
    return is_clipped(np.sqrt(left / (left.max() + _BLACK)))  # the model may have dimmed a small lamp


def _grown(mask: np.ndarray, through: np.ndarray) -> np.ndarray:
    for _ in range(round(_GROWTH * max(mask.shape))):
        mask = mask | (cv2.dilate(mask.view(np.uint8), np.ones((3, 3))).view(bool) & through)
    return mask


def _penumbra(values: np.ndarray) -> np.ndarray:
    """A mask of smooth slopes, such as a shade has that is out of focus."""
    smooth = cv2.GaussianBlur(values, (0, 0), 1)
    slope = brightest_of(cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, np.ones((3, 3)))) / 2
    return slope > _PENUMBRA + 3 * cv2.blur(brightest_of(np.abs(values - smooth)), (3, 3))


def _outlined(
    first: np.ndarray, cleaned: np.ndarray, second: np.ndarray, alike: np.ndarray, reached: np.ndarray
) -> np.ndarray:
    """How strongly each pixel belongs to a thing that the second frame alone outlines, in gamma-2 values."""
    links = Links(np.ones(reached.shape, bool))
    slopes = _foreign_slopes(first, cleaned, second, links) * (links.ends(reached).mean(1) > 0.99)[:, None]
    picture = links.integrated(slopes, 1 / (1 + np.abs(slopes).max(1) / _STEEP), alike + _HOLD)
    # An outline does not say on which side the thing is: on that where the frames differ accordingly.
    lights = cleaned, cleaned + _MISJUDGED * (first - cleaned)
    darker, brighter = (np.sqrt(second + _BLACK) - np.sqrt(light + _BLACK) for light in lights)
    picture = np.clip(picture, 2 * np.minimum(darker, 0), 2 * np.maximum(brighter, 0))
    return np.abs(picture).max(2) * reached


def _shadowed(cleaned: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A mask of what is darker than its surroundings in the second frame, and not so in the first."""
    theirs, ours = (np.sqrt(brightest_of(light) + _BLACK) for light in (second, cleaned))

    def dip(values: np.ndarray) -> np.ndarray:
        levels = cv2.convertScaleAbs(values, alpha=255)
        return cv2.medianBlur(levels, round(_SURROUNDINGS * max(values.shape)) | 1) / 255 - values

    return np.minimum(dip(theirs), dip(np.maximum(theirs - ours + 0.5, 0))) > _VISIBLE


def _passers_by(first: np.ndarray, cleaned: np.ndarray, second: np.ndarray, likeness: Likeness) -> np.ndarray:
    """What stands in the first frame alone. It is darker, as flare never is, or it is brighter and hides detail."""
    darker = brightest_of(np.sqrt(second) - _MISMATCH * np.sqrt(first)) > _DARKER
    brighter = (brightest_of(np.sqrt(cleaned) - np.sqrt(second)) > _BRIGHTER) & (likeness.alike < 0.5)
    return _grown(darker, likeness.correlation < _SAME) | _grown(brighter & (likeness.still < 0.5), brighter)


def _arm(sources: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """A mask of where a hand may be: a wedge from the largest hidden light outwards, the way that has most `signs`."""
    from scipy.ndimage import gaussian_filter1d

    _, _, stats, centres = cv2.connectedComponentsWithStats(sources.view(np.uint8))
    largest, reach = 1 + stats[1:, cv2.CC_STAT_AREA].argmax(), np.hypot(*sources.shape)
    tip, radius = centres[largest], np.sqrt(stats[largest, cv2.CC_STAT_AREA] / np.pi)
    rays = cv2.warpPolar(signs.astype(np.float32), (round(reach), 360), tip, reach, cv2.WARP_FILL_OUTLIERS)
    angle = gaussian_filter1d(rays.sum(1), _SPREAD, mode="wrap").argmax()
    rows, columns = np.indices(sources.shape)
    turned = (columns - tip[0] + 1j * (rows - tip[1])) * np.exp(-1j * np.radians(angle))
    along = np.maximum(turned.real, 0)
    return np.abs(turned - along) < _ARM * max(sources.shape) + 1.5 * radius + _WIDENING * along


def find_shade(
    first: np.ndarray, cleaned: np.ndarray, second: np.ndarray, likeness: Likeness, reached: np.ndarray
) -> np.ndarray:
    """A mask. `cleaned` is the first as the model leaves it, and `reached` is 1 where there is a second frame."""
    strength = _outlined(first, cleaned, second, likeness.alike, reached) * (1 - likeness.scenery)
    sources, shadowed = _hidden_sources(first, cleaned, second) & (reached > 0.5), _shadowed(cleaned, second)
    shade = parts_with(strength > _FAINT, strength > _VISIBLE, 4) | sources
    # A speck is the rim of a ghost, or a small thing whose movement shows in its detail.
    shade = parts_with(shade, shade, (_SPECK * max(shade.shape)) ** 2) | sources
    shade = parts_with(shade | (shadowed & (likeness.alike + likeness.scenery < 0.5)), shade)
    signs = np.maximum(np.minimum(strength / _FAINT, 1), shadowed | shade) - likeness.correlation - 0.1
    values, unlike = np.sqrt(second + _BLACK), cv2.blur(likeness.correlation, (3, 3)) < _SAME
    shade = _grown(shade, _penumbra(values))
    if sources.any():  # by night the shade shows only here and there, but it always comes in from the frame's edge
        shade |= _arm(sources, signs) & (brightest_of(values) < _DIM) & unlike
    return shade | (_passers_by(first, cleaned, second, likeness) & (reached > 0.99))
