"""Keeping an HDR gain map true of the picture that is exported with it."""

from dataclasses import replace

import cv2
import numpy as np

from flareapp.imaging.channels import luminance_of
from flareapp.photo.colour import ColourSpace
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import GainMap, Photo

_LEVELS = np.arange(256)
_SMOOTHING = 3  # levels
_SAMPLES = 500_000  # pixels from which the curve is drawn, at most


def _levels(photo: Photo, values: np.ndarray) -> np.ndarray:
    """The photo's 8-bit brightness under each of a map's values."""
    return luminance_of(photo.to_srgb(photo.resized(values.shape[1], len(values))))


def _usual_gain(levels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(256, channels): the map's mean value at each level of brightness."""
    step = 1 + levels.size // _SAMPLES
    planes, levels = values.reshape(levels.size, -1)[::step].T, levels.ravel()[::step]
    weights = np.exp(-np.abs(_LEVELS[:, None] - _LEVELS) / _SMOOTHING)  # a level that is absent takes the nearest's
    sums = np.stack([np.bincount(levels, plane, 256) for plane in planes], 1)
    return weights @ sums / (weights @ np.bincount(levels, minlength=256))[:, None]


def _following(values: np.ndarray, before: Photo, after: Photo) -> np.ndarray:
    """A map gives bright things more gain, flare among them, so an erased ghost would come back on an HDR screen.

    Each value therefore moves by as much as the usual gain differs between its old brightness and its new one.
    """
    old, new = _levels(before, values), _levels(after, values)
    curve = np.rint(_usual_gain(old, values)).astype(np.int16)
    return np.clip(values + (curve[new] - curve[old]).reshape(values.shape), 0, 255).astype(np.uint8)


def _has_strength(gain_map: GainMap, metadata: Metadata) -> bool:
    """Older iPhones state it in the maker note alone."""
    stated = gain_map.iso or b"GainMapMax" in gain_map.xmp or b"HDRGainMapHeadroom" in gain_map.xmp
    return bool(stated) or ifd.MAKER_NOTE in metadata.exif.child(ifd.EXIF).entries


def for_export(
    photo: Photo, pixels: np.ndarray, space: ColourSpace, metadata: Metadata, notes: list[str]
) -> GainMap | None:
    """The photo's gain map for these upright 8-bit `pixels`, which may be cleaned and smaller, and their metadata."""
    if not (gain_map := photo.gain_map):
        return None
    if not _has_strength(gain_map, metadata):
        notes.append("Its HDR gain map does not work without the maker notes, and is left out.")
        return None
    if pixels is photo.pixels:
        return gain_map if photo.metadata.orientation == 1 else replace(gain_map, compressed=None)
    scale = max(pixels.shape[:2]) / max(photo.size)
    size = [max(1, round(side * scale)) for side in gain_map.values.shape[1::-1]]
    values = cv2.resize(gain_map.values, size, interpolation=cv2.INTER_AREA)
    return replace(gain_map, values=_following(values, photo, Photo(pixels, space)), compressed=None)
