"""Where a run's pairs come from, and which pictures it holds out."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flareapp.core.errors import FlareappError
from flaretrain.panoramas import PanoramaFolder
from flaretrain.pictures import FlareFolder, PictureFolder
from flaretrain.recipe import Mix, PairSettings
from flaretrain.synthesis.grading import graded
from flaretrain.synthesis.mix import mixed_pair
from flaretrain.synthesis.shots.close_ups import close_up_pair
from flaretrain.synthesis.shots.hazes import haze_pair
from flaretrain.synthesis.shots.outlines import outline_pair
from flaretrain.synthesis.shots.paper import paper_pair
from flaretrain.synthesis.shots.streaks import streak_pair


@dataclass(frozen=True)
class PairSource:
    settings: PairSettings
    scenes: PictureFolder
    flares: tuple[FlareFolder, ...] = ()
    panoramas: PanoramaFolder | None = None

    def __call__(self, rng: np.random.Generator, size: int, late: bool = False) -> tuple[np.ndarray, ...]:
        """`late` is the second half of a run's schedule."""
        style, mix = self.settings.style, self.settings.mix
        if style == "paper":
            return paper_pair(rng, self.scenes, size, self.settings, self.flares)
        if style == "close-ups":
            return close_up_pair(rng, self.scenes, size, mix)
        if style == "streaks":
            return streak_pair(rng, self.scenes, size, mix.clean)
        if style == "hazes":
            return haze_pair(rng, self.scenes, size, mix.clean)
        if style == "outlines":
            return outline_pair(rng, self.scenes, size, mix.clean)
        pair = mixed_pair(rng, mix, self.scenes, self.flares, self.panoramas, size, late)
        return graded(rng, *pair) if rng.random() < self.settings.graded else pair


def open_sources(settings: PairSettings, scenes: Path, validation: Path | None) -> tuple[PairSource, PairSource]:
    """The sources for training and for validation, which share no picture if there are enough.

    With flare folders, validation uses their held-out flares alone.
    """
    if settings.style == "paper" and not (settings.flares or settings.scattering or settings.reflective):
        raise FlareappError("with 'pairs.scattering' and 'pairs.reflective' off, 'pairs.flares' must name a folder")
    longest = 2 * max(settings.sizes) if settings.style == "paper" else max(512, *settings.sizes)
    training = PictureFolder(scenes, longest)
    held_scenes = PictureFolder(validation, longest) if validation else training.hold_out()
    flares = tuple(FlareFolder(Path(folder), longest) for folder in settings.flares)
    held_flares = tuple(folder.hold_out() for folder in flares)
    # A pair shows about a quarter of a panorama's width.
    panoramas = PanoramaFolder(Path(settings.panoramas), 4 * max(256, *settings.sizes)) if settings.panoramas else None
    held_panoramas = panoramas.hold_out() if panoramas else None
    mix = settings.mix
    captured_only = Mix(haze=mix.haze, clean=0, off_frame=mix.off_frame, night=mix.night, captured=1)
    held_settings = replace(settings, mix=captured_only) if flares else settings
    return (
        PairSource(settings, training, flares, panoramas),
        PairSource(held_settings, held_scenes, held_flares, held_panoramas),
    )
