"""Writing a linear DNG: the cleaned sensor light, for editing on in a RAW developer."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from flareapp.photo import colour, ifd
from flareapp.photo.formats import tiff
from flareapp.photo.metadata import ORIENTATION, Metadata
from flareapp.photo.tone import ToneCurve

VERSION_TAG, BASELINE_EXPOSURE, LINEAR_RAW = 50706, 50730, 34892
_D65 = 21  # EXIF's code for that illuminant


def write(
    file: BinaryIO,
    light: np.ndarray,
    preview: np.ndarray,
    tone: ToneCurve,
    metadata: Metadata,
    notes: list[str],
    tick: Callable[[], None],
) -> None:
    """`light` is 16-bit linear Rec. 2020. Exposure and white balance go in as tags, not into it."""
    first = tiff.first_directory(metadata, notes)
    first.child(ifd.EXIF).entries.pop(ifd.MAKER_NOTE, None)  # its levels and white balance are the sensor's
    tiff.describe(first, preview)
    first.set(254, ifd.LONG, [1])
    first.set(ORIENTATION, ifd.SHORT, [1])
    first.set(VERSION_TAG, ifd.BYTE, [1, 4, 0, 0])
    first.set(50707, ifd.BYTE, [1, 1, 0, 0])
    first.set(50708, ifd.ASCII, "Flareapp linear Rec. 2020")
    first.set(50721, ifd.SIGNED_RATIONAL, np.linalg.inv(colour.rgb_to_xyz(colour.REC2020)).ravel().tolist())
    first.set(50728, ifd.RATIONAL, [tone.balance[1] / gain for gain in tone.balance])
    first.set(BASELINE_EXPOSURE, ifd.SIGNED_RATIONAL, [tone.stops - ToneCurve().stops])
    first.set(50778, ifd.SHORT, [_D65])
    sensor = first.children[ifd.SUB_DIRECTORIES] = ifd.Directory(first.order)
    tiff.describe(sensor, light)
    sensor.set(254, ifd.LONG, [0])
    sensor.set(tiff.PHOTOMETRIC_TAG, ifd.SHORT, [LINEAR_RAW])
    sensor.set(50717, ifd.LONG, [65535] * 3)
    tiff.write_pictures(file, first, [(first, preview), (sensor, light)], tick)
