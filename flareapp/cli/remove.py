"""Remove the flare from photos and folders of photos. Edits saved by the window are used."""

import argparse
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from flareapp.cli.arguments import UsageError, add_edit, add_model, edit_changer, expand_patterns
from flareapp.cli.progress import progress_bar, say, say_error
from flareapp.core.errors import FlareappError, PhotoError
from flareapp.core.terminal import bounded
from flareapp.edit.edit import Edit

if TYPE_CHECKING:
    from flareapp.photo.writing import ExportOptions

SUMMARY = "clean photos and folders"
_UNWRITABLE = {".webp", ".avif", ".heic", ".heif", ".bmp", ".gif", ".jxl", ".psd", ".exr"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="a photo, a folder, or a pattern such as *.jpg")
    add("-o", "--out", type=Path, required=True, help="a file, if it has an image suffix; otherwise a folder")
    add("-r", "--recursive", action="store_true", help="look in subfolders too")
    add("--mirror", action="store_true", help="with -r, keep the subfolders")
    add("--heal-spots", action="store_true", help="erase the doubtful ghosts as well as the sure ones")
    add(
        "--erase", type=Path, metavar="MASK", help="a picture, white where to erase flare; or a folder of them, by stem"
    )
    add("--shaded", type=Path, metavar="PHOTO", help="a second frame with the light hidden; or a folder, by stem")
    add("--ignore-edits", action="store_true", help="do not use edits saved by the window")
    add("--embedded-jpeg", action="store_true", help="for a RAW that cannot be decoded, use the JPEG inside it")
    add_model(parser)
    add_edit(parser, raw=True)
    add = parser.add_argument_group("export").add_argument
    formats = ("jpg", "jpeg", "png", "tif", "tiff", "dng")
    add("--preset", metavar="NAME", help="an export preset, such as Web; the options below overrule it")
    add("--format", type=str.lower, choices=formats, help="default: the one that loses nothing of each photo")
    add("--bits", type=int, choices=(8, 16, 32), help="per channel (default: the photo's own)")
    add(
        "--quality",
        type=bounded(int, 1, 100),
        metavar="Q",
        help="for JPEG (default 95; one with nothing to change is kept)",
    )
    add("--long-edge", type=bounded(int, 1, 100_000), metavar="PIXELS", help="reduce larger photos to this")
    add("--megapixels", type=bounded(float, 0.001, 1000), metavar="MP", help="or to this")
    add("--srgb", action="store_true", help="convert to sRGB")
    add("--no-location", action="store_true", help="leave out where the photo was taken")
    add("--no-metadata", action="store_true", help="leave out all EXIF, XMP and IPTC data, and comments")
    add("--keep-date", action="store_true", help="give each result its original's file date")
    add("--save-flare", action="store_true", help="write the flare too, as NAME-flare.png")
    add("--save-mask", action="store_true", help="write the light mask too, as NAME-mask.png")
    add("--overwrite", action="store_true", help="replace existing results; never an original")
    add("--skip-existing", action="store_true", help="pass over photos that have their result already")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # `resolve` raises on a loop of links


def _sources(options: argparse.Namespace) -> tuple[dict[Path, Path], int]:
    """The photos, each with its folder within the input that holds it, and how many inputs failed already."""
    from flareapp.export.batch import unique
    from flareapp.export.naming import without_results
    from flareapp.photo.reading import list_photos, looks_like_photo
    from flareapp.photo.signatures import RARER_SUFFIXES

    photos, among_results, failures = [], [], 0
    subfolders: dict[Path, Path] = {}
    inputs = expand_patterns(options.inputs)
    for path in inputs:
        try:
            if path.is_dir():
                found = list_photos(path, recursive=options.recursive, tell=say)
                out = _real(options.out)
                if out == _real(path):
                    among_results += found
                elif out.is_relative_to(_real(path)):  # earlier results are not photos to clean
                    found = [photo for photo in found if not _real(photo).is_relative_to(out)]
                if not found:
                    raise PhotoError(f"{path}: there are no photos in this folder")
                photos += found
                subfolders = {photo: photo.parent.relative_to(path) for photo in found} | subfolders
            elif len(inputs) > 1 and path.exists() and not looks_like_photo(path):
                say(f"{path}: skipped, since it is not a photo in a supported format")
            else:
                photos.append(path)
        except (PhotoError, OSError) as error:
            say_error(error)
            failures += 1
    photos = unique(without_results(photos, [photo for photo in among_results if photo not in inputs]))
    photos.sort(key=lambda photo: photo.suffix.lower() in RARER_SUFFIXES)  # a.png keeps its name beside a.bmp
    return {photo: subfolders.get(photo, Path()) for photo in photos}, failures


def _export_options(options: argparse.Namespace, preset: "ExportOptions", format: str | None) -> "ExportOptions":
    given = {name: getattr(options, name) for name in ("bits", "quality", "srgb", "overwrite", "keep_date")}
    given = {name: value for name, value in given.items() if value}
    if format and format != preset.format:
        given |= {"format": format, "bits": options.bits}
    if options.long_edge or options.megapixels:
        given |= {"long_edge": options.long_edge, "megapixels": options.megapixels}
    if options.no_metadata or (options.no_location and preset.metadata == "all"):
        given["metadata"] = "none" if options.no_metadata else "no-location"
    try:
        return replace(preset, **given)
    except ValueError as error:
        raise UsageError(str(error)) from error


def run(options: argparse.Namespace) -> int:
    from flareapp.erase.masks import Masks
    from flareapp.export.batch import Batch
    from flareapp.export.presets import ExportPreset, load_preset
    from flareapp.export.round_trip.returned import NOTHING_MORE, RETURNED, starting_edit, was_returned
    from flareapp.flare.second_frame.files import ShadedFrames
    from flareapp.photo.writing import FORMATS, format_of

    named = None if options.out.is_dir() else format_of(options.out)
    if options.out.suffix.lower() in _UNWRITABLE and not options.out.is_dir():
        raise UsageError(f"cannot write {options.out.suffix} files; use .jpg, .png, .tif or .dng")
    if named and options.format and FORMATS[options.format] != named:
        raise UsageError(f"--format {options.format} contradicts the name {options.out}")
    if options.mirror and (named or not options.recursive):
        raise UsageError("--mirror needs -r, and a folder to write into")
    if options.skip_existing and options.overwrite:
        raise UsageError("--skip-existing contradicts --overwrite")
    preset = ExportPreset() if options.preset is None else load_preset(options.preset)
    export = _export_options(options, preset.options(), named or FORMATS.get(options.format))
    subfolders, failures = _sources(options)
    sources = list(subfolders)
    if named and len(sources) > 1:
        raise UsageError(f"{len(sources)} photos cannot go into the one file {options.out}; name a folder")
    if not sources:
        raise FlareappError("there is no photo to clean")

    changed = edit_changer(options)

    shaded = options.shaded and ShadedFrames(options.shaded)

    def edit_for(path: Path) -> Edit:
        edit = Edit() if options.ignore_edits else starting_edit(path)
        if edit == NOTHING_MORE and options.strength is None and was_returned(path):
            say(f"{path}: {RETURNED}")
        return shaded.added_to(changed(edit), path) if shaded else changed(edit)

    from flareapp.model.remote import model_for_command

    layers = replace(preset, flare=preset.flare or options.save_flare, mask=preset.mask or options.save_mask).layers
    batch = Batch(sources, options.out, export, edit_for, single=bool(named), layers=layers)
    batch.heal_spots, batch.embedded = options.heal_spots, sources if options.embedded_jpeg else ()
    batch.subfolders, batch.skip_existing = subfolders if options.mirror else {}, options.skip_existing
    batch.masks, batch.protected = options.erase and Masks(options.erase), shaded.files if shaded else ()
    model, written, skipped = model_for_command(options.model, options.device), 0, 0
    if options.model:
        model.describe()  # a bad model is one error, not one for each photo
    with progress_bar(len(sources), "photo") as progress:
        for outcome in batch.run(model, progress):
            for note in outcome.notes:
                say(f"{outcome.source}: {note}")
            if outcome.error:
                say_error(outcome.error)
            written += not (outcome.error or outcome.skipped)
            skipped += outcome.skipped
    failures += len(sources) - written - skipped
    device = f" (model on {model.device_in_use})" if model.device_in_use else ""
    others = f", {skipped} finished already" * bool(skipped) + f", {failures} failed" * bool(failures)
    print(f"{written} written to {options.out}{others}{device}")
    return 1 if failures else 0
