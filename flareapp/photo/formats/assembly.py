"""What every format shares: from decoded samples to an upright RGB photo in a known colour space."""

import cv2
import imagecodecs
import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.photo import colour, video_colour
from flareapp.photo.metadata.metadata import Metadata
from flareapp.photo.photo import Photo

CUT_OFF = "the file is cut off: it ends before its picture does"
NO_END = "It lacks a proper end marker, but its picture is whole."
FIRST_OF_MANY = "It holds several pictures. Only the first is used."
GAIN_MAP = "It has an HDR gain map. The main picture is used, and the export has no gain map."
_MOTION = "It is a motion photo. The still picture is used, and the export has no video."
_PROFILE_ERRORS = (ValueError, imagecodecs.CmsError)


def motion_notes(metadata: Metadata, has_video: bool) -> list[str]:
    return [_MOTION] * (has_video or b"MotionPhoto" in metadata.xmp or b"MicroVideo" in metadata.xmp)


def upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Undo an EXIF orientation."""
    if orientation >= 5:
        pixels = cv2.transpose(pixels)
    flip = {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}.get(orientation)
    return pixels if flip is None else cv2.flip(pixels, flip)


def widen(samples: np.ndarray, bits: int) -> np.ndarray:
    """Integers of `bits` bits, stretched to fill 8 or 16."""
    if bits == 8 * samples.itemsize and samples.dtype != bool:
        return samples
    table = colour.quantise(np.linspace(0, 1, 2**bits), np.uint8 if bits <= 8 else np.uint16)
    return table.take(samples, mode="clip")


def finite(samples: np.ndarray, notes: list[str]) -> np.ndarray:
    """Floats of any size as float32."""
    samples = samples.astype(np.float32, copy=False)
    if np.isfinite(samples).all():
        return samples
    notes.append("Some of its values are not finite. They were set to black or white.")
    return np.nan_to_num(samples, nan=0, posinf=1, neginf=0)


def _to_rgb(samples: np.ndarray, icc: bytes | None) -> tuple[np.ndarray, colour.ColourSpace | None]:
    """RGB, and its space where the profile settles that."""
    channels = samples.shape[2]
    if channels == 4:
        return colour.cmyk_to_srgb(samples, icc), colour.standard_space(colour.REC709)
    if channels == 1 and icc and icc[16:20] != b"RGB ":
        grey = colour.grey_to_srgb(np.ascontiguousarray(samples[..., 0]), icc)
        return cv2.merge([grey] * 3), colour.standard_space(colour.REC709)
    rgb = np.repeat(samples, 3, 2) if channels == 1 else np.ascontiguousarray(samples)
    return rgb, colour.from_profile(icc) if icc else None


def assemble(
    samples: np.ndarray,
    metadata: Metadata,
    notes: list[str],
    *,
    format: str,
    lossy: bool,
    icc: bytes | None = None,
    codes: tuple[int, int] | None = None,
    cmyk: bool = False,
    turned: bool = False,
) -> Photo:
    """`samples` are grey, RGB or CMYK, perhaps followed by alpha.

    `codes` are H.273 primaries and transfer. `turned` says that the decoder has already made the
    picture upright, whatever its EXIF says.
    """
    if samples.dtype not in (np.uint8, np.uint16, np.float32):
        raise PhotoError(f"samples of type {samples.dtype} are not supported")
    samples = np.atleast_3d(samples)
    colours = 4 if cmyk else 3 if samples.shape[2] >= 3 else 1
    alpha = np.ascontiguousarray(samples[..., colours]) if samples.shape[2] > colours else None
    samples = samples[..., :colours]
    converted = colours != 3
    if codes and codes[1] in (video_colour.PQ, video_colour.HLG):
        converted = True
        samples, icc = video_colour.tone_map(samples, codes[1]), None
        alpha = None if alpha is None else colour.change_depth(alpha, np.uint16)
        notes.append(f"It is HDR ({'PQ' if codes[1] == video_colour.PQ else 'HLG'}), and was tone-mapped to SDR.")
    try:
        pixels, space = _to_rgb(samples, icc)
    except _PROFILE_ERRORS:
        notes.append("Its colour profile is damaged or does not fit its pixels, and is ignored.")
        pixels, space = _to_rgb(samples, None)
    if space is None and codes:
        space = video_colour.space_of(*codes)
    elif space is None and metadata.says_adobe_rgb:
        space = colour.adobe_rgb()
    elif space is None:
        space = colour.standard_space(colour.REC709, 1.0) if pixels.dtype.kind == "f" else colour.SRGB
    orientation = 1 if turned else metadata.orientation
    alpha = None if alpha is None else upright(alpha, orientation)
    pixels = upright(pixels, orientation)
    return Photo(pixels, space, alpha, metadata=metadata, format=format, lossy=lossy, converted=converted, notes=notes)
