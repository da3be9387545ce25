"""The table of shots, and which of them a recipe's `pairs.mix` picks."""

from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from flareapp.core.schema import read_toml
from flaretrain.recipe import Mix, PairSettings
from flaretrain.synthesis.scene import pick

_FINE = 224  # pixels a side; a smaller sample cannot hold thin rays
# The keys of `pairs.mix` that are groups of realistic shots. Each takes its share of what those before it leave.
_GROUPS: tuple[str, ...] = ("panoramas", "ghosts", "hard_negatives", "expanses", "traces", "glows", "highlights")
_GROUPS += ("veils", "snapshots", "haze", "lookalikes", "thin_rays", "lone_flares")


@dataclass(frozen=True)
class FlareRanges:
    chance: float
    level: tuple[float, float]
    size: tuple[float, float] = 1, 1
    most: int = 1  # times that it is drawn
    needs_light: bool = True


@dataclass(frozen=True)
class Shot:
    """`shots.toml` says what each field means."""

    setting: dict[str, float]
    lights: dict[str, float] = field(default_factory=lambda: {"none": 1})
    things: dict[str, float] = field(default_factory=dict)
    flare: dict[str, FlareRanges] = field(default_factory=dict)
    power: tuple[float, float] = 1, 1
    zoom: tuple[float, float] = 0.95, 1.4
    tone_mapped: float = 0.65
    metered: bool = False
    layered: bool = True


@cache
def _table() -> dict[str, Any]:
    return read_toml(Path(__file__).with_suffix(".toml"))


def groups() -> dict[str, dict[str, float]]:
    """Each with the shares of its shots."""
    return dict(_table()["groups"])


def _row(name: str) -> dict[str, Any]:
    row = dict(_table()["shots"][name])
    return _row(row.pop("like")) | row if "like" in row else row


@cache
def shot_named(name: str) -> Shot:
    row, usual = _row(name), _table()["flare"]
    given = {kind: each if isinstance(each, dict) else {"chance": each} for kind, each in row.get("flare", {}).items()}
    row["flare"] = {kind: FlareRanges(**usual[kind] | each) for kind, each in given.items()}
    return Shot(**row)


def _realistic_group(rng: np.random.Generator, mix: Mix, captured: bool, size: int, late: bool) -> str:
    unfit = {"haze": not late, "thin_rays": size < _FINE}  # a network must learn to act before it meets haze to leave
    for group in _GROUPS:
        if rng.random() < getattr(mix, group) and not unfit.get(group):
            return group
    group = pick(rng, {"clean": mix.clean, "off_frame": mix.off_frame, "in_view": 1 - mix.clean - mix.off_frame})
    night = rng.random() < mix.night * (1 if group == "in_view" else 0.45)
    if captured and group != "clean" and rng.random() < mix.captured:
        group = "captured"
    return f"{group}_by_night" if night else f"{group}_by_day"


def _with_lone_ghosts(shot: Shot) -> Shot:
    """A ghost is no proof of a veil. To learn that, a network must meet ghosts on all its clean scenes."""
    lights = {"outside" if kind == "none" else kind: share for kind, share in shot.lights.items()}
    return replace(shot, lights=lights, flare=shot_named("lone_ghosts").flare)


def choose_shot(rng: np.random.Generator, settings: PairSettings, size: int, late: bool) -> tuple[str, Shot]:
    """A group, and one of its shots. `late` is the second half of a run's schedule."""
    group, mix = str(settings.style), settings.mix
    if group == "realistic":
        group = _realistic_group(rng, mix, bool(settings.flares), size, late)
    elif group == "close-ups":
        group = "close_tangles" if rng.random() < mix.tangles else "close_glows" if rng.random() < mix.glows else group
    shot = shot_named(pick(rng, groups()[group]))
    if mix.lone_ghosts and not shot.flare and rng.random() < mix.lone_ghosts:
        shot = _with_lone_ghosts(shot)
    return group, shot
