"""Simulate lens flare, and write it as 16-bit pictures on black."""

import argparse
from dataclasses import replace
from pathlib import Path

from flareapp.cli.arguments import UsageError
from flareapp.cli.progress import progress_bar
from flareapp.core.terminal import bounded

SUMMARY = "make pictures of simulated flare"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--out", type=Path, required=True, help="a .png or .tif file, or a folder")
    add("--preset", default="phone", metavar="P", help="a preset's name, or its file (default: phone)")
    add("--prescription", type=Path, metavar="FILE.zmx", help="trace the ghosts of this Zemax lens design")
    add("--seed", type=bounded(int, 0, 2**31 - 1), metavar="N", help="decides the dirt (default: the preset's)")
    add("--count", type=bounded(int, 1, 100_000), default=1, metavar="N", help="how many, each with another light")
    add("--same-lens", action="store_true", help="keep the same dirt through a set")
    add("--size", type=bounded(int, 16, 4096), default=768, metavar="PIXELS", help="of each side (default 768)")
    add("--overwrite", action="store_true", help="replace existing files")


def run(options: argparse.Namespace) -> int:
    from flareapp.core.errors import FlareappError
    from flareapp.optics.flare_sets import save_flare, save_set
    from flareapp.optics.presets import load_preset
    from flareapp.optics.simulation import with_prescription
    from flareapp.optics.zemax import read_zemax
    from flareapp.photo.writing import Destination, format_of

    try:
        preset, size = load_preset(options.preset), (options.size, options.size)
        if options.prescription:
            preset = replace(preset, lens=with_prescription(preset.lens, read_zemax(options.prescription)))
    except FlareappError as error:
        raise UsageError(str(error)) from error
    if options.seed is not None:
        preset = replace(preset, lens=replace(preset.lens, seed=options.seed))
    if format_of(options.out) and not options.out.is_dir():
        if options.count > 1:
            raise UsageError(f"{options.count} flares cannot go into the one file {options.out}; name a folder")
        save_flare(Destination(options.out, options.overwrite), preset, size)
    else:
        with progress_bar(options.count, "flare") as progress:
            switches = {"same_lens": options.same_lens, "overwrite": options.overwrite}
            save_set(options.out, preset, options.count, size, progress=progress, **switches)
    print(f"{options.count} written to {options.out}")
    return 0
