"""Flare from pictures of flare alone, such as a user's shots of a lamp in a dark room."""

import math

import cv2
import numpy as np

from flareapp.imaging.clipping import is_clipped
from flareapp.optics.frame import tint
from flaretrain.synthesis.flare.layers import Flare
from flaretrain.synthesis.scene import GREY, Scene


def captured(scene: Scene, size: float) -> Flare:
    """A square of one, `size` of its shorter side. Its light joins the scene, with a small glow."""
    rng, side, white = scene.rng, scene.frame.rows, scene.camera.white
    picture = scene.library.flares[rng.integers(len(scene.library.flares))].draw(rng)
    rows, columns = picture.shape[:2]
    cut = max(1, round(min(rows, columns) * size))
    top, left = rng.integers(rows - cut + 1), rng.integers(columns - cut + 1)
    flare = cv2.resize(picture[top : top + cut, left : left + cut], (side, side), interpolation=cv2.INTER_AREA)
    # Mirrored and turned by right angles, so that no corner is left empty.
    flare = np.ascontiguousarray(np.rot90(flare[:: rng.choice([-1, 1])], int(rng.integers(4))))
    depth = cv2.distanceTransform(is_clipped(np.sqrt(flare.max(2))).view(np.uint8), cv2.DIST_L2, 3)
    if (thickest := min(float(depth.max()), side)) > 0:
        # The flare swells the clipped area and draws it out into spikes. The light is its round core.
        outside = cv2.distanceTransform((depth < 0.6 * thickest).astype(np.uint8), cv2.DIST_L2, 3)
        glow = (1 + outside / (0.006 * side + 0.4 * thickest)) ** -3
        colour = (flare * glow[..., None]).sum((0, 1))
        scene.lights += tint(glow * white**0.7, colour / colour.max()) + tint((outside == 0) * np.float32(white), GREY)
    return Flare(cv2.transform(flare, np.diag(np.exp(rng.normal(0, 0.15, 3)) * math.sqrt(white))))
