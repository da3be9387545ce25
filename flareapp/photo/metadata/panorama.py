"""GPano: the XMP by which viewers know a panorama, and what part of the sphere it shows."""

import math
import re
from contextlib import suppress
from xml.dom import minidom

from flareapp.photo.metadata import xmp

_GPANO = "http://ns.google.com/photos/1.0/panorama/"
_ACROSS = "CroppedAreaImageWidthPixels", "FullPanoWidthPixels", "CroppedAreaLeftPixels"
_DOWN = "CroppedAreaImageHeightPixels", "FullPanoHeightPixels", "CroppedAreaTopPixels"
_GEOMETRY = "ProjectionType", "UsePanoramaViewer", "PosePitchDegrees", "PoseRollDegrees", *_ACROSS, *_DOWN
_ALL_BUT_GEOMETRY = re.compile(f"^(?!{re.escape(_GPANO)}({'|'.join(_GEOMETRY)})$)")


def is_full_circle(packet: bytes, size: tuple[int, int]) -> bool:
    """Whether it says that a picture of this width and height is equirectangular, and goes all the way round."""
    if _GPANO.encode() not in packet:
        return False
    with suppress(*xmp.ERRORS):
        document = xmp.parse(packet)
        if xmp.find(document, _GPANO + "ProjectionType").lower() == "equirectangular":
            width, full, height = (
                float(xmp.find(document, _GPANO + name) or usual)
                for name, usual in ((_ACROSS[0], 2 * size[1]), (_ACROSS[1], 2 * size[1]), (_DOWN[0], size[1]))
            )
            # An editor that knows no GPano may have resized the picture since, which does no harm, or cropped it.
            return abs(full - width) <= 1 and math.isclose(width * size[1], height * size[0], rel_tol=0.005)
    return False


def rescale(document: minidom.Document, factors: tuple[float, float]) -> None:
    found = xmp.by_name(document)
    for names, factor in zip((_ACROSS, _DOWN), factors, strict=True):
        for node in (found[_GPANO + name] for name in names if _GPANO + name in found):
            with suppress(ValueError, OverflowError):
                xmp.set_value(node, str(round(float(xmp.value_of(node)) * factor)))


def geometry_of(packet: bytes) -> bytes:
    """A packet with only what a viewer needs, and nothing of place, time or direction. Empty for other photos."""
    with suppress(*xmp.ERRORS):
        if _GPANO.encode() in packet:
            xmp.drop(document := xmp.parse(packet), _ALL_BUT_GEOMETRY)
            return xmp.join(b"", xmp.serialise(document))
    return b""
