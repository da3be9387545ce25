"""The `flareapp-train` command."""

import argparse
import logging
import multiprocessing
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flareapp.core.errors import FlareappError
from flareapp.core.terminal import Parser, add_device, bounded
from flaretrain.recipe import Recipe, check_recipe, find_recipe, read_recipe, shipped_recipes


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        "flareapp-train",
        description="Train a flare removal model. Run the same command again to go on from its last checkpoint.",
    )
    add = parser.add_argument
    add("recipe", metavar="RECIPE", help=f"a TOML file, or one of: {', '.join(shipped_recipes())}")
    add("--scenes", type=Path, required=True, metavar="DIR", help="photos with no flare")
    add("--out", type=Path, required=True, metavar="DIR", help="gets model.safetensors, a checkpoint and curves")
    add("--minutes", type=bounded(float, 0.001, 1e6), metavar="M", help="stop and save after this long")
    add("--steps", type=bounded(int, 1, 10**9), metavar="N", help="the run's length, in place of the recipe's")
    add("--base", type=Path, metavar="FILE", help="the model to carry on from, in place of the recipe's")
    add("--flares", type=Path, action="append", default=[], metavar="DIR", help="pictures of flare alone; repeatable")
    add("--panoramas", type=Path, metavar="DIR", help="HDR panoramas, in place of the recipe's")
    add("--prescriptions", type=Path, metavar="DIR", help="Zemax files to trace ghosts through (default: built in)")
    add("--validation", type=Path, metavar="DIR", help="scenes to validate on (default: a tenth of --scenes)")
    add("--vgg-weights", type=Path, metavar="FILE", help="VGG-19 in torchvision's format, for the paper's recipes")
    add("--resnet-weights", type=Path, metavar="FILE", help="ResNet-18, to tell a model of textures")
    add("--name", help="what the model is called in the window")
    add("--workers", type=bounded(int, 0, 256), default=0, metavar="N", help="processes that make pairs, for a GPU")
    add_device(parser)
    add("--events", action="store_true", help=argparse.SUPPRESS)  # JSON lines for the window
    return parser


def _recipe(options: argparse.Namespace) -> Recipe:
    recipe = read_recipe(find_recipe(options.recipe))
    start_from = str(options.base.absolute()) if options.base else recipe.model.start_from
    flares = (*recipe.pairs.flares, *map(str, options.flares))
    resnet_weights = str(options.resnet_weights or recipe.model.resnet_weights)
    panoramas = str(options.panoramas or recipe.pairs.panoramas)
    prescriptions = str(options.prescriptions or recipe.pairs.prescriptions)
    recipe = replace(
        recipe,
        name=options.name or recipe.name,
        model=replace(recipe.model, start_from=start_from, resnet_weights=resnet_weights),
        pairs=replace(recipe.pairs, flares=flares, panoramas=panoramas, prescriptions=prescriptions),
        loss=replace(recipe.loss, vgg_weights=str(options.vgg_weights or recipe.loss.vgg_weights)),
        training=replace(recipe.training, steps=options.steps or recipe.training.steps),
    )
    check_recipe(recipe)
    return recipe


def main(arguments: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    options = _parser().parse_args(arguments)
    logging.basicConfig(format="warning: %(message)s")
    status = 2  # until the recipe is known to be right
    try:
        recipe, status = _recipe(options), 1
        from flaretrain.loop import Run, train

        limits = options.validation, options.minutes, options.device, options.workers, options.events
        if summary := train(recipe, Run(options.scenes, options.out, *limits)):
            print(summary)
    except FlareappError as error:
        print(f"flareapp-train: {error}", file=sys.stderr)
        return status
    except OSError as error:
        print(f"flareapp-train: {error.filename or options.out}: {error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
