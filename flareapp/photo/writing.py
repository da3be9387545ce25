"""Saving finished pixels: the choice of format, depth and colour space, and the safe write."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from flareapp.core.atomic import replacing
from flareapp.core.errors import PhotoError
from flareapp.core.parallel import in_strips
from flareapp.photo import colour, gain_maps
from flareapp.photo.colour import ColourSpace
from flareapp.photo.formats import dng, jpeg_writing, png, tiff
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.metadata_export import exported_metadata
from flareapp.photo.originals import Originals, identity
from flareapp.photo.photo import Photo
from flareapp.photo.resizing import Size, limited_size, reduced, reduced_mask
from flareapp.photo.signatures import FORMAT_NAMES
from flareapp.photo.stamps import Stamp, sign
from flareapp.photo.tone import ToneCurve

FORMATS = {"jpg": "jpg", "jpeg": "jpg", "png": "png", "tif": "tif", "tiff": "tif", "dng": "dng"}  # by suffix
QUALITY = 95
METADATA_CHOICES = ("all", "no-location", "none")
_DEPTHS = {"jpg": (8,), "png": (8, 16), "tif": (8, 16, 32), "dng": (16, 32)}
_TYPES = {8: np.uint8, 16: np.uint16, 32: np.float32}


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    format: str | None = None  # None: as `default_format` says
    bits: int | None = None  # None: as many as the photo has and the format takes
    quality: int | None = None  # None: QUALITY. A JPEG then keeps its subsampling, and its data if nothing changes.
    long_edge: int | None = None  # in pixels; this and the next are limits, and never enlarge
    megapixels: float | None = None
    srgb: bool = False
    metadata: str = "all"
    overwrite: bool = False
    keep_date: bool = False

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in _DEPTHS:
            raise ValueError(f"the format must be one of {', '.join(_DEPTHS)}, not {self.format!r}")
        depths = _DEPTHS[self.format or "tif"]
        if self.bits is not None and self.bits not in depths:
            raise ValueError(
                f"{self.format or 'an export'} takes {' or '.join(map(str, depths))} bits, not {self.bits}"
            )
        if self.quality is not None and not 1 <= self.quality <= 100:
            raise ValueError(f"the quality must be from 1 to 100, not {self.quality}")
        if self.long_edge is not None and self.megapixels is not None:
            raise ValueError("give the long edge or the megapixels, not both")
        if self.long_edge is not None and not (self.long_edge >= 1 and self.long_edge % 1 == 0):
            raise ValueError(f"the long edge must be a whole number of pixels, at least 1, not {self.long_edge}")
        if self.megapixels is not None and not self.megapixels > 0:
            raise ValueError(f"the megapixels must be more than 0, not {self.megapixels}")
        if self.metadata not in METADATA_CHOICES:
            raise ValueError(f"metadata must be one of {', '.join(METADATA_CHOICES)}, not {self.metadata!r}")


def format_of(path: Path) -> str | None:
    return FORMATS.get(path.suffix.lower().removeprefix("."))


def default_format(photo: Photo, bits: int | None = None) -> str:
    """The format that loses nothing the photo has."""
    bits = bits or 8 * photo.pixels.itemsize
    if photo.format in ("tif", "raw") or bits == 32:
        return "tif"
    return "jpg" if photo.lossy and photo.alpha is None and bits == 8 else "png"


def format_notes(photo: Photo, options: ExportOptions) -> list[str]:
    """What to say where a format like the original's is wanted, and Flareapp writes none such."""
    if options.format or photo.format in (*_DEPTHS, "raw"):
        return []
    format = default_format(photo, options.bits)
    return [f"Flareapp does not write {FORMAT_NAMES[photo.format]}, so the result is a {FORMAT_NAMES[format]}."]


@dataclass(frozen=True)
class Target:
    """The format, depth, colour space and size in which pixels are wanted."""

    format: str
    dtype: np.dtype
    space: ColourSpace
    size: Size

    @classmethod
    def choose(cls, photo: Photo, options: ExportOptions) -> "Target":
        format = options.format or default_format(photo, options.bits)
        if format == "dng" and photo.tone is None:
            raise PhotoError("a DNG can be made only from a RAW photo")
        size = limited_size(photo.size, options.long_edge, options.megapixels)
        if format == "jpg" and max(size) > jpeg_writing.LONGEST_SIDE:
            raise PhotoError(f"a JPEG cannot be longer than {jpeg_writing.LONGEST_SIDE:,} pixels; choose PNG or TIFF")
        depths = _DEPTHS[format]
        deepest = 16 if photo.tone and format != "dng" else depths[-1]  # after a tone curve, 16 bits hold all
        bits = options.bits or max(depths[0], min(8 * photo.pixels.itemsize, depths[-1], deepest))
        space = photo.space
        if format != "dng" and options.srgb:
            space = colour.standard_space(colour.REC709)
        elif format != "dng" and (photo.tone or (space.is_linear and bits < 8 * photo.pixels.itemsize)):
            # Linear values band in the shadows, and the widest primaries band everywhere at 8 bits.
            narrow = np.array_equal(space.to_srgb.round(3), np.eye(3))
            space = colour.standard_space(colour.REC709 if narrow else colour.P3 if bits == 8 else colour.REC2020)
        return cls(format, np.dtype(_TYPES[bits]), space, size)


def can_keep_compressed(photo: Photo, target: Target, options: ExportOptions) -> bool:
    """Whether a JPEG's own data is what is asked for, as long as no pixel changes."""
    as_it_is = target.format == "jpg" and options.quality is None and target.space.same_as(photo.space)
    return as_it_is and target.size == photo.size and photo.compressed is not None


def same_file(first: Path, second: Path) -> bool:
    """Through links, and any spelling."""
    return identity(first) == identity(second)


def _with_alpha(pixels: np.ndarray, photo: Photo, target: Target, notes: list[str]) -> np.ndarray:
    if photo.alpha is None:
        return pixels
    alpha = reduced_mask(photo.alpha, target.size)
    if target.format == "jpg" and alpha.min() < colour.full_scale(alpha.dtype):
        notes.append("JPEG has no transparency, so the photo is laid on white.")
    result = np.empty((*alpha.shape, 3 if target.format == "jpg" else 4), pixels.dtype)

    def merge(top: int, bottom: int) -> None:
        strip, cover = pixels[top:bottom], colour.to_float(alpha[top:bottom, :, None])
        if target.format == "jpg":
            strip = colour.quantise(
                colour.to_float(strip) * (1 if photo.premultiplied else cover) + 1 - cover, strip.dtype
            )
        else:
            result[top:bottom, :, 3] = colour.change_depth(alpha[top:bottom], strip.dtype)
        if photo.premultiplied and target.format == "png":
            strip = colour.quantise(colour.to_float(strip) / np.maximum(cover, 1e-6), strip.dtype)
        result[top:bottom, :, :3] = strip

    in_strips(alpha.shape, merge)
    return result


@dataclass(frozen=True)
class Destination:
    """Where a picture goes, what it may replace there, and the stamp that it gets."""

    path: Path
    overwrite: bool = False
    originals: Originals | None = Originals()  # None for a working file of our own, which is always replaced
    stamp: Stamp = Stamp()

    def date(self, nanoseconds: int) -> list[str]:
        """Give the written file another date. Returns a note if its disk refuses."""
        try:
            os.utime(self.path, ns=(self.path.stat().st_atime_ns, nanoseconds))
        except OSError as error:
            return [f"{self.path.name} could not be given the original's date: {error.strerror}."]
        return []

    def check(self) -> None:
        if self.originals:
            self.originals.check(self.path, self.overwrite)


def _write_file(destination: Destination, format: str, write: Callable[[BinaryIO], object]) -> None:
    path = destination.path
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, destination.check) as file:  # a file may have come while this one was being made
            write(file)
            sign(file, format, destination.stamp)
    except OSError as error:
        cause = f"{path.parent} is not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise PhotoError(f"cannot write {path}: {cause}") from error


def _metadata(photo: Photo, target: Target, options: ExportOptions, notes: list[str]) -> Metadata:
    same_space = target.space is photo.space and photo.tone is None and not photo.converted
    srgb = target.space.same_as(colour.SRGB)
    return exported_metadata(
        photo, target.format, options.metadata, notes, srgb=srgb, same_space=same_space, size=target.size
    )


def write_compressed(destination: Destination, photo: Photo, target: Target, options: ExportOptions) -> list[str]:
    """Save a JPEG's own data, where `can_keep_compressed`, with an export's metadata. Returns notes for the user."""
    notes: list[str] = []
    data = jpeg_writing.as_it_was(cast(bytes, photo.compressed), photo.pixels, photo.metadata.orientation)
    metadata = _metadata(photo, target, options, notes)
    icc, gain_map = target.space.icc, gain_maps.for_export(photo, photo.pixels, photo.space, metadata, notes)
    _write_file(destination, "jpg", lambda file: jpeg_writing.write(file, data, icc, metadata, notes, gain_map))
    return notes


def write_photo(
    destination: Destination,
    pixels: np.ndarray,
    photo: Photo,
    target: Target,
    options: ExportOptions,
    tone: ToneCurve | None = None,
    tick: Callable[[], None] = lambda: None,
) -> list[str]:
    """Save `pixels`, which are `photo` as `target` wants it, but at full size. Returns notes for the user.

    A DNG records `tone`. `tick` is called now and then, and may raise to stop the work.
    """
    notes: list[str] = []
    metadata = _metadata(photo, target, options, notes)
    if target.format == "jpg" and not photo.lossy:
        notes.append("JPEG is lossy, and the original is not. PNG or TIFF would lose nothing.")
    elif target.dtype.itemsize < (2 if photo.tone else photo.pixels.itemsize) and not options.bits:
        notes.append(f"It is cut to the {8 * target.dtype.itemsize} bits that {target.format.upper()} can hold.")
    pixels = reduced(pixels, target.space, target.size, None if photo.premultiplied else photo.alpha)
    tick()
    samples, icc = _with_alpha(pixels, photo, target, notes), target.space.icc

    def write(file: BinaryIO) -> None:
        if target.format == "jpg":
            subsampling = photo.subsampling if options.quality is None and target.size == photo.size else "444"
            compressed = jpeg_writing.compress(samples, options.quality or QUALITY, subsampling)
            gain_map = gain_maps.for_export(photo, pixels, target.space, metadata, notes)
            jpeg_writing.write(file, compressed, icc, metadata, notes, gain_map)
        elif target.format == "png":
            png.write(file, samples, icc, metadata, notes)
        elif target.format == "tif":
            extras = [colour.change_depth(reduced_mask(one, target.size), target.dtype) for one in photo.extra_channels]
            whole = np.dstack([samples, *extras]) if extras else samples
            tiff.write(file, whole, icc, metadata, tiff.extra_samples(photo), notes, tick)
        else:
            dng.write(file, samples, photo.sensor, tone or ToneCurve(), metadata, notes, tick)
        tick()

    _write_file(destination, target.format, write)
    return notes


def write_picture(destination: Destination | Path, samples: np.ndarray, icc: bytes | None = None) -> None:
    """Save a plain array, such as a mask or a sheet, as its suffix says. A bare path is a working file's."""
    if isinstance(destination, Path):
        destination = Destination(destination, originals=None)
    if (format := format_of(destination.path)) not in ("jpg", "png", "tif"):
        raise PhotoError(f"cannot write {destination.path}: its name must end in .png, .tif or .jpg")

    def write(file: BinaryIO) -> None:
        if format == "jpg":
            jpeg_writing.write(
                file, jpeg_writing.compress(colour.change_depth(samples, np.uint8), 92), icc, Metadata(), []
            )
        elif format == "png":
            png.write(file, samples, icc, Metadata(), [])
        else:
            tiff.write(file, samples, icc, Metadata(), [], [], lambda: None)

    _write_file(destination, format, write)
