"""Which shot a pair of the `realistic` style is: the recipe's `pairs.mix`, from its first row to its last."""

from collections.abc import Callable, Sequence

import numpy as np

from flaretrain.panoramas import PanoramaFolder
from flaretrain.pictures import FlareFolder, PictureFolder
from flaretrain.recipe import Mix
from flaretrain.synthesis.camera import photograph
from flaretrain.synthesis.scenes.stage import Setting, Stage
from flaretrain.synthesis.shots import lamps, no_flare, off_frame, sun
from flaretrain.synthesis.shots.panoramas import panorama_pair

_Shot = Callable[[Stage], np.ndarray]  # dresses the stage, and returns the flare
_Shots = tuple[tuple[_Shot, Setting, float], ...]  # each with its share

_FINE = 224  # pixels a side; a smaller pair cannot hold thin rays
_HAZE: _Shots = ((no_flare.haze, "sun", 0.6), (no_flare.haze, "day", 0.4))
# In a heavy flare the loss hardly notices a ghost or a thin streak. In these, one such part is most of the flare.
_LONE_FLARES: _Shots = (
    (lamps.floodlit, "night", 0.24),
    (lamps.floodlit, "room", 0.08),
    (sun.with_ghosts, "sun", 0.26),
    (lamps.lone_streaks, "night", 0.16),
    (lamps.lone_streaks, "room", 0.05),
    (off_frame.arcs, "day", 0.18),
    (no_flare.rainbow, "sun", 0.03),
)
# These have something that looks like a lone flare, and is to stay.
_LOOKALIKES: _Shots = (
    (no_flare.odd_colours, "day", 0.51),
    (lamps.over_water, "sun", 0.08),
    (lamps.over_water, "night", 0.06),
    (lamps.star_filter, "night", 0.05),
    (sun.behind_round_things, "sun", 0.16),
    (sun.among_leaves, "day", 0.14),
)
# Flare that is faint, but whose shape gives it away.
_TRACES: _Shots = (
    (sun.through_a_phone, "sun", 0.4),
    (sun.as_a_star, "sun", 0.12),
    (sun.as_a_star, "day", 0.08),
    (lamps.through_scratches, "night", 0.32),
    (lamps.through_scratches, "room", 0.08),
)
# Wide, even colour that is the scene's, and could pass for a veil or a halo.
_EXPANSES: _Shots = (
    (sun.in_a_summer_sky, "day", 0.5),
    (no_flare.signposted, "day", 0.17),
    (no_flare.signposted, "room", 0.16),
    (no_flare.tabletop, "day", 0.17),
)
# Glows and veils, with little or no streak to give them away.
_GLOWS: _Shots = (
    (lamps.haloed, "night", 0.3),
    (sun.in_an_open_sky, "sun", 0.13),
    (sun.on_the_skyline, "sun", 0.22),
    (off_frame.sun_at_the_edge, "day", 0.19),
    (off_frame.through_film, "day", 0.11),
    (off_frame.through_film, "room", 0.05),
)
# What a guard is most tempted by in a snapshot.
_HIGHLIGHTS: _Shots = (
    (no_flare.shiny, "day", 0.2),
    (no_flare.shiny, "room", 0.1),
    (no_flare.flash, "day", 0.1),
    (no_flare.flash, "room", 0.05),
    (no_flare.overexposed, "day", 0.15),
    (no_flare.overexposed, "room", 0.05),
    (no_flare.faded, "day", 0.27),
    (no_flare.faded, "room", 0.08),
)
# Veils for which the camera has exposed less.
_VEILS: _Shots = (
    (off_frame.through_a_scuffed_protector, "day", 0.35),
    (off_frame.through_a_scuffed_protector, "room", 0.15),
    (off_frame.through_a_smear, "day", 0.35),
    (off_frame.through_a_smear, "sun", 0.15),
)
# What homes have, and stock photos seldom.
_SNAPSHOTS: _Shots = (
    (no_flare.vivid, "day", 0.35),
    (no_flare.cluttered, "day", 0.25),
    (no_flare.cluttered, "room", 0.12),
    (no_flare.lamplit, "room", 0.18),
    (no_flare.lamplit, "day", 0.1),
)


def _takes(rng: np.random.Generator, share: float) -> bool:
    """A row that is off draws nothing, so a new row changes no older recipe's pairs."""
    return share > 0 and rng.random() < share


def _one_of(rng: np.random.Generator, shots: _Shots) -> tuple[_Shot, Setting]:
    return shots[rng.choice(len(shots), p=[share for *_, share in shots])][:2]


def _setting(rng: np.random.Generator, night: float, lights_inside: bool) -> Setting:
    if rng.random() < night * (1 if lights_inside else 0.45):
        return "night"
    kind = rng.random()
    sunny, room = (0.67, 0.33) if lights_inside else (0.12, 0.12)
    return "sun" if kind < sunny else "room" if kind < sunny + room else "day"


def _choose(
    rng: np.random.Generator, mix: Mix, flares: Sequence[FlareFolder], size: int, late: bool
) -> tuple[_Shot, Setting]:
    if _takes(rng, mix.expanses):
        return _one_of(rng, _EXPANSES)
    if _takes(rng, mix.traces):
        return _one_of(rng, _TRACES)
    if _takes(rng, mix.glows):
        return _one_of(rng, _GLOWS)
    if _takes(rng, mix.highlights):
        return _one_of(rng, _HIGHLIGHTS)
    if _takes(rng, mix.veils):
        return _one_of(rng, _VEILS)
    if _takes(rng, mix.snapshots):
        return _one_of(rng, _SNAPSHOTS)
    if late and _takes(rng, mix.haze):  # a network must first learn to act at all
        return _one_of(rng, _HAZE)
    if _takes(rng, mix.lookalikes):
        return _one_of(rng, _LOOKALIKES)
    if size >= _FINE and _takes(rng, mix.thin_rays):
        return off_frame.thin_rays, "day"
    if _takes(rng, mix.lone_flares):
        return _one_of(rng, _LONE_FLARES)
    kind = rng.random()
    clean, outside = kind < mix.clean, kind > 1 - mix.off_frame
    setting = _setting(rng, mix.night, not (clean or outside))

    def flared(stage: Stage) -> np.ndarray:
        if flares and rng.random() < mix.captured:
            return lamps.captured(stage, flares)
        return (off_frame.veil if outside else sun.in_the_sky if setting == "sun" else lamps.in_view)(stage)

    return no_flare.clean if clean else flared, setting


def mixed_pair(
    rng: np.random.Generator,
    mix: Mix,
    scenes: PictureFolder,
    flares: Sequence[FlareFolder],
    panoramas: PanoramaFolder | None,
    size: int,
    late: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """A flared picture and its target, each (size, size, 3), from 0 to 1. The target keeps the lights."""
    if panoramas and _takes(rng, mix.panoramas):
        return panorama_pair(rng, panoramas, size)
    shot, setting = _choose(rng, mix, flares, size, late)
    stage = Stage(rng, scenes, size, setting)
    flare = shot(stage)
    return photograph(rng, stage.camera, stage.scene + stage.lights, flare)
