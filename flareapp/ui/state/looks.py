"""Looks: how much of each layer of the flare goes, in one click."""

from dataclasses import replace
from typing import NamedTuple

from flareapp.edit.edit import Edit


class Look(NamedTuple):
    name: str
    haze: float
    rays: float
    ghosts: float

    def on(self, edit: Edit) -> Edit:
        """What the user did by hand stays."""
        shadows = edit.shadows if self.haze else 0.0
        return replace(
            edit, haze=self.haze, rays=self.rays, ghosts=self.ghosts, veil=0.0, strength=1.0, shadows=shadows
        )


LOOKS = {
    "clean": Look("Clean", 1.0, 1.0, 1.0),
    "keep_sunstar": Look("Keep the sunstar", 1.0, 0.0, 1.0),
    "ghosts_only": Look("Ghosts only", 0.0, 0.0, 1.0),
    "as_it_was": Look("As it was", 0.0, 0.0, 0.0),
}


def look_of(edit: Edit) -> Look | None:
    amounts, plain = (edit.haze, edit.rays, edit.ghosts), edit.strength == 1 and not edit.veil
    return next((look for look in LOOKS.values() if plain and look[1:] == amounts), None)
