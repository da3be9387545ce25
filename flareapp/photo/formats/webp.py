"""WebP."""

import io
from collections.abc import Iterator

import numpy as np
from PIL.WebPImagePlugin import WebPImageFile

from flareapp.core.errors import PhotoError
from flareapp.photo.formats.assembly import CUT_OFF, FIRST_OF_MANY, assemble
from flareapp.photo.limits import MOST_CHUNKS, check_size, rounds
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import Photo


def _chunk_kinds(data: bytes) -> Iterator[bytes]:
    position = 12
    for _ in rounds(MOST_CHUNKS, "chunks"):
        if position >= len(data):
            return
        yield data[position : position + 4]
        size = int.from_bytes(data[position + 4 : position + 8], "little")
        position += 8 + size + size % 2


def decode(data: bytes) -> Photo:
    if int.from_bytes(data[4:8], "little") + 8 > len(data):
        raise PhotoError(CUT_OFF)
    if data[12:16] == b"VP8X":  # the other kinds cannot pass 16,383 pixels a side
        check_size(*(int.from_bytes(data[start : start + 3], "little") + 1 for start in (24, 27)))
    lossy = b"VP8 " in set(_chunk_kinds(data))
    image = WebPImageFile(io.BytesIO(data))
    notes = [FIRST_OF_MANY] * (image.n_frames > 1)
    metadata = Metadata.from_blocks(image.info.get("exif"), image.info.get("xmp"), b"", notes)
    icc = image.info.get("icc_profile")
    return assemble(np.array(image), metadata, notes, format="webp", lossy=lossy, icc=icc)
