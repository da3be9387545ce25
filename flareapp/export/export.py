"""Rendering a photo into a file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from flareapp.core.parallel import Progress
from flareapp.edit.edit import Edit
from flareapp.photo.originals import Originals
from flareapp.photo.photo import Photo
from flareapp.photo.resizing import reduced, reduced_mask
from flareapp.photo.stamps import Origin, Stamp
from flareapp.photo.writing import (
    Destination,
    ExportOptions,
    Target,
    can_keep_compressed,
    write_compressed,
    write_photo,
    write_picture,
)
from flareapp.render.renderer import Renderer

LAYERS = ("flare", "mask")


def files_of(result: Path, layers: tuple[str, ...]) -> dict[str, Path]:
    """The result and its layers, by name."""
    return {"result": result} | {layer: result.with_name(f"{result.stem}-{layer}.png") for layer in layers}


def is_unchanged(pixels: np.ndarray, photo: Photo) -> bool:
    """Row by row, which ends at the first difference."""
    return all(map(np.array_equal, pixels, photo.pixels))


def _write_result(
    file: Destination, renderer: Renderer, edit: Edit, target: Target, options: ExportOptions, progress: Progress
) -> list[str]:
    photo, can_keep = renderer.photo, can_keep_compressed(renderer.photo, target, options)
    if not can_keep or renderer.may_change(edit):
        pixels = renderer.render(
            edit,
            space=target.space,
            dtype=target.dtype,
            layer="sensor" if target.format == "dng" else "result",
            progress=lambda share: progress(0.7 * share),
        )
        if not (can_keep and is_unchanged(pixels, photo)):  # as after a mark with no flare under it
            return write_photo(file, pixels, photo, target, options, renderer.tone(edit), lambda: progress(0.85))
    progress(0.85)
    return write_compressed(file, photo, target, options)


def export(
    renderer: Renderer,
    edit: Edit,
    path: Path,
    options: ExportOptions,
    layers: tuple[str, ...] = (),
    progress: Progress = lambda share: None,
) -> list[str]:
    """Write the result, and any of `LAYERS` beside it as 16-bit PNG. Returns notes for the user."""
    originals, origin = Originals([renderer.photo.path]), Origin.of(renderer.photo)
    files = {
        layer: Destination(file, options.overwrite, originals, Stamp(origin, layer[0]))
        for layer, file in files_of(path, layers).items()
    }
    return write_files(renderer, edit, files, options, progress)


def write_files(
    renderer: Renderer, edit: Edit, files: Mapping[str, Destination], options: ExportOptions, progress: Progress
) -> list[str]:
    """Any of the result and its layers, by name. Returns notes for the user."""
    photo = renderer.photo
    target = Target.choose(photo, options)
    if edit.shaded and edit.shaded.path:
        second = Originals([Path(edit.shaded.path)])
        for file in files.values():
            second.check(file.path, overwrite=True)
    for overwrite in dict.fromkeys((True, options.overwrite)):  # first what overwriting would not cure
        for file in files.values():
            replace(file, overwrite=overwrite).check()
    notes = _write_result(files["result"], renderer, edit, target, options, progress) if "result" in files else []
    if "flare" in files:
        space = Target.choose(photo, ExportOptions(format="png", bits=16, srgb=options.srgb)).space
        flare = renderer.render(edit, space=space, dtype=np.uint16, layer="flare")
        write_picture(files["flare"], reduced(flare, space, target.size), space.icc)
    if "mask" in files:
        write_picture(files["mask"], reduced_mask(renderer.light_mask(edit, dtype=np.uint16), target.size))
    if options.keep_date and photo.metadata.modified is not None:
        notes += [note for file in files.values() for note in file.date(photo.metadata.modified)]
    return notes
