"""A photo with its marks erased, and what that leaves of the estimated flare."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import cv2
import numpy as np

from flareapp.core.latest import Latest
from flareapp.core.parallel import in_strips
from flareapp.edit.edit import Mark
from flareapp.erase.correction import Correction
from flareapp.flare.estimate import FlareEstimate, detail_level, no_flare
from flareapp.flare.layers import LAYERS
from flareapp.flare.outlines import Feather, filled
from flareapp.imaging.channels import luminance_of
from flareapp.imaging.inpainting import inpaint
from flareapp.imaging.shapes import Window, grown, window_of
from flareapp.imaging.upsampling import Grid
from flareapp.photo.photo import Photo

_SEAM = 3  # pixels of the estimate: over so many, outside a mark, its effect on the estimate fades
_TINY = 1e-6
_GLARE = 4  # pixels of the estimate: what is broader is glare


def _no_brighter(values: np.ndarray, unmarked: np.ndarray) -> np.ndarray:
    """A glow within a mark does not show at its rim. The mark must not bring back what the remover took of it."""
    ours, theirs = (cv2.GaussianBlur(luminance_of(each), (0, 0), _GLARE) + 1e-3 for each in (values, unmarked))
    return values * cv2.merge([np.minimum(theirs / ours, 1)] * 3)


def blended(first: np.ndarray, second: np.ndarray, share: np.ndarray) -> np.ndarray:
    """`share` says for each pixel how far to go towards the second."""
    return first + cv2.merge([share] * 3) * (second - first)


class ErasedPhoto:
    """`corrections` are those of the `marks`, at their full amounts.

    The methods that take marks want the same ones again, with their amounts and feathers. None runs a network.
    """

    def __init__(self, photo: Photo, marks: Sequence[Mark], corrections: Sequence[Correction]) -> None:
        self._photo, self._marks, self.corrections = photo, marks, corrections
        self._zones, self._left = Latest[list[tuple[Window, np.ndarray] | None]](), Latest[FlareEstimate]()

    @cached_property
    def small(self) -> Photo:
        """The erased photo, as large as an estimate needs it."""
        photo, level = self._photo, detail_level(self._photo)
        pixels = photo.pyramid_level(level).copy()
        rows, columns = pixels.shape[:2]
        grid = Grid(photo.size, (0, 0, columns << level, rows << level), (columns, rows))
        overlays = [correction.on(grid, again=True) for correction in self.corrections]

        def work(top: int, bottom: int) -> None:
            if any(overlay.touches(top, bottom) for overlay in overlays):
                light = photo.space.decode(pixels[top:bottom])
                for overlay in overlays:
                    overlay.apply(light, top)
                pixels[top:bottom] = photo.space.encode(light, pixels.dtype)

        in_strips(pixels.shape, work)
        return replace(photo, pixels=pixels, alpha=None)

    def _zone_of(self, mark: Mark, shape: tuple[int, ...]) -> tuple[Window, np.ndarray]:
        frame = self._photo.size
        inside = filled(mark.outlines, Grid(frame, (0, 0, *frame), (shape[1], shape[0])))
        window = grown(window_of(inside), _SEAM + 2, inside.shape)
        away = cv2.distanceTransform(1 - inside[window], cv2.DIST_L2, 3)
        return window, np.clip((_SEAM + 1 - away) / _SEAM, 0, 1)

    def zone(self, marks: Sequence[Mark], shape: tuple[int, ...]) -> np.ndarray:
        """From 0 to 1, over the whole frame: how far each pixel is erased."""
        whole, frame = np.zeros(shape[:2], np.float32), self._photo.size
        acting = zip(self._marks, self.corrections, strict=True)
        zones = self._zones.get(whole.shape, lambda: [self._zone_of(m, shape) if c else None for m, c in acting])
        for zone, mark in zip(zones, marks, strict=True):
            if zone:
                window, share = zone
                if mark.feather:
                    share = share * Feather(mark, frame).over((0, 0, *frame), shape)[window]
                np.maximum(whole[window], share * mark.amount, out=whole[window])
        return whole

    def from_rim(self, field: np.ndarray) -> np.ndarray:
        """A field over the whole frame, inpainted under the marks."""
        return inpaint(field, self.zone(self._marks, field.shape) < 0.5)

    def _fully_left(self, estimate: FlareEstimate) -> FlareEstimate:
        """The eraser has taken what lay within a mark. What is left is the flare that runs across it from its rim."""
        again = no_flare(self.small, (estimate.scene.shape[1], estimate.scene.shape[0]))
        unmarked, erased = cv2.sqrt(estimate.scene - estimate.flare), cv2.sqrt(again.scene)
        dimming = cv2.sqrt(estimate.scene) - unmarked
        dimming = self.from_rim(dimming) * (self.zone(self._marks, dimming.shape).min() < 0.5)
        left = np.square(_no_brighter(np.maximum(erased - dimming, 0), unmarked))
        flare = np.maximum(again.scene - left, 0)
        layers = None if estimate.layers is None else self.from_rim(estimate.layers)
        return replace(estimate, scene=again.scene, flare=flare, darkest=again.darkest, layers=layers)

    def _without_ghosts(self, estimate: FlareEstimate, zone: np.ndarray) -> FlareEstimate:
        """Where a mark acts only in part, the remover would take the rest of its ghost."""
        within = self.zone(self._marks, zone.shape)
        if estimate.layers is None or np.array_equal(within, zone):
            return estimate
        layers = estimate.layers.copy()
        layers[..., LAYERS.index("ghosts")] *= (1 - within + _TINY) / (1 - zone + _TINY)
        left = (layers.sum(2, keepdims=True) + _TINY) / (estimate.layers.sum(2, keepdims=True) + _TINY)
        return replace(estimate, flare=estimate.flare * left, layers=layers / left)

    def left_of(self, whole: FlareEstimate, marks: Sequence[Mark]) -> FlareEstimate:
        """So that no flare is taken out twice. Outside the marks nothing changes."""
        left, zone = self._left.get(whole, lambda: self._fully_left(whole)), self.zone(marks, whole.scene.shape)
        estimate = self._without_ghosts(whole, zone)
        scene, flare, darkest = (
            blended(getattr(estimate, name), getattr(left, name), zone) for name in ("scene", "flare", "darkest")
        )
        layers = None if estimate.layers is None or left.layers is None else blended(estimate.layers, left.layers, zone)
        return replace(
            estimate, scene=scene, flare=cv2.min(flare, scene), darkest=cv2.min(darkest, scene), layers=layers
        )
