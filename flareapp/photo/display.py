"""A monitor's colours, from its ICC profile."""

from dataclasses import dataclass

import imagecodecs
import numpy as np
from PIL import Image, ImageFilter

from flareapp.core.errors import FlareappError
from flareapp.photo.colour import SRGB, ColourSpace, from_profile, linear_srgb_to

_NODES = 33  # along each axis of the correction


@dataclass(frozen=True, eq=False)
class Display:
    """Pixels are made in `space`, which is quick. Where that only comes near the profile, a table does the rest."""

    space: ColourSpace = SRGB
    correction: ImageFilter.Color3DLUT | None = None

    def corrected(self, pixels: np.ndarray) -> np.ndarray:
        """From 8-bit pixels of `space` to what the monitor is sent."""
        return np.asarray(Image.fromarray(pixels).filter(self.correction)) if self.correction else pixels


PLAIN = Display()  # a monitor with no profile is taken for sRGB


def _correction(space: ColourSpace, icc: bytes) -> ImageFilter.Color3DLUT:
    nodes = np.moveaxis(np.indices((_NODES,) * 3, np.float32)[::-1], 0, -1).reshape(1, -1, 3) / (_NODES - 1)
    values = linear_srgb_to(space.decode(nodes) @ space.to_srgb.T, icc)
    return ImageFilter.Color3DLUT(_NODES, np.clip(np.nan_to_num(values), 0, 1).ravel())


def display_of(icc: bytes) -> Display:
    """Raises FlareappError with the cause, if the profile is no use for a monitor."""
    if icc[36:40] != b"acsp":
        raise FlareappError("it is not an ICC profile")
    if int.from_bytes(icc[:4]) > len(icc):
        raise FlareappError("the profile is cut off")
    try:
        space = from_profile(icc)
        return Display(space, _correction(space, icc) if space.tabular else None)
    except imagecodecs.CmsError as error:
        raise FlareappError("the profile is damaged, or is not one for a monitor") from error
    except ValueError as error:
        raise FlareappError(str(error)) from error
