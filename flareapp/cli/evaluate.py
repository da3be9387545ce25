"""Score the removal on pairs of flared and clean photos, beside the scores of the untouched inputs."""

import argparse
import json
from pathlib import Path
from statistics import fmean

from flareapp.cli.arguments import add_edit, add_model, edit_changer
from flareapp.cli.progress import progress_bar, say, say_error
from flareapp.core.errors import FlareappError
from flareapp.edit.edit import Edit

SUMMARY = "score the model on pairs of photos"
_COLUMNS = {"input_psnr": "input PSNR", "psnr": "PSNR", "input_ssim": "input SSIM", "ssim": "SSIM"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("pairs", type=Path, metavar="PAIRS", help="a folder holding input/, gt/, and perhaps ignore/ and marks/")
    add("--json", action="store_true", help="print JSON in place of a table")
    add("--clean", action="store_true", help="PAIRS holds photos with no flare: score each against itself")
    add("--ignore-lights", action="store_true", help="leave out saturated light sources")
    add("--sheet", type=Path, metavar="FILE", help="write input, result and truth side by side (.jpg or .png)")
    add("--overwrite", action="store_true", help="replace an existing sheet")
    add_model(parser)
    add_edit(parser, raw=False)


def _print_table(rows: dict[str, dict[str, float]]) -> None:
    width = max(map(len, rows))
    print(f"{'photo':<{width}}", *(f"{title:>11}" for title in _COLUMNS.values()))
    for name, scores in rows.items():
        print(f"{name:<{width}}", *(f"{scores[key]:>11.{2 if 'psnr' in key else 4}f}" for key in _COLUMNS))


def run(options: argparse.Namespace) -> int:
    from flareapp.evaluate import pairs as evaluation
    from flareapp.model.remote import model_for_command

    pairs = evaluation.find_pairs(options.pairs, clean=options.clean)
    sheet = options.sheet and evaluation.sheet_destination(options.sheet, pairs, options.overwrite)
    model, edit = model_for_command(options.model, options.device), edit_changer(options)(Edit())
    model.describe()  # a bad model is one error, not one for each pair
    photos, tiles, failed = {}, [], []
    with progress_bar(len(pairs), "photo") as progress:
        for index, pair in enumerate(pairs):
            progress(index / len(pairs))
            try:
                photos[pair.flared.name], tile = evaluation.score(pair, model, edit, options.ignore_lights)
                tiles.append(tile)
            except FlareappError as error:
                say_error(error)
                failed.append(pair.flared.name)
    for note in model.take_notes():
        say(note)
    if not photos:
        raise FlareappError(f"{options.pairs}: no pair could be scored")
    mean = {key: fmean(scores[key] for scores in photos.values()) for key in _COLUMNS}
    if options.json:
        listed = [{"name": name, **scores} for name, scores in photos.items()]
        print(json.dumps({"mean": mean, "photos": listed, "failed": failed}, indent=2))
    else:
        _print_table(photos | {f"mean of {len(photos)}": mean})
    if sheet:
        evaluation.write_sheet(sheet, tiles)
    return 1 if failed else 0
