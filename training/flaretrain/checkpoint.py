"""The file from which a run goes on."""

import json
import pickle
from dataclasses import asdict
from pathlib import Path
from typing import Any

import torch

from flareapp.core.atomic import replacing
from flareapp.core.errors import FlareappError
from flareapp.core.schema import parse_json
from flaretrain.learner import Learner
from flaretrain.recipe import build_recipe

FORMAT_VERSION = 1
# These may differ when a run goes on. The last seven are paths, which differ between machines.
_FREE = {"name", "training.steps", "training.stop_at", "training.checkpoint_every", "training.validation_pairs"}
_FREE |= {"model.start_from", "model.trunk_from", "model.resnet_weights"}
_FREE |= {"pairs.flares", "pairs.panoramas", "pairs.prescriptions", "loss.vgg_weights"}


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in table.items():
        flat |= _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def save_checkpoint(path: Path, learner: Learner, seconds: float) -> None:
    content = {"version": FORMAT_VERSION, "recipe": json.dumps(asdict(learner.recipe)), "seconds": seconds}
    with replacing(path) as file:
        torch.save(content | learner.state(), file)


def resume(path: Path, learner: Learner) -> float:
    """Put `learner` where the checkpoint left off, and return the seconds trained so far."""
    try:
        content = torch.load(path, map_location="cpu", weights_only=True)
        if content["version"] > FORMAT_VERSION:
            raise FlareappError(f"{path}: this checkpoint needs a newer Flareapp")
        stored = build_recipe(dict(parse_json(content["recipe"], path)), path)
        before, now = _flat(asdict(stored)), _flat(asdict(learner.recipe))
        if changed := [f"'{key}'" for key in now if now[key] != before[key] and key not in _FREE]:
            raise FlareappError(
                f"{path} was made with another value of {', '.join(changed)}. "
                "Give another --out folder; 'model.start_from' can name this one's model"
            )
        learner.restore(content)
        return float(content["seconds"])
    except (pickle.UnpicklingError, RuntimeError, EOFError, OSError, LookupError, TypeError, ValueError) as error:
        raise FlareappError(f"{path}: the checkpoint is damaged; move it away to start anew") from error
