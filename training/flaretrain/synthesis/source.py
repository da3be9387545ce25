"""Where a run's pairs come from, and which pictures it holds out."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flareapp.core.errors import FlareappError
from flaretrain.ghost_bank import GhostBank
from flaretrain.panoramas import PanoramaFolder
from flaretrain.pictures import FlareFolder, PictureFolder
from flaretrain.recipe import Mix, PairSettings
from flaretrain.synthesis.pairs import Pair, eraser_pair, finder_pair, remover_pair
from flaretrain.synthesis.paper import paper_pair
from flaretrain.synthesis.sample import draw_sample
from flaretrain.synthesis.scene import Library
from flaretrain.synthesis.shots import choose_shot


@dataclass(frozen=True)
class PairSource:
    settings: PairSettings
    library: Library

    def __call__(self, rng: np.random.Generator, size: int, late: bool = False) -> Pair:
        """`late` is the second half of a run's schedule."""
        style = self.settings.style
        if style == "paper":
            return paper_pair(rng, self.library, size, self.settings)
        group, shot = choose_shot(rng, self.settings, size, late)
        flared = style == "realistic" or rng.random() >= self.settings.mix.clean  # realistic shots may have no flare
        sample = draw_sample(rng, self.library, shot, size, flared)
        if style == "outlines":
            return finder_pair(sample)
        if style in ("close-ups", "streaks"):
            return eraser_pair(sample, bold=group == "close_tangles", streak=style == "streaks")
        return remover_pair(sample, self.settings.graded, shot.layered)


def open_sources(settings: PairSettings, scenes: Path, validation: Path | None) -> tuple[PairSource, PairSource]:
    """The sources for training and for validation, which share no picture if there are enough.

    With flare folders, validation uses their held-out flares alone.
    """
    if settings.style == "paper" and not (settings.flares or settings.scattering or settings.reflective):
        raise FlareappError("with 'pairs.scattering' and 'pairs.reflective' off, 'pairs.flares' must name a folder")
    longest = 2 * max(settings.sizes) if settings.style == "paper" else max(512, *settings.sizes)
    photos = PictureFolder(scenes, longest)
    held_photos = PictureFolder(validation, longest) if validation else photos.hold_out()
    flares = tuple(FlareFolder(Path(folder), longest) for folder in settings.flares)
    # A pair shows about a quarter of a panorama's width.
    panoramas = PanoramaFolder(Path(settings.panoramas), 4 * max(256, *settings.sizes)) if settings.panoramas else None
    ghosts = GhostBank(Path(settings.prescriptions) if settings.prescriptions else None)
    held = Library(held_photos, ghosts, tuple(each.hold_out() for each in flares), panoramas and panoramas.hold_out())
    captured_only = Mix(clean=0, night=settings.mix.night, captured=1)
    held_settings = replace(settings, mix=captured_only) if flares else settings
    return PairSource(settings, Library(photos, ghosts, flares, panoramas)), PairSource(held_settings, held)
