"""What was found in a photo, in brief: enough to choose among the photos of a shoot."""

from dataclasses import dataclass
from pathlib import Path

from flareapp.edit.edit import Edit, Mark
from flareapp.flare.estimate import FlareEstimate, estimate_with
from flareapp.flare.ghosts import find_ghosts, unmarked_in
from flareapp.model.interface import Model
from flareapp.photo.colour import linear_to_srgb
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo, read_preview

_ENOUGH = 1000  # pixels on the shorter side, at which a ghost's dot can still be seen


@dataclass(frozen=True)
class Verdict:
    found: bool
    amount: float  # by how much the flare brightens the picture on average, as a share of white; 0 if none was found
    ghosts: tuple[Mark, ...]
    frame: tuple[int, int]

    def waiting(self, edit: Edit) -> tuple[Mark, ...]:
        """The ghosts that the edit does not deal with."""
        return unmarked_in(edit, self.ghosts, self.frame)


def verdict_of(photo: Photo, estimate: FlareEstimate, ghosts: tuple[Mark, ...]) -> Verdict:
    scene, flare = (light[::3, ::3].copy() for light in (estimate.scene, estimate.flare))
    amount = (linear_to_srgb(photo.shown(scene)) - linear_to_srgb(photo.shown(scene - flare))).mean()
    return Verdict(estimate.found, float(amount) * estimate.certainty, ghosts, photo.size)


def quick_verdict(path: Path, model: Model) -> Verdict:
    """From a reduced JPEG, or the camera's picture in a RAW file, where that is large enough."""
    photo = read_preview(path, _ENOUGH)
    if photo is None or min(photo.size) < _ENOUGH:
        photo = read_photo(path)
    return verdict_of(photo, estimate_with(model, photo), find_ghosts(photo, model))
