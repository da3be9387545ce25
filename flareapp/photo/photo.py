"""A photo in memory."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path

import cv2
import imagecodecs
import numpy as np

from flareapp.core.parallel import in_strips
from flareapp.photo.colour import SRGB, ColourSpace
from flareapp.photo.metadata import panorama
from flareapp.photo.metadata.ifd import Directory
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.tone import ToneCurve


@lru_cache(maxsize=4)
def _toned_lights(tone: ToneCurve, space: ColourSpace) -> np.ndarray:
    """A table of the light that each 16-bit value is shown as. The tone must treat the channels alike."""
    values = np.arange(2**16, dtype=np.uint16).reshape(-1, 256, 1).repeat(3, 2)
    return tone.apply(space.decode(values))[..., 1].ravel()


@dataclass(frozen=True, eq=False)
class Sensor:
    """A camera's own colour space."""

    to_light: np.ndarray  # 3 x 3, from its values over `neutral` to linear Rec. 2020
    neutral: np.ndarray  # what it recorded for the scene's white; the largest of the three is 1
    profile: Directory  # the tags that describe it in a DNG


@dataclass(frozen=True, eq=False)
class GainMap:
    """How much brighter an HDR screen shows each part of a JPEG. Its metadata says what the values stand for."""

    values: np.ndarray  # upright uint8 of any size, (rows, columns) or (rows, columns, 3)
    xmp: bytes  # Ultra HDR's or Apple's metadata
    iso: bytes  # that of ISO 21496-1
    icc: bytes
    compressed: bytes | None = None  # its tables and scans, while they stand for `values`


@dataclass(eq=False)
class Photo:
    """Upright RGB pixels in their own depth and colour space, and what came with them."""

    pixels: np.ndarray  # (height, width, 3) of uint8, uint16 or float32
    space: ColourSpace = SRGB
    alpha: np.ndarray | None = None  # (height, width), of the same type
    premultiplied: bool = False  # kept as stored, since dividing by alpha cannot be undone exactly
    extra_channels: tuple[np.ndarray, ...] = ()  # like alpha in shape, but no transparency: infrared, a selection
    gain_map: GainMap | None = None
    tone: ToneCurve | None = None  # of a RAW photo, whose pixels are linear sensor light
    sensor: Sensor | None = None  # of a RAW photo, where known
    metadata: Metadata = field(default_factory=Metadata)
    path: Path | None = None
    format: str = "png"
    lossy: bool = False
    converted: bool = False  # from grey, CMYK or HDR: what its metadata says of colour no longer holds
    compressed: bytes | None = None  # a JPEG's tables and scans, if they can stand for these pixels in an export
    subsampling: str = "444"  # of a JPEG's colour, upright
    notes: list[str] = field(default_factory=list)  # what the user should know about the file
    _pyramid: dict[int, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> tuple[int, int]:
        """(width, height)"""
        return self.pixels.shape[1], self.pixels.shape[0]

    @cached_property
    def is_panorama(self) -> bool:
        """Whether its metadata says that it spans 360 degrees, so that its left and right edges meet."""
        return panorama.is_full_circle(self.metadata.xmp, self.size)

    @cached_property
    def checksum(self) -> int:
        """The CRC-32 of the pixels."""
        return int(imagecodecs.deflate_crc32(np.ascontiguousarray(self.pixels).data.cast("B")))

    def pyramid_level(self, level: int) -> np.ndarray:
        """The pixels at 1 / 2 ** `level` of their size. An odd last row or column is left out."""
        if level == 0:
            return self.pixels
        if level not in self._pyramid:
            finer = self.pyramid_level(level - 1)
            rows, columns = (max(1, side // 2) for side in finer.shape[:2])
            even = finer[: 2 * rows, : 2 * columns]
            self._pyramid[level] = cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)
        return self._pyramid[level]

    def level_for(self, scale: float) -> int:
        """The smallest level of its pyramid that is at least `scale` of its size."""
        return max(0, min(math.floor(-math.log2(scale) + 1e-9), min(self.size).bit_length() - 1))

    def resized(self, width: int, height: int) -> np.ndarray:
        """The whole frame at another size, in the photo's own values."""
        source = self.pyramid_level(self.level_for(1.9 * max(width / self.size[0], height / self.size[1])))
        enlarging = width > source.shape[1] and height > source.shape[0]
        return cv2.resize(source, (width, height), interpolation=cv2.INTER_LINEAR if enlarging else cv2.INTER_AREA)

    def fitted_size(self, longest: int) -> tuple[int, int]:
        """The size at which the longer side is at most `longest`."""
        scale = min(1, longest / max(self.size))
        return max(1, round(self.size[0] * scale)), max(1, round(self.size[1] * scale))

    def shown(self, light: np.ndarray) -> np.ndarray:
        """Linear light of this photo as it looks unedited, in linear sRGB from 0 to 1."""
        return np.clip(self.space.convert(self.tone.apply(light) if self.tone else light, SRGB), 0, 1)

    def to_srgb(self, pixels: np.ndarray) -> np.ndarray:
        """Some of this photo's pixels as 8-bit sRGB."""
        if pixels.dtype == np.uint8 and self.space.same_as(SRGB):
            return pixels
        tone = self.tone if pixels.dtype == np.uint16 and self.tone and len(set(self.tone.balance)) == 1 else None
        table, result = tone and _toned_lights(tone, self.space), np.empty(pixels.shape, np.uint8)

        def work(top: int, bottom: int) -> None:
            if table is None:
                light = self.shown(self.space.decode(pixels[top:bottom]))
            else:
                light = self.space.convert(cv2.LUT(pixels[top:bottom], table), SRGB)
            result[top:bottom] = SRGB.encode(light, np.uint8)

        in_strips(pixels.shape, work)
        return result

    def thumbnail(self, longest: int) -> np.ndarray:
        """The whole frame as 8-bit sRGB, no longer than `longest`."""
        return self.to_srgb(self.resized(*self.fitted_size(longest)))
