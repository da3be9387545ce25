"""Pictures and files that tests make for themselves."""

import os
import struct
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import tifffile
from PIL import Image

from flareapp.core.resources import RESOURCES
from flareapp.edit.edit import Edit
from flareapp.edit.saved import stored_edit
from flareapp.export.export import export
from flareapp.flare.estimate import estimate_flare, working_shape
from flareapp.photo import colour
from flareapp.photo.reading import read_photo
from flareapp.photo.writing import ExportOptions, format_of
from flareapp.render.renderer import Renderer

ROOT = Path(__file__).parent.parent
NOT_FOUND = "cannot find the" if os.name == "nt" else "No such file"  # as `os.stat` puts it
PHOTOS = ROOT.parent / "shared" / "photos"


def load_edit(photo, fingerprint=None):
    return stored_edit(photo, fingerprint) or Edit()


def texture(rows, columns, seed=0, dtype=np.uint8):
    """Smooth colours with fine grain, neither black nor clipped."""
    rng = np.random.default_rng(seed)
    smooth = cv2.resize(rng.uniform(0.15, 0.7, (5, 6, 3)), (columns, rows))
    return colour.quantise(smooth + rng.normal(0, 0.015, smooth.shape), dtype)


@cache
def _sample(longest):
    return read_photo(RESOURCES / "sample.jpg").thumbnail(longest)


def flared_pixels(longest=600):
    return _sample(longest).copy()


SAMPLE_LAMP = (0.34, 0.335)  # its place in the sample


def with_green_dot(rows=756, columns=1008, seed=0):
    """A sky with the sun, and its ghost opposite. Returns that, the same without the ghost, and the ghost's place."""
    rng = np.random.default_rng(seed)
    sky = np.linspace((70, 120, 190), (130, 160, 200), rows)[:, None] + rng.normal(0, 2.5, (rows, columns, 3))
    y, x = np.indices((rows, columns))
    sky += np.exp(-np.hypot(x - 0.7 * columns, y - 0.3 * rows) / (0.04 * columns))[..., None] * 600
    distance = np.hypot(x - 0.3 * columns, y - 0.7 * rows)[..., None] / (0.0045 * columns)
    dot = (distance < 1) * np.array([120, 140, 90]) + np.exp(-((distance / 1.3) ** 4)) * np.array([-20, 50, 20])
    return *(np.clip(p, 0, 255).astype(np.uint8) for p in (sky + dot, sky)), (0.3, 0.7)


def save(path, pixels, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(path, **options)
    return path


def load(path):
    with Image.open(path) as image:
        return np.asarray(image)


def difference(first, second):
    return np.abs(first.astype(float) - second)


def fake_estimate(photo, predict=lambda shown: shown * 0.7, size=64, keeps_lights=True):
    """The estimate of a stand-in model, so that the renderer can be tested against known answers."""
    return estimate_flare(photo, predict, working_shape(photo.size, size, 8), keeps_lights)


def convert(source, destination, edit=None, **options):
    """Export with no removal. Returns the result as read again, and the notes."""
    options = ExportOptions(format=format_of(destination), **options)
    notes = export(Renderer(read_photo(source), None), edit or Edit(), destination, options)
    return read_photo(destination), notes


def gain_map_opcode(gains, rows, columns):
    down, across = gains.shape
    body = struct.pack(
        ">10I4dI", 0, 0, rows, columns, 0, 1, 1, 1, down, across, 1 / (down - 1), 1 / (across - 1), 0, 0, 1
    )
    body += gains.astype(">f4").tobytes()
    return struct.pack(">5I", 1, 9, 0x01030000, 0, len(body)) + body


def write_bayer_dng(path, light, *, clips_at=1.0, neutral=(0.5, 1.0, 0.625), stated=True, tags=()):
    """Linear sRGB `light` as an RGGB sensor would record it, with a black level of 512 in 14 bits."""
    sensor = np.minimum(light * neutral, clips_at)
    mosaic = sensor[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = sensor[::2, ::2, 0], sensor[1::2, 1::2, 2]
    matrix = np.diag(neutral) @ np.linalg.inv(colour.rgb_to_xyz(colour.REC709))

    def fractions(values):
        return [part for value in np.ravel(values) for part in (round(value * 10_000), 10_000)]

    extra = [
        (271, "s", 0, "Test"),
        (272, "s", 0, "Bayer"),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50708, "s", 0, "Test Bayer"),
        (50714, "H", 1, 512),
        (50717, "H", 1, 16383),
        (50721, "2i", 9, fractions(matrix)),
        (50728, "2I", 3, fractions(neutral if stated else (0, 0, 0))),
        (50778, "H", 1, 21),
        *tags,
    ]
    values = np.rint(512 + mosaic * (16383 - 512)).astype(np.uint16)
    tifffile.imwrite(path, values, photometric=32803, extratags=extra, metadata=None)
    return path
