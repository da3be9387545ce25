"""The haze that is left once the flare is out. Only the photographer knows whether it is the lens's."""

import cv2
import numpy as np

from flareapp.flare.estimate import FlareEstimate, flare_light, shown_of, working_shape
from flareapp.flare.white_level import white_of
from flareapp.imaging.channels import luminance_of
from flareapp.model.interface import Model
from flareapp.photo.colour import linear_to_srgb
from flareapp.photo.photo import Photo

_SHOULDER = 0.15  # of the photo's white: within this of it, less and less is taken out


def _without_veil(model: Model, shown: np.ndarray) -> np.ndarray:
    """The mean of a plain pass and a mirrored one."""
    size, stride = (shown.shape[1], shown.shape[0]), model.describe("veil").stride
    seen = cv2.resize(shown, working_shape(size, round((size[0] * size[1]) ** 0.5), stride))
    cleaned = (model.run("veil", seen) + cv2.flip(model.run("veil", cv2.flip(seen, 1)), 1)) / 2
    return shown - cv2.resize(seen - cleaned, size)


def estimate_veil(model: Model, photo: Photo, estimate: FlareEstimate) -> np.ndarray:
    """Like `estimate.flare`, and besides the share of that which is certain."""
    left = estimate.scene - estimate.flare * np.float32(estimate.certainty)
    shown = shown_of(photo, left)
    change = np.maximum(shown - np.clip(_without_veil(model, shown), 0, 1), 0)
    # A sky that is all but white must meet the clipped part, which is kept, without an edge.
    below = 1 - luminance_of(shown) / linear_to_srgb(np.array(white_of(photo), np.float32))
    return flare_light(photo, left, shown, change * np.clip(below / _SHOULDER, 0, 1)[..., None])
