"""Simulated flares as files."""

from pathlib import Path

import numpy as np

from flareapp.core.parallel import Progress
from flareapp.optics.simulation import Preset, simulate, variation
from flareapp.photo.colour import REC709, SRGB, standard_space
from flareapp.photo.writing import Destination, write_picture


def save_flare(destination: Destination, preset: Preset, size: tuple[int, int]) -> None:
    """As 16-bit sRGB, clipped at white."""
    destination.check()
    write_picture(
        destination, SRGB.encode(simulate(preset, size, overscan=True), np.uint16), standard_space(REC709).icc
    )


def save_set(
    folder: Path,
    preset: Preset,
    count: int,
    size: tuple[int, int],
    *,
    same_lens: bool,
    overwrite: bool = False,
    progress: Progress = lambda share: None,
) -> list[Path]:
    paths = [folder / f"flare-{preset.lens.seed}-{number:04}.png" for number in range(count)]
    for path in paths:
        Destination(path, overwrite).check()
    for number, path in enumerate(paths):
        progress(number / count)
        save_flare(Destination(path, overwrite), variation(preset, number, same_lens=same_lens), size)
    return paths
