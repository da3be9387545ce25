"""Pretrained ResNet-18 weights, from the file that timm publishes."""

import re
from pathlib import Path

import safetensors
import safetensors.torch
import torch

from flareapp.core.errors import FlareappError
from flareapp.model.networks.textures import ResNetStages

_EPSILON = 1e-5  # of ResNet's batch normalisations
_WANTED = "--resnet-weights needs model.safetensors of timm/resnet18.a1_in1k"


@torch.no_grad()
def load_resnet(stages: ResNetStages, path: Path) -> None:
    """They are rounded to half precision, so that a model's file holds them in half the space."""
    if not path.is_file():
        raise FlareappError(f"{path}: no such file; {_WANTED}")
    try:
        stored, merged = safetensors.torch.load_file(path), {}
        for conv in (name.removesuffix(".bias") for name in stages.state_dict() if name.endswith(".bias")):
            norm = re.sub(r"downsample\.0$", "downsample.1", conv).replace("conv", "bn")
            gain = stored[f"{norm}.weight"] / (stored[f"{norm}.running_var"] + _EPSILON).sqrt()
            merged[f"{conv}.weight"] = (stored[f"{conv}.weight"] * gain[:, None, None, None]).half()
            merged[f"{conv}.bias"] = (stored[f"{norm}.bias"] - stored[f"{norm}.running_mean"] * gain).half()
        stages.load_state_dict(merged)
    except (OSError, safetensors.SafetensorError, KeyError, RuntimeError) as error:
        raise FlareappError(f"{path}: these are not ResNet-18's weights; {_WANTED}") from error
