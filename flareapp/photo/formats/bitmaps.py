"""BMP and GIF."""

import io
import struct

import numpy as np
from PIL import Image
from PIL.BmpImagePlugin import BmpImageFile
from PIL.GifImagePlugin import GifImageFile

from flareapp.core.errors import PhotoError
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, assemble
from flareapp.photo.limits import check_size
from flareapp.photo.metadata.metadata import Metadata, dots_per_inch
from flareapp.photo.photo import Photo

_FILE_HEADER = 14


def _samples(image: Image.Image) -> np.ndarray:
    check_size(*image.size)
    try:
        return np.array(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    except OSError as error:
        if "truncated" in str(error):
            raise PhotoError(CUT_OFF) from error
        raise


def _bmp_profile(data: bytes) -> bytes | None:
    if data[_FILE_HEADER] != 124 or data[70:74] != b"DEBM":
        return None
    start, size = struct.unpack_from("<II", data, 126)
    return data[_FILE_HEADER + start :][:size]


def decode_bmp(data: bytes) -> Photo:
    image = BmpImageFile(io.BytesIO(data))
    metadata = Metadata(resolution=dots_per_inch(*image.info.get("dpi", (0, 0))))
    return assemble(_samples(image), metadata, [], format="bmp", lossy=False, icc=_bmp_profile(data))


def decode_gif(data: bytes) -> Photo:
    check_size(*struct.unpack_from("<HH", data, 6))
    image = GifImageFile(io.BytesIO(data))
    samples, comment = _samples(image), image.info.get("comment")
    metadata = Metadata(comments=[comment] if comment else [])
    return assemble(samples, metadata, [FIRST_OF_MANY] * image.is_animated, format="gif", lossy=False)
