"""TIFF."""

import copy
from collections.abc import Callable
from typing import BinaryIO

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from flareapp.core.errors import PhotoError
from flareapp.photo import colour
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, assemble, finite, upright, widen
from flareapp.photo.limits import check_size
from flareapp.photo.metadata import ifd, iptc
from flareapp.photo.metadata.ifd import Directory
from flareapp.photo.metadata.metadata import ICC_TAG, IPTC_TAG, RESOURCES_TAG, XMP_TAG, Metadata, state_resolution
from flareapp.photo.photo import Photo

_STRIP_BYTES = 1 << 20
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)


def _samples(page: tifffile.TiffPage, notes: list[str]) -> np.ndarray:
    """(rows, columns, channels), in a type that a photo can have."""
    samples = np.moveaxis(page.asarray(squeeze=False)[:, 0], 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        palette = page.colormap.T
        if not (palette % 257).any() or not (palette % 256).any():  # 8-bit colours, stored as 16
            palette = (palette >> 8).astype(np.uint8)
        return palette[samples[..., 0].astype(np.uint16)]
    if samples.dtype.kind == "f":
        samples = finite(samples, notes)
    elif samples.dtype.kind == "i":
        raise PhotoError("TIFF with signed integer samples is not supported")
    elif samples.itemsize > 2:
        samples = (samples / np.iinfo(samples.dtype).max).astype(np.float32)
    else:
        samples = widen(samples, page.bitspersample)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        samples[..., 0] = colour.full_scale(samples.dtype) - samples[..., 0]
    return samples


def _check_coding(page: tifffile.TiffPage) -> None:
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        method = getattr(page.compression, "name", f"method {page.compression}")
        raise PhotoError(f"TIFF compressed with {method} is not supported")
    if page.dtype is None or page.dtype.kind == "c" or isinstance(page.bitspersample, tuple):
        raise PhotoError(f"TIFF with this kind of {page.bitspersample}-bit samples is not supported")
    if page.is_tiled:
        check_size(page.tilewidth, page.tilelength)


def read(file: BinaryIO) -> Photo:
    notes: list[str] = []
    length = file.seek(0, 2)
    try:
        first = ifd.Reader(file).directory()
    except ValueError as error:
        raise PhotoError(CUT_OFF) from error
    check_size(int(first.number(ifd.WIDTH)), int(first.number(ifd.HEIGHT)))
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        page = tiff.pages.first
        colours: dict[int, int] = {PHOTOMETRIC.MINISBLACK: 1, PHOTOMETRIC.MINISWHITE: 1, PHOTOMETRIC.SEPARATED: 4}
        colours |= {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.PALETTE: 3}
        if page.compression in _JPEG:
            colours[PHOTOMETRIC.YCBCR] = 3
        if (kind := page.photometric) not in colours:
            raise PhotoError(f"TIFF in {getattr(kind, 'name', 'this')} colour is not supported; save it as RGB")
        _check_coding(page)
        if page.samplesperpixel > 16 or page.imagedepth > 1:
            raise PhotoError("this TIFF holds a volume or many channels, not a photo")
        if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=length + 1) > length:
            raise PhotoError(CUT_OFF)
        samples = _samples(page, notes)
        if tiff.pages.is_multipage and not tiff.pages[1].aspage().is_reduced:
            notes.append(FIRST_OF_MANY)
    metadata = Metadata.from_directory(first, notes)
    lossy, cmyk = page.compression in _JPEG, kind == PHOTOMETRIC.SEPARATED
    count, extras = colours[kind], range(colours[kind], samples.shape[2])
    roles = dict(zip(extras, page.extrasamples or [EXTRASAMPLE.UNASSALPHA], strict=False))
    alpha = next((index for index, role in roles.items() if role != EXTRASAMPLE.UNSPECIFIED), None)
    shown = samples[..., : count + (alpha == count)] if alpha in (None, count) else samples[..., [*range(count), alpha]]
    photo = assemble(shown, metadata, notes, format="tif", lossy=lossy, icc=first.data(ICC_TAG), cmyk=cmyk)
    photo.premultiplied = alpha is not None and roles[alpha] == EXTRASAMPLE.ASSOCALPHA
    others = (np.ascontiguousarray(samples[..., index]) for index in extras if index != alpha)
    photo.extra_channels = tuple(upright(channel, metadata.orientation) for channel in others)
    return photo


def describe(directory: Directory, samples: np.ndarray, extras: int = 0) -> None:
    """Add the tags that say how (rows, columns, channels) samples are laid out."""
    rows, columns, channels = samples.shape
    directory.set(ifd.WIDTH, ifd.LONG, [columns])
    directory.set(ifd.HEIGHT, ifd.LONG, [rows])
    directory.set(ifd.BITS, ifd.SHORT, [8 * samples.itemsize] * channels)
    directory.set(ifd.COMPRESSION, ifd.SHORT, [COMPRESSION.NONE])
    directory.set(ifd.PHOTOMETRIC, ifd.SHORT, [PHOTOMETRIC.RGB if channels - extras >= 3 else PHOTOMETRIC.MINISBLACK])
    directory.set(ifd.CHANNELS, ifd.SHORT, [channels])
    directory.set(ifd.ROWS_PER_STRIP, ifd.LONG, [_strip_rows(samples)])
    directory.set(ifd.PLANAR_LAYOUT, ifd.SHORT, [1])
    if samples.dtype.kind == "f":
        directory.set(ifd.SAMPLE_FORMAT, ifd.SHORT, [3] * channels)


def _strip_rows(samples: np.ndarray) -> int:
    return min(len(samples), max(1, _STRIP_BYTES // samples[0].nbytes))


def first_directory(metadata: Metadata, notes: list[str]) -> Directory:
    metadata.exif_block(4 << 20, notes)  # drops a maker note that lay deep inside a RAW file
    first = copy.deepcopy(metadata.exif)
    if metadata.xmp:
        first.set(XMP_TAG, ifd.BYTE, metadata.xmp)
    if metadata.iptc:
        first.set(IPTC_TAG, ifd.LONG, metadata.iptc + bytes(-len(metadata.iptc) % 4))
    if metadata.rights:
        first.set(RESOURCES_TAG, ifd.BYTE, iptc.to_resources(b"", metadata.rights))
    state_resolution(first, metadata)
    return first


def write_pictures(
    file: BinaryIO, first: Directory, pictures: list[tuple[Directory, np.ndarray]], tick: Callable[[], None]
) -> None:
    """Write `first`, then the strips of each picture, whose directory is `first` or one under it."""
    for directory, samples in pictures:
        for tag in (ifd.STRIP_OFFSETS, ifd.STRIP_SIZES):
            directory.set(tag, ifd.LONG, [0] * -(-len(samples) // _strip_rows(samples)))
    file.write(ifd.serialise(first))
    for directory, samples in pictures:
        offsets, sizes, step = [], [], _strip_rows(samples)
        for top in range(0, len(samples), step):
            tick()
            strip = samples[top : top + step]
            if directory.number(ifd.PREDICTOR) == 2:
                strip = imagecodecs.delta_encode(strip, axis=1)
            data = np.ascontiguousarray(strip, strip.dtype.newbyteorder(first.order)).view(np.uint8).data.cast("B")  # type: ignore[arg-type]
            if directory.number(ifd.COMPRESSION) == COMPRESSION.LZW:
                data = memoryview(imagecodecs.lzw_encode(data))
            offsets.append(file.tell())
            sizes.append(file.write(data))
            if file.tell() >= 2**32:
                raise PhotoError("it would be over the 4 GB that a TIFF can hold; choose fewer bits")
        directory.set(ifd.STRIP_OFFSETS, ifd.LONG, offsets)
        directory.set(ifd.STRIP_SIZES, ifd.LONG, sizes)
    file.seek(0)
    file.write(ifd.serialise(first))


def extra_samples(photo: Photo) -> list[int]:
    """What a photo's alpha and its other channels are, in that order."""
    alpha = [EXTRASAMPLE.ASSOCALPHA if photo.premultiplied else EXTRASAMPLE.UNASSALPHA] * (photo.alpha is not None)
    return [*alpha, *[EXTRASAMPLE.UNSPECIFIED] * len(photo.extra_channels)]


def write(
    file: BinaryIO,
    samples: np.ndarray,
    icc: bytes | None,
    metadata: Metadata,
    extras: list[int],
    notes: list[str],
    tick: Callable[[], None],
) -> None:
    """Grey or RGB, then the `extras`. Only 8 bits are compressed: deeper ones are mostly noise, and barely shrink."""
    samples = np.atleast_3d(samples)
    first = first_directory(metadata, notes)
    describe(first, samples, len(extras))
    if samples.itemsize == 1:
        first.set(ifd.COMPRESSION, ifd.SHORT, [COMPRESSION.LZW])
        first.set(ifd.PREDICTOR, ifd.SHORT, [2])
    if extras:
        first.set(ifd.EXTRA_SAMPLES, ifd.SHORT, extras)
    if icc:
        first.set(ICC_TAG, ifd.UNDEFINED, icc)
    write_pictures(file, first, [(first, samples)], tick)
