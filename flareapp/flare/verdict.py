"""What was found in a photo, in brief: enough to choose among the photos of a shoot."""

from dataclasses import dataclass
from pathlib import Path

from flareapp.flare.estimate import FlareEstimate, estimate_with
from flareapp.flare.ghosts import Ghosts, ghosts_in
from flareapp.model.interface import Model
from flareapp.photo.colour import linear_to_srgb
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo, read_preview

_ENOUGH = 1000  # pixels on the shorter side, at which a ghost's dot can still be seen


@dataclass(frozen=True)
class Verdict:
    certainty: float  # the share of the estimate that is trusted
    amount: float  # by how much the flare brightens the picture on average, as a share of white; 0 if none was found
    ghosts: Ghosts
    ghost_certainty: float = 0.0  # of the estimate

    @property
    def found(self) -> bool:
        """Whether there is more than ghosts."""
        return self.certainty > 0

    @property
    def has_flare(self) -> bool:
        """Whether anything is removed unasked."""
        return bool(self.certainty or self.ghost_certainty or self.ghosts.sure)


def verdict_of(photo: Photo, estimate: FlareEstimate, ghosts: Ghosts) -> Verdict:
    scene, flare = (light[::3, ::3].copy() for light in (estimate.scene, estimate.flare))
    amount = (linear_to_srgb(photo.shown(scene)) - linear_to_srgb(photo.shown(scene - flare))).mean()
    return Verdict(estimate.certainty, float(amount) * estimate.certainty, ghosts, estimate.ghost_certainty)


def quick_verdict(path: Path, model: Model) -> Verdict:
    """From a reduced JPEG, or the camera's picture in a RAW file, where that is large enough."""
    photo = read_preview(path, _ENOUGH)
    if photo is None or min(photo.size) < _ENOUGH:
        photo = read_photo(path)
    return verdict_of(photo, estimate_with(model, photo), ghosts_in(photo, model))
