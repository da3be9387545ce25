"""Highlight protection. Where a photo nears white, little is known of the scene, so the removal fades out there.

That holds over any wide area, such as a sun or a burnt-out sky. A thin one can be filled from its sides, but only in a
smooth scene: among leaves or bricks the fill would be a flat grey stripe.
"""

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.flare.estimate import FlareEstimate
from flareapp.flare.lights import WIDE, LightFinder, Lights
from flareapp.imaging.channels import luminance_of, ramp
from flareapp.imaging.morphology import disc, wide_part
from flareapp.imaging.shapes import components, depth_in
from flareapp.photo.colour import linear_to_srgb
from flareapp.photo.photo import Photo

_NEARLY = 0.04  # of the photo's white: what is within this of the threshold is nearly white
_FADE = 0.37  # the same: at the usual feather, the fade begins this far under the threshold
_REACH = 7.0  # and it ends this many of a wide area's radii away from that
_HALO = 3.0  # the same for the glow that the user keeps
_MOST = 12  # wide areas
_SOFT, _BESIDE, _AROUND = 0.004, 0.015, 0.12  # shares of the longer side: two blurs, and a place's surroundings
_DETAILED = (
    0.012,
    0.024,
)  # the mean step between pixels of the estimate, over which a scene goes from smooth to detailed
_FAINT = 0.01  # linear light


def _radii_from(wide: np.ndarray, dropped: np.ndarray) -> np.ndarray:
    """The distance from the nearest area that is not mostly `dropped`, in units of that area's own radius."""
    radii = np.full(wide.shape, np.inf, np.float32)
    for window, shape in components(wide, _MOST):
        if dropped[window][shape].mean() < 0.5:
            outside = np.ones_like(wide)
            outside[window][shape] = 0
            radii = cv2.min(radii, cv2.distanceTransform(outside, cv2.DIST_L2, 5) / depth_in(shape).max())
    return radii


def _detail_around(scene: np.ndarray, known: np.ndarray) -> np.ndarray:
    """From 0 where the `known` surroundings are smooth to 1 where they are detailed."""
    box, weight = (round(_AROUND * max(scene.shape)) | 1,) * 2, known.astype(np.float32)
    steps = cv2.absdiff(scene, cv2.blur(scene, (3, 3)))
    return ramp(cv2.blur(steps * weight, box) / (cv2.blur(weight, box) + 1e-3), _DETAILED)


class Highlights:
    """Holds what does not change as the user adjusts the lights, at the estimate's size."""

    def __init__(self, photo: Photo, estimate: FlareEstimate, finder: LightFinder) -> None:
        size, flare = estimate.flare.shape[1::-1], luminance_of(estimate.flare)
        self._luminance = cv2.resize(finder.luminance, size, interpolation=cv2.INTER_AREA) / np.float32(finder.white)
        self._wide_luminance = wide_part(self._luminance, WIDE, _SOFT)
        self._glow_share = np.minimum((wide_part(flare, WIDE, _SOFT) + _FAINT) / (flare + _FAINT), 1)
        self._scene = linear_to_srgb(luminance_of(photo.shown(estimate.scene - estimate.flare)))
        self._areas = Latest[tuple[np.ndarray, np.ndarray]]()

    def _white_areas(self, lights: Lights) -> tuple[np.ndarray, np.ndarray]:
        """The distance from the wide ones in their radii, and from 0 to 1 where the thin ones cannot be filled."""
        size, longest = self._luminance.shape[::-1], max(self._luminance.shape)
        dropped = cv2.resize(lights.dropped.view(np.uint8), size, interpolation=cv2.INTER_NEAREST)
        white = (self._luminance > lights.threshold - _NEARLY).view(np.uint8)
        radii = _radii_from(cv2.morphologyEx(white, cv2.MORPH_OPEN, disc(WIDE * longest)), dropped)
        thin = cv2.morphologyEx(white & ~cv2.dilate(dropped, disc(3)), cv2.MORPH_OPEN, disc(3)).astype(np.float32)
        beside = np.minimum(3 * cv2.GaussianBlur(thin, (0, 0), _BESIDE * longest), 1)
        return radii, beside * _detail_around(self._scene, white == 0)

    def fade(self, lights: Lights, feather: float, glow: float) -> np.ndarray:
        """Float32 from 0 to 1, overview-sized: how much of the removal is undone."""
        radii, unfillable = self._areas.get(lights, lambda: self._white_areas(lights))
        spread = max(feather, 1e-4) ** 0.5
        limits = max(lights.threshold - _FADE * spread, 0), lights.threshold
        wide = ramp(self._wide_luminance, limits) ** 2 * ramp(radii, (_REACH * spread, 0))
        # Only the round glow comes back, or rays would come back as stumps. In the core, everything does.
        wide *= np.maximum(self._glow_share, wide**4)
        fade = np.maximum(wide, unfillable * ramp(self._luminance, limits) ** 2)
        own = ramp(np.arange(256, dtype=np.float32) / lights.white, limits)  # so that a dark edge gets no glow
        size = lights.luminance.shape[::-1]
        fade = cv2.min(cv2.resize(fade, size), cv2.LUT(lights.luminance, own))
        return fade + (1 - fade) * cv2.resize(glow * ramp(radii, (_HALO, 0)) ** 3, size) if glow else fade
