"""Ghosts, marks and a stand-in model, for the tests of Erase."""

import numpy as np

from flareapp.edit.edit import Mark
from flareapp.model.interface import Description, Model
from flareapp.photo.colour import SRGB

DUST = (0.3, 0.4), (0.7, 0.3), (0.5, 0.75), (0.15, 0.8)


def box(left, top, right, bottom, amount=1.0):
    return Mark((((left, top), (right, top), (right, bottom), (left, bottom)),), amount)


def distance_from(shape, x, y):
    """In shares of the longer side."""
    rows, columns = np.indices(shape[:2]) + 0.5
    return np.hypot(columns - x * shape[1], rows - y * shape[0]) / max(shape[:2])


def with_ghost(pixels, x=0.6, y=0.55, radius=0.08, light=(0.1, 0.22, 0.17)):
    """A disc of added light."""
    disc = np.clip((radius - distance_from(pixels.shape, x, y)) / (0.1 * radius), 0, 1)[..., None]
    return SRGB.encode(np.minimum(SRGB.decode(pixels) + disc * light, 1).astype(np.float32), pixels.dtype)


def sky(rows=400, columns=600, dtype=np.uint8):
    values = np.linspace((0.3, 0.45, 0.7), (0.45, 0.56, 0.74), rows)[:, None]
    values = values + np.random.default_rng(0).normal(0, 0.01, (rows, columns, 1))
    return (values * np.iinfo(dtype).max + 0.5).astype(dtype)


def dusty():
    """A sky with many small orange discs, some fainter and larger than the first."""
    pixels = sky()
    for index, place in enumerate(DUST):
        pixels = with_ghost(pixels, *place, 0.014 + 0.001 * index, np.divide((0.2, 0.1, 0.03), 1 + index))
    return pixels


class StandIn(Model):
    """Dims a whole photo to 0.9 and a veiled one to 0.8, and takes `lift` from the gamma-2 values that are marked.

    It counts what it is asked.
    """

    def __init__(self, lift=0.1, gain=1.0):
        self.lift, self.gain, self.asked = lift, gain, []

    def describe(self, role="remover"):
        return Description("stand-in", "cpu", 96, 8, True)

    def take_notes(self):
        return []

    def run(self, role, pictures):
        if role == "remover":
            self.asked.append(role)
            return pictures * 0.9
        if role == "veil":
            self.asked.append(role)
            return pictures * 0.8
        picture, mask, first = pictures[..., :3], pictures[..., 3:4], not pictures[..., 4:7].any()
        self.asked += [role] * first
        return np.dstack([picture - self.lift * mask * first, np.ones_like(picture) + (self.gain - 1) * mask * first])
