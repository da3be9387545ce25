"""Writing a linear DNG: the cleaned sensor light, for editing on in a RAW developer."""

from collections.abc import Callable
from typing import BinaryIO

import cv2
import numpy as np

from flareapp.photo import colour
from flareapp.photo.formats import dng_colour, dng_layout, dng_levels, tiff
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.metadata import MAKE, MODEL, ORIENTATION, Metadata
from flareapp.photo.photo import Photo, Sensor
from flareapp.photo.tone import ToneCurve

_BACKWARD_VERSION = 50707


def write(
    file: BinaryIO,
    light: np.ndarray,
    sensor: Sensor | None,
    tone: ToneCurve,
    metadata: Metadata,
    notes: list[str],
    tick: Callable[[], None],
) -> None:
    """`light` is linear Rec. 2020, 16-bit or float, and is overwritten. Exposure and white balance go in as tags.

    The file is in the sensor's own colours, since some developers ignore its matrix and take the one
    they know for that camera.
    """
    preview = Photo(light, colour.standard_space(colour.REC2020, 1.0), tone=tone).thumbnail(512)
    sensor = sensor or dng_colour.from_daylight_matrix(np.linalg.inv(colour.rgb_to_xyz(colour.REC2020)), np.ones(3))
    to_sensor, floats = sensor.neutral[:, None] * np.linalg.inv(sensor.to_light), light.dtype.kind == "f"
    neutral = np.abs(to_sensor @ (1 / np.array(tone.balance)))
    cv2.transform(light, to_sensor, light)
    first = tiff.first_directory(metadata, notes)
    tiff.describe(first, preview)
    first.set(ifd.SUBFILE_TYPE, ifd.LONG, [1])
    first.set(ORIENTATION, ifd.SHORT, [1])
    first.entries |= dng_colour.profile_entries(sensor, first.order)
    first.set(dng_layout.VERSION_TAG, ifd.BYTE, [1, 6 if dng_colour.needs_version_6(first) else 4, 0, 0])
    first.set(_BACKWARD_VERSION, ifd.BYTE, [1, 4 if floats else 1, 0, 0])
    camera = f"{first.text(MAKE)} {first.text(MODEL)}".strip()  # empty if the metadata is left out
    first.set(
        dng_colour.CAMERA_MODEL, ifd.ASCII, (first.text(dng_colour.CAMERA_MODEL) or camera) if camera else "Flareapp"
    )
    first.set(dng_colour.AS_SHOT_NEUTRAL, ifd.RATIONAL, (neutral / neutral.max()).tolist())
    first.set(dng_colour.BASELINE_EXPOSURE, ifd.SIGNED_RATIONAL, [tone.stops - ToneCurve().stops])
    main = first.children[ifd.SUB_DIRECTORIES] = ifd.Directory(first.order)
    tiff.describe(main, light)
    main.set(ifd.SUBFILE_TYPE, ifd.LONG, [0])
    main.set(ifd.PHOTOMETRIC, ifd.SHORT, [dng_layout.LINEAR_RAW])
    main.set(dng_levels.WHITE_LEVEL, ifd.LONG, [1 if floats else 65535] * 3)
    tiff.write_pictures(file, first, [(first, preview), (main, light)], tick)
