"""From arrays to Qt's pictures."""

from typing import TYPE_CHECKING

from PySide6.QtGui import QImage

if TYPE_CHECKING:
    import numpy as np


def enlarged_image(pixels: "np.ndarray", size: tuple[int, int]) -> QImage:
    """8-bit RGB at a larger size. Enlarging as it paints, Qt would hold up the UI thread for several times as long."""
    import cv2
    import numpy as np

    image = QImage(*size, QImage.Format.Format_RGB32)
    memory = np.frombuffer(image.bits(), np.uint8).reshape(*size[::-1], 4)
    cv2.resize(cv2.cvtColor(pixels, cv2.COLOR_RGB2BGRA), size, memory)
    return image


def to_image(pixels: "np.ndarray", premultiplied: bool = False) -> QImage:
    """8-bit grey, RGB or RGBA, as a picture that owns its memory and is quick to paint."""
    formats = QImage.Format
    channels = pixels.shape[2] if pixels.ndim == 3 else 1
    with_alpha = formats.Format_RGBA8888_Premultiplied if premultiplied else formats.Format_RGBA8888
    kind = {1: formats.Format_Grayscale8, 3: formats.Format_RGB888, 4: with_alpha}[channels]
    pixels = pixels if pixels.flags.c_contiguous else pixels.copy()
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.shape[1] * channels, kind)
    return image.convertToFormat(formats.Format_ARGB32_Premultiplied if channels == 4 else formats.Format_RGB32)
