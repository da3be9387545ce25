"""Rendering a photo at full size into a file."""

from pathlib import Path

import numpy as np

from flareapp.edit.edit import Edit
from flareapp.edit.render import Renderer
from flareapp.parallel import Progress
from flareapp.photo.writing import ExportOptions, Target, check_destination, write_photo, write_picture

LAYERS = ("flare", "mask")


def layer_path(result: Path, layer: str) -> Path:
    return result.with_name(f"{result.stem}-{layer}.png")


def export(
    renderer: Renderer,
    edit: Edit,
    path: Path,
    options: ExportOptions,
    layers: tuple[str, ...] = (),
    progress: Progress = lambda share: None,
) -> list[str]:
    """Write the result, and any of `LAYERS` beside it as 16-bit PNG. Returns notes for the user."""
    photo = renderer.photo
    target = Target.choose(photo, options)
    for destination in (path, *(layer_path(path, layer) for layer in layers)):
        check_destination(destination, photo.path, options.overwrite)
    pixels = renderer.render(
        edit,
        space=target.space,
        dtype=target.dtype,
        layer="sensor" if target.format == "dng" else "result",
        progress=lambda share: progress(0.7 * share),
    )
    notes = write_photo(path, pixels, photo, target, options, renderer.tone(edit), lambda: progress(0.85))
    del pixels
    if "flare" in layers:
        space = Target.choose(photo, ExportOptions(format="png", bits=16, srgb=options.srgb)).space
        flare = renderer.render(edit, space=space, dtype=np.uint16, layer="flare")
        write_picture(layer_path(path, "flare"), flare, space.icc)
    if "mask" in layers:
        write_picture(layer_path(path, "mask"), renderer.light_mask(edit, dtype=np.uint16))
    return notes
