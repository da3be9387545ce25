"""A network with its optimisers: one step of learning, and the state needed to go on from there."""

import copy
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch
from torch import nn
from torch.nn.parallel import DistributedDataParallel
from torch.optim.swa_utils import get_ema_multi_avg_fn

from flareapp.core.errors import FlareappError
from flareapp.core.resources import shipped_model
from flareapp.model.files import ModelInfo, Network, load_model, usual_passes
from flareapp.model.gpu import memory_format
from flareapp.model.interface import Role
from flareapp.model.networks.eraser import EraserUNet
from flareapp.model.networks.guarded import GuardedUNet
from flareapp.model.networks.layered import LayeredUNet
from flareapp.model.networks.paper import ContextAggregation
from flareapp.model.networks.pyramid import TEXTURE_LEVELS, PyramidUNet
from flaretrain.losses import Batch, guard_loss, layer_loss, load_vgg, make_loss
from flaretrain.muon import Muon
from flaretrain.recipe import Recipe, TrainingSettings, check_network
from flaretrain.resnet import load_resnet
from flaretrain.steadiness import steadiness_loss, with_twins


def _load(name: str, role: Role = "remover") -> tuple[Network, ModelInfo]:
    return load_model(shipped_model(role) if name == "shipped" else Path(name))


@torch.no_grad()
def _copy_trunk(network: Network, donor: Network) -> None:
    """Give `network` all that `donor` has learnt, but for its heads. Inputs that are new count for nothing at first."""
    learnt = donor.state_dict()
    for name, value in network.state_dict().items():
        if name in learnt and not name.startswith("head") and value.ndim:
            shared = tuple(slice(min(sizes)) for sizes in zip(value.shape, learnt[name].shape, strict=True))
            value[shared[0]] = 0
            value[shared] = learnt[name][shared]


def _rebuilt(network: nn.Module, info: ModelInfo, seed: int) -> tuple[Network, ModelInfo]:
    """The network of `info`, with all the weights that it shares with `network`."""
    torch.manual_seed(seed)
    rebuilt = info.build()
    rebuilt.load_state_dict(network.state_dict(), strict=False)
    return rebuilt, info


def _recast(network: Network, info: ModelInfo, architecture: str, seed: int) -> tuple[Network, ModelInfo]:
    """The same remover, with or without a guard and layers. Any other network stays as it is."""
    if not isinstance(network, PyramidUNet):
        return network, info
    return _rebuilt(network, replace(info, architecture=architecture, mirrored_passes=usual_passes(architecture)), seed)


def _with_textures(info: ModelInfo, textures: bool) -> ModelInfo:
    """Without them the option is left out, so that an older Flareapp can still open the file."""
    options = {key: value for key, value in info.options.items() if key != "textures"}
    return replace(info, options=options | ({"textures": True} if textures else {}))


def starting_network(recipe: Recipe) -> tuple[Network, ModelInfo]:
    network, info = _base_network(recipe)
    if not recipe.model.resnet_weights:
        return network, info
    if not isinstance(network, PyramidUNet) or len(network.down) < max(TEXTURE_LEVELS):
        raise FlareappError("ResNet's weights need a network of the 'pyramid' family, with four or more levels")
    network, info = _rebuilt(network, _with_textures(info, True), recipe.seed)
    assert isinstance(network, PyramidUNet) and network.textures
    load_resnet(network.textures.resnet, Path(recipe.model.resnet_weights))
    return network, info


def _base_network(recipe: Recipe) -> tuple[Network, ModelInfo]:
    model, keeps_lights = recipe.model, recipe.pairs.style != "paper"
    if model.start_from:
        network, info = _load(model.start_from, ModelInfo(model.architecture).role)
        if (info.architecture, model.architecture) == ("eraser", "streak-eraser"):
            network, info = _rebuilt(network, replace(info, architecture=model.architecture), recipe.seed)
        elif model.architecture in ("layered", "guarded", "veil"):
            network, info = _recast(network, info, model.architecture, recipe.seed)
        elif isinstance(network, GuardedUNet) and not keeps_lights:  # with no clean pairs, it would learn to pass all
            network, info = _recast(network, info, "pyramid", recipe.seed)
        check_network(recipe, info.architecture)
        if any(size % network.stride for size in recipe.pairs.sizes):
            raise FlareappError(f"'pairs.sizes' must be multiples of {network.stride} for {model.start_from}")
        return network, replace(info, name=recipe.name, keeps_lights=keeps_lights)
    options: dict[str, Any] = {"widths": model.widths} if model.has_levels else {"width": model.width}
    passes = usual_passes(model.architecture)
    info = ModelInfo(model.architecture, options, model.working_size, recipe.name, keeps_lights, passes)
    torch.manual_seed(recipe.seed)
    network = info.build()
    if isinstance(network, ContextAggregation):
        network.vgg = load_vgg(recipe.loss.vgg_weights)
    if model.trunk_from:
        _copy_trunk(network, _load(model.trunk_from)[0])
    return network, info


def _freeze_all_but_the_guard(network: Network) -> None:
    if not isinstance(network, GuardedUNet):
        raise FlareappError("'training.only_guard' needs a 'guarded' or 'layered' network")
    for name, part in network.named_children():
        if name not in network.GUARD:
            part.requires_grad_(False)


def _optimisers(network: nn.Module, settings: TrainingSettings) -> list[torch.optim.Optimizer]:
    weights = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
    if settings.optimiser == "adam":
        return [torch.optim.AdamW(weights.values(), settings.learning_rate, weight_decay=settings.weight_decay)]
    hidden = {name for name, weight in weights.items() if weight.ndim > 1 and not name.startswith("head")}
    rest = [weight for name, weight in weights.items() if name not in hidden]
    return [
        Muon([weight for name, weight in weights.items() if name in hidden], settings.muon_rate, settings.weight_decay),
        torch.optim.AdamW(rest, settings.learning_rate, betas=(0.9, 0.99), weight_decay=0, fused=True),
    ]


def rate_factor(settings: TrainingSettings, step: int) -> float:
    """Up over `warm_up` steps, level, then straight down to zero over the last `decay` of the run."""
    falling = (1 - settings.progress(step)) / settings.decay if settings.decay else 1.0
    return min(1.0, (step + 1) / (settings.warm_up + 1), falling)


def _cpu_has_bfloat16() -> bool:
    """Where it must be emulated, a step takes several times as long as in float32."""
    has = torch.cpu.get_capabilities()
    return any(has.get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))


def _floats_of(network: nn.Module) -> list[torch.Tensor]:
    return [value for value in (*network.parameters(), *network.buffers()) if value.is_floating_point()]


class Learner:
    def __init__(self, recipe: Recipe, device: torch.device) -> None:
        self.recipe, self.device, self.step = recipe, device, 0
        self.loss = make_loss(recipe.loss).to(device)
        self._mixed = recipe.training.mixed_precision and device.type == "cuda"
        self._bfloat16 = recipe.training.cpu_bfloat16 and _cpu_has_bfloat16()
        self._scaler = torch.amp.GradScaler("cuda", enabled=self._mixed)
        self._adopt(*starting_network(recipe))

    def _adopt(self, network: Network, info: ModelInfo) -> None:
        device, self.info = self.device, info
        if self.recipe.training.only_guard:
            _freeze_all_but_the_guard(network)
        self.network: nn.Module = network.to(device, memory_format=memory_format(device))  # type: ignore[call-overload]
        self.averaged = copy.deepcopy(self.network).eval()  # what is validated and saved
        self._optimisers = _optimisers(self.network, self.recipe.training)
        self._runner = DistributedDataParallel(self.network) if torch.distributed.is_initialized() else self.network

    def _precision(self) -> torch.autocast:
        if self.device.type == "cpu":
            return torch.autocast("cpu", torch.bfloat16, enabled=self._bfloat16)
        return torch.autocast("cuda", torch.float16, enabled=self._mixed)

    @torch.no_grad()
    def _partly_erased(self, inputs: torch.Tensor) -> torch.Tensor:
        """Half of the batch has had its first pass, so that the network learns to mend its own faults."""
        first, rest = inputs.tensor_split(2)
        return torch.cat([EraserUNet.again(first, self.averaged(first).float()), rest])

    def _loss_of(self, output: torch.Tensor, batch: Batch, progress: float) -> torch.Tensor:
        if not isinstance(self.network, GuardedUNet):
            return self.loss(output, batch, progress)
        loss = self.loss(output[:, :3], batch, progress)
        if isinstance(self.network, LayeredUNet):
            return loss + guard_loss(output[:, 3:-3], batch, ghosts_apart=True) + layer_loss(output[:, -3:], batch)
        return loss + guard_loss(output[:, 3:], batch)

    def learn(self, batch: Batch) -> float:
        """Take one step, and return its loss."""
        settings = self.recipe.training
        progress = settings.progress(self.step)
        # Small batches make batch statistics noisy. The last steps use the fixed ones that photos will meet.
        self.network.train(progress < 1 - settings.frozen_norm and not settings.only_guard)
        batch = Batch._make(None if part is None else part.to(self.device) for part in batch)
        steadiness = self.recipe.loss.steadiness
        inputs = with_twins(batch.flared, self.step) if steadiness else batch.flared
        with self._precision():
            output = self._runner(
                self._partly_erased(inputs) if isinstance(self.network, EraserUNet) else inputs
            ).float()
        loss = self._loss_of(output[: len(batch.flared)], batch, progress)
        if steadiness:
            loss = loss + steadiness * steadiness_loss(output, inputs, len(batch.flared), self.step)
        if not math.isfinite(value := loss.item()):
            raise FlareappError(f"the loss is not finite at step {self.step + 1}; try a lower learning rate")
        self.network.zero_grad()
        self._scaler.scale(loss).backward()
        for optimiser in self._optimisers:
            self._scaler.unscale_(optimiser)
        if settings.optimiser == "muon":
            nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        for optimiser in self._optimisers:
            rate = settings.muon_rate if isinstance(optimiser, Muon) else settings.learning_rate
            optimiser.param_groups[0]["lr"] = rate * rate_factor(settings, self.step)
            self._scaler.step(optimiser)
        self._scaler.update()
        self.step += 1
        self._update_average(min(settings.average, self.step / (self.step + 9)))
        return value

    @torch.no_grad()
    def _update_average(self, memory: float) -> None:
        get_ema_multi_avg_fn(memory)(_floats_of(self.averaged), _floats_of(self.network), 0)

    def state(self) -> dict[str, Any]:
        return {
            "step": self.step,
            "network": self.network.state_dict(),
            "averaged": self.averaged.state_dict(),
            "optimisers": [optimiser.state_dict() for optimiser in self._optimisers],
            "scaler": self._scaler.state_dict(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        # The run may have begun from a shipped model that had no textures, no layers, or no guard.
        if (textures := "hints.0.weight" in state["network"]) != self.info.options.get("textures", False):
            self._adopt(*_rebuilt(self.network, _with_textures(self.info, textures), self.recipe.seed))
        for kind, head, older in (LayeredUNet, "head_layers", "guarded"), (GuardedUNet, "head_whether", "pyramid"):
            if isinstance(self.network, kind) and f"{head}.weight" not in state["network"]:
                self._adopt(*_recast(self.network, self.info, older, self.recipe.seed))
        self.step = state["step"]
        self.network.load_state_dict(state["network"])
        self.averaged.load_state_dict(state["averaged"])
        for optimiser, saved in zip(self._optimisers, state["optimisers"], strict=True):
            optimiser.load_state_dict(saved)
        if state["scaler"]:
            self._scaler.load_state_dict(state["scaler"])
