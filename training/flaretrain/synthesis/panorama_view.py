"""A camera's view of an HDR panorama."""

import math

import cv2
import numpy as np

from flareapp.optics.frame import Frame
from flaretrain.panoramas import PanoramaFolder
from flaretrain.synthesis.flare.spread import FRAME, INNER, SURROUND

SUNLIKE = 300  # light, in one pixel of about half a degree
_FIELD = 55, 95  # degrees across the frame
_PITCH = -12, 40  # degrees: people seldom point a camera further down or up, however high the light is
_AIMED = 0.85  # the share of views with a light in the frame, or just beyond its edge


def project(sphere: np.ndarray, frame: Frame, yaw: float, pitch: float, roll: float, focal: float) -> np.ndarray:
    """What a pinhole sees of an equirectangular picture. Angles are in radians, and `focal` is in frames."""
    right, down = frame.offsets((0, 0), roll)
    cos, sin = math.cos(pitch), math.sin(pitch)
    ahead, up = focal * cos + down * sin, focal * sin - down * cos
    longitude, latitude = np.arctan2(right, ahead), np.arctan2(up, np.sqrt(right * right + ahead * ahead))
    rows, columns = sphere.shape[:2]
    across = (longitude + (yaw + math.pi)) * (columns / (2 * math.pi)) - 0.5
    below = np.clip((math.pi / 2 - latitude) * (rows / math.pi) - 0.5, 0, rows - 1)
    return cv2.remap(sphere, across, below, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


def random_view(rng: np.random.Generator, panoramas: PanoramaFolder, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The light in the frame, (size, size, 3), and over `SURROUND`."""
    panorama = panoramas.draw(rng)
    if panorama.peak < SUNLIKE and rng.random() < 0.75:
        panorama = panoramas.draw(rng)
    focal = 0.5 / math.tan(math.radians(rng.uniform(*_FIELD)) / 2)
    yaw, pitch = rng.uniform(-math.pi, math.pi), rng.normal(0.05, 0.15)
    if rng.random() < _AIMED:
        (longitude, latitude), x, y = panorama.pick_light(rng), rng.uniform(-0.62, 0.62), rng.uniform(-0.68, 0.1)
        pitch = float(np.clip(latitude + math.atan2(y, focal), *np.radians(_PITCH)))
        yaw = longitude - math.atan2(x, focal * math.cos(pitch) + y * math.sin(pitch))
    view = yaw, pitch, rng.normal(0, 0.07), focal
    # The frame is sampled finely enough that no sun falls between two samples.
    side = size * math.ceil(0.8 * panorama.light.shape[1] / (2 * math.pi * focal * size))
    seen = cv2.resize(project(panorama.light, Frame.of(side, side), *view), (size, size), interpolation=cv2.INTER_AREA)
    surround = project(panorama.coarse, SURROUND, *view)
    surround[INNER, INNER] = cv2.resize(seen, (FRAME.columns, FRAME.rows), interpolation=cv2.INTER_AREA)
    return seen, surround
