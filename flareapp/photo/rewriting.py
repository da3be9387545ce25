"""Writing new pixels in the encoding of the file that a photo came from."""

from collections.abc import Callable
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np
import tifffile

from flareapp.core.parallel import in_strips
from flareapp.imaging.channels import luminance_of
from flareapp.photo import colour, gain_maps
from flareapp.photo.encoding import Encoding
from flareapp.photo.formats import jpeg_writing, png, tiff
from flareapp.photo.formats.assembly import upright
from flareapp.photo.metadata_export import exported_metadata
from flareapp.photo.photo import Photo

_LEVELS = np.linspace(0, 1, 2**16, dtype=np.float32)[None]


def _as_stored(pixels: np.ndarray, photo: Photo) -> np.ndarray:
    """Turned back, since the other editor remembers which way up the file is."""
    orientation = photo.metadata.orientation
    return upright(pixels, {6: 8, 8: 6}.get(orientation, orientation))


def _under_profile(grey: np.ndarray, photo: Photo, encoding: Encoding) -> np.ndarray:
    """Undo `colour.grey_to_srgb`. That merges some levels, so a pixel that has not changed is taken from the file."""
    assert photo.path
    assert encoding.icc
    try:
        in_srgb = colour.grey_to_srgb(_LEVELS, encoding.icc)[0]
    except (ValueError, imagecodecs.CmsError):  # it was not used on the way in either
        return grey
    stored = tifffile.imread(photo.path) if encoding.format == "tif" else imagecodecs.imread(photo.path.read_bytes())
    stored, before = np.atleast_3d(stored)[..., 0], _as_stored(photo.pixels, photo)[..., 0]
    result = np.empty_like(grey)

    def work(top: int, bottom: int) -> None:
        rows = slice(top, bottom)
        values = colour.to_float(grey[rows])
        levels = np.where((values < 0) | (values > 1), values, np.interp(values, in_srgb, _LEVELS[0]))
        result[rows] = colour.quantise(levels, grey.dtype)

    in_strips(grey.shape, work)
    if stored.shape == grey.shape and np.array_equal(colour.grey_to_srgb(stored, encoding.icc), before):
        np.copyto(result, stored, where=grey == before)
    return result


def rewrite(
    file: BinaryIO, pixels: np.ndarray, photo: Photo, encoding: Encoding, tick: Callable[[], None]
) -> list[str]:
    """`pixels` are upright, and of the photo's own type and colour space. Returns notes for the user."""
    notes: list[str] = []
    samples, icc = _as_stored(pixels, photo), encoding.icc
    stored, srgb = replace(photo, pixels=samples), photo.space.same_as(colour.SRGB)
    metadata = exported_metadata(
        stored, encoding.format, "all", notes, srgb=srgb, same_space=True, size=stored.size, upright=False
    )
    if encoding.grey:
        samples = luminance_of(samples)
        if samples.dtype.kind == "f":  # whose weighted sum is not exact
            np.copyto(samples, _as_stored(pixels[..., 0], photo), where=_as_stored(np.ptp(pixels, axis=2), photo) == 0)
        samples = _under_profile(samples, photo, encoding) if icc else samples
    elif encoding.dtype.kind != "f":  # what named its colours without a profile, such as EXIF, is not all carried
        icc = icc or photo.space.icc
    if planes := [_as_stored(plane, photo) for plane in (photo.alpha, *photo.extra_channels) if plane is not None]:
        samples = np.dstack([samples, *planes])
    if encoding.format == "jpg":
        gain_map = gain_maps.for_export(photo, pixels, photo.space, metadata, notes)
        if gain_map and photo.metadata.orientation != 1:
            gain_map = replace(gain_map, values=_as_stored(gain_map.values, photo), compressed=None)
        jpeg_writing.write(file, jpeg_writing.compress(samples, encoding.quality), icc, metadata, notes, gain_map)
    elif encoding.format == "png":
        png.write(file, samples, icc, metadata, notes)
    else:
        samples = samples.astype(encoding.dtype, copy=False)
        tiff.write(file, samples, icc, metadata, tiff.extra_samples(photo), notes, tick)
    return notes
