"""What the simulator shows of a preset."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from PySide6.QtGui import QImage

from flareapp.edit.edit import Edit
from flareapp.flare.estimate import estimate_with
from flareapp.model.remote import RemoteModel
from flareapp.optics.simulation import Preset, aperture_of, simulate
from flareapp.photo.colour import SRGB, quantise
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from flareapp.ui.images import to_image

_DRAFT, _FINE = 320, 768  # pixels long


@dataclass(frozen=True)
class Pictures:
    preset: Preset
    draft: bool
    aperture: QImage
    flare: QImage  # alone, or over the photo
    cleaned: QImage | None = None
    removed: float | None = None  # the share of the flare that the model took away; under 0 if it did harm


def make_pictures(
    preset: Preset, draft: bool, photo: Photo | None = None, model: RemoteModel | None = None
) -> Pictures:
    longest = _DRAFT if draft else _FINE
    aperture = to_image(quantise(aperture_of(preset.lens, draft=draft), np.uint8))
    if photo is None:
        flare = simulate(preset, (longest, longest), draft=draft, overscan=True)
        return Pictures(preset, draft, aperture, to_image(SRGB.encode(flare, np.uint8)))
    scene = SRGB.decode(photo.thumbnail(longest))
    size = scene.shape[1], scene.shape[0]
    flared = SRGB.encode(scene + simulate(preset, size, draft=draft, overscan=True), np.uint8)
    if draft or model is None:
        return Pictures(preset, draft, aperture, to_image(flared))
    # The light itself is to stay, so the truth is that light seen through a spotless lens.
    spotless = replace(preset.lens, blades=0, dust=0, scratches=0, smudges=0, glare=0, ghosts=0, marks=(), picture=())
    truth = SRGB.encode(scene + simulate(replace(preset, lens=spotless), size, draft=True, overscan=True), np.uint8)
    taken = Photo(flared)
    cleaned = Renderer(taken, estimate_with(model, taken)).render(Edit(insist=True))
    before, after = (cv2.norm(picture, truth, cv2.NORM_L1) for picture in (flared, cleaned))
    removed = 1 - after / before if before else None
    return Pictures(preset, draft, aperture, to_image(flared), to_image(cleaned), removed)
