"""Arguments that several commands share."""

import argparse
import glob
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from flareapp.core.schema import range_of
from flareapp.core.terminal import add_device, bounded
from flareapp.edit.edit import Edit, with_star_of

_SLIDERS = {
    "strength": "a factor on --haze, --rays and --ghosts together",
    "haze": "how much of the veils and glows goes",
    "rays": "how much of the streaks, spikes and sunstars goes",
    "ghosts": "how much of the ghosts goes",
    "shadows": "how much light to give back where haze was taken",
    "sunstar": "the brightness of a simulated star, added on the main light",
    "threshold": "the pixel value from which something counts as a light",
    "feather": "the width of the soft edge around each light",
    "glow": "how much of the glow around lights to keep",
    "veil": "how much of the haze that the model leaves goes too (in the window, Haze past 100%%)",
    "brightness": "for any photo, in stops",
    "temperature": "for any photo, blue to amber",
    "magenta": "for any photo, green to magenta",
}
_RAW_SLIDERS = {
    "exposure": "for RAW, in stops",
    "warmth": "for RAW, blue to amber",
    "tint": "for RAW, green to magenta",
}


class UsageError(Exception):
    """The arguments do not make sense together."""


def expand_patterns(paths: Iterable[Path]) -> list[Path]:
    """Expand `*` and `?`, which cmd and PowerShell leave to the program. What exists or matches nothing stays."""
    found: list[Path] = []
    for path in paths:
        is_pattern = set(str(path)) & set("*?") and not os.path.lexists(path)
        matches = glob.glob(str(path).replace("[", "[[]")) if is_pattern else []  # brackets are part of a name
        found += sorted(map(Path, matches)) or [path]
    return found


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", type=Path, metavar="FILE", help="a model file, in place of the shipped one")
    add_device(parser)


def add_edit(parser: argparse.ArgumentParser, raw: bool) -> None:
    group = parser.add_argument_group("removal")
    for name, meaning in (_SLIDERS | _RAW_SLIDERS if raw else _SLIDERS).items():
        low, high = range_of(Edit, name)
        text = f"{meaning}, from {low:g} to {high:g} (default {getattr(Edit, name):g})"
        group.add_argument(f"--{name}", type=bounded(float, low, high), metavar=name[0].upper(), help=text)
    group.add_argument("--sunstar-preset", metavar="NAME", help="the star's lens: a simulator preset, or its file")
    group.add_argument("--blend", choices=("each", "paper"), help="feather each light by its own size, or all alike")
    group.add_argument("--insist", action="store_true", default=None, help="remove even where no flare was found")


def edit_changer(options: argparse.Namespace) -> Callable[[Edit], Edit]:
    """Gives a function that lays the options that were given over an edit."""
    given = {name: getattr(options, name, None) for name in (*_SLIDERS, *_RAW_SLIDERS, "blend", "insist")}
    changes = {name: value for name, value in given.items() if value is not None}
    if options.sunstar_preset is None:
        return lambda edit: replace(edit, **changes)
    from flareapp.optics.presets import load_preset, preset_text

    lens = preset_text(load_preset(options.sunstar_preset))
    return lambda edit: replace(with_star_of(edit, lens), **changes)
