"""Model files: safetensors, with what is needed to rebuild the network in its metadata."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch
from torch import nn

from flareapp.core.atomic import write_bytes
from flareapp.core.errors import ModelError
from flareapp.core.schema import SchemaError, parse_json
from flareapp.model.interface import Role
from flareapp.model.networks.eraser import EraserUNet
from flareapp.model.networks.finder import FinderUNet
from flareapp.model.networks.guarded import GuardedUNet
from flareapp.model.networks.layered import LayeredUNet
from flareapp.model.networks.legacy.compact import CompactUNet
from flareapp.model.networks.paper import ContextAggregation, PaperUNet
from flareapp.model.networks.pyramid import PyramidUNet
from flareapp.model.networks.streak_eraser import StreakEraserUNet

FORMAT_VERSION = 1
_MOST_LEVELS = 8
Network = EraserUNet | FinderUNet | PyramidUNet | CompactUNet | PaperUNet | ContextAggregation
ARCHITECTURES: dict[str, type[Network]] = {
    "layered": LayeredUNet,
    "guarded": GuardedUNet,
    "pyramid": PyramidUNet,
    "compact": CompactUNet,
    "unet": PaperUNet,
    "can": ContextAggregation,
    "eraser": EraserUNet,
    "streak-eraser": StreakEraserUNet,
    "finder": FinderUNet,
    "veil": PyramidUNet,
}
# The mirrored passes of each guard. Thin streaks are lost in small ones.
_GUARDED = {"guarded": (0.7, 0.5), "layered": (1.0, 0.0)}
_ROLES: dict[str, Role] = {"eraser": "eraser", "streak-eraser": "streak-eraser", "finder": "finder", "veil": "veil"}


@dataclass(frozen=True)
class ModelInfo:
    architecture: str
    options: dict[str, Any] = field(default_factory=dict)  # the network's arguments
    working_size: int = 320  # the frame is shrunk to about this many pixels squared
    name: str = ""
    keeps_lights: bool = True  # the paper's networks remove the light source along with its flare
    mirrored_passes: tuple[float, float] = 0.0, 0.0  # flipped across, and down: each one's share of `working_size`

    @property
    def role(self) -> Role:
        return _ROLES.get(self.architecture, "remover")

    @property
    def has_layers(self) -> bool:
        return self.architecture == "layered"

    def build(self) -> Network:
        return ARCHITECTURES[self.architecture](**self.options)


def usual_passes(architecture: str) -> tuple[float, float]:
    """The mirrored ones, for a new network, and for a file that does not say."""
    return _GUARDED.get(architecture, (0.0, 0.0))


def _packed(weight: torch.Tensor) -> torch.Tensor:
    """In half precision, if that loses nothing."""
    return weight.half() if weight.is_floating_point() and torch.equal(weight.half().float(), weight) else weight


def save_model(path: Path, network: nn.Module, info: ModelInfo) -> None:
    metadata = {
        "format": "flareapp-model",
        "version": str(FORMAT_VERSION),
        "architecture": info.architecture,
        "options": json.dumps(info.options),
        "working_size": str(info.working_size),
        "name": info.name,
        "keeps_lights": json.dumps(info.keeps_lights),
        "second_look": json.dumps(info.mirrored_passes[0]),
        "third_look": json.dumps(info.mirrored_passes[1]),
    }
    weights = {name: _packed(value.detach().cpu().contiguous()) for name, value in network.state_dict().items()}
    write_bytes(path, safetensors.torch.save(weights, metadata))


def _check_size(info: ModelInfo, weights: dict[str, torch.Tensor]) -> None:
    """A description must not ask for a network much larger than its file, for which there might be no memory."""
    widths = info.options.get("widths", [info.options.get("width", 1)])
    if len(widths) > _MOST_LEVELS or max(widths) ** 2 > sum(weight.numel() for weight in weights.values()):
        raise ValueError(f"widths of {widths}")


def load_model(path: Path) -> tuple[Network, ModelInfo]:
    """The network, on the CPU and ready to run. No code in the file is run."""
    if not path.is_file():
        raise ModelError(f"{path}: there is no such model file")
    try:
        with safetensors.safe_open(path, "pt") as file:
            metadata, names = file.metadata() or {}, file.keys()
            weights = {name: file.get_tensor(name) for name in names}
    except (OSError, safetensors.SafetensorError) as error:
        raise ModelError(f"{path}: the model file is damaged or is not a safetensors file ({error})") from error
    if metadata.get("format") != "flareapp-model":
        raise ModelError(f"{path}: this safetensors file is not a Flareapp model")
    try:
        if int(metadata["version"]) > FORMAT_VERSION or metadata["architecture"] not in ARCHITECTURES:
            raise ModelError(f"{path}: this model needs a newer Flareapp")
        options, size = parse_json(metadata["options"], path), int(metadata["working_size"])
        name, keeps_lights = metadata.get("name") or path.stem, metadata.get("keeps_lights") != "false"
        second, third = usual_passes(metadata["architecture"])
        passes = float(metadata.get("second_look", second)), float(metadata.get("third_look", third))
        info = ModelInfo(metadata["architecture"], options, size, name, keeps_lights, passes)
        if not (16 <= size <= 2048 and all(0 <= share <= 1 for share in passes)):
            raise ValueError(f"a working size of {size}, and mirrored passes of {passes}")
        _check_size(info, weights)
        network = info.build()
        network.load_state_dict(weights)
    except (LookupError, AttributeError, ValueError, TypeError, RuntimeError, AssertionError, SchemaError) as error:
        raise ModelError(f"{path}: the model file is damaged: its weights and its description do not fit") from error
    if not all(torch.isfinite(value).all() for value in weights.values()):
        raise ModelError(f"{path}: the model file is damaged: it holds weights that are not finite")
    return network.eval(), info
