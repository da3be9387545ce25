"""Writing a linear DNG: the cleaned sensor light, for editing on in a RAW developer."""

from collections.abc import Callable
from typing import BinaryIO

import cv2
import numpy as np

from flareapp.photo import colour, ifd
from flareapp.photo.formats import tiff
from flareapp.photo.metadata import MAKE, MODEL, ORIENTATION, Metadata
from flareapp.photo.photo import Photo, Sensor
from flareapp.photo.tone import ToneCurve

VERSION_TAG, MATRIX, BASELINE_EXPOSURE, LINEAR_RAW = 50706, 50721, 50730, 34892
ILLUMINANT = 50778
DAYLIGHTS = (21, 1, 9, 20, 22, 23)  # EXIF's codes for them; the first is D65


def write(
    file: BinaryIO,
    light: np.ndarray,
    sensor: Sensor | None,
    tone: ToneCurve,
    metadata: Metadata,
    notes: list[str],
    tick: Callable[[], None],
) -> None:
    """`light` is 16-bit linear Rec. 2020, and is overwritten. Exposure and white balance go in as tags.

    The file is in the sensor's own colours, since some developers ignore its matrix and take the one
    they know for that camera.
    """
    preview = Photo(light, colour.standard_space(colour.REC2020, 1.0), tone=tone).thumbnail(512)
    to_xyz = colour.rgb_to_xyz(colour.REC2020)
    sensor = sensor or Sensor(np.linalg.inv(to_xyz), np.ones(3))
    to_sensor = sensor.from_xyz @ to_xyz
    to_sensor *= (sensor.neutral / to_sensor.sum(1))[:, None]
    neutral = np.abs(to_sensor @ (1 / np.array(tone.balance)))
    cv2.transform(light, to_sensor, light)
    first = tiff.first_directory(metadata, notes)
    first.child(ifd.EXIF).entries.pop(ifd.MAKER_NOTE, None)  # its levels and white balance are the sensor's
    tiff.describe(first, preview)
    first.set(254, ifd.LONG, [1])
    first.set(ORIENTATION, ifd.SHORT, [1])
    first.set(VERSION_TAG, ifd.BYTE, [1, 4, 0, 0])
    first.set(50707, ifd.BYTE, [1, 1, 0, 0])
    first.set(50708, ifd.ASCII, f"{first.text(MAKE)} {first.text(MODEL)}".strip() or "Flareapp")
    first.set(MATRIX, ifd.SIGNED_RATIONAL, sensor.from_xyz.ravel().tolist())
    first.set(50728, ifd.RATIONAL, (neutral / neutral.max()).tolist())
    first.set(BASELINE_EXPOSURE, ifd.SIGNED_RATIONAL, [tone.stops - ToneCurve().stops])
    first.set(ILLUMINANT, ifd.SHORT, DAYLIGHTS[:1])
    main = first.children[ifd.SUB_DIRECTORIES] = ifd.Directory(first.order)
    tiff.describe(main, light)
    main.set(254, ifd.LONG, [0])
    main.set(tiff.PHOTOMETRIC_TAG, ifd.SHORT, [LINEAR_RAW])
    main.set(50717, ifd.LONG, [65535] * 3)
    tiff.write_pictures(file, first, [(first, preview), (main, light)], tick)
