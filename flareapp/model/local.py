"""The networks, in this process."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple
from weakref import WeakSet

import numpy as np
import torch
from torch import nn

from flareapp.core.errors import ModelError
from flareapp.core.parallel import THREADS
from flareapp.core.resources import shipped_model
from flareapp.model.devices import choose_device
from flareapp.model.files import ModelInfo, Network, load_model
from flareapp.model.gpu import GpuFailure, GpuNetwork, cause_of
from flareapp.model.interface import Description, Model, Role

_SPAWN = 'a forked process cannot use the GPU; start the workers with multiprocessing.get_context("spawn")'
_WAITED_FOR = "streak-eraser"  # the other networks also run in a batch, beside a decoder and a render


class _Loaded(NamedTuple):
    path: Path
    network: Network
    info: ModelInfo


def _fold_normalisation(network: nn.Module) -> None:
    """Merge each batch normalisation into the convolution before it."""
    for block in list(network.modules()):
        if isinstance(block, nn.Sequential) and len(block) > 1:
            conv, norm = block[0], block[1]
            if isinstance(conv, nn.Conv2d) and isinstance(norm, nn.BatchNorm2d):
                block[0], block[1] = nn.utils.fuse_conv_bn_eval(conv, norm), nn.Identity()


def _load(path: Path) -> _Loaded:
    network, info = load_model(path)
    _fold_normalisation(network)
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    return _Loaded(path, network, info)


@contextmanager
def _threads_at_most(count: int) -> Iterator[None]:
    """Torch's threads spin at each layer, while one of them waits for its turn. So they must not outnumber the cores.

    What else is running has no say, since the number of threads changes an answer's last bit.
    """
    usual = torch.get_num_threads()
    if usual <= max(1, count):
        yield
        return
    torch.set_num_threads(max(1, count))
    try:
        yield
    finally:
        torch.set_num_threads(usual)


class LocalModel(Model):
    """The network in `path` takes the place of the shipped one of its kind. The others load when first needed."""

    def __init__(self, path: Path | None = None, device: str | None = None) -> None:
        chosen = _load(path or shipped_model())
        self._loaded = {chosen.info.role: chosen}
        self.device, note = choose_device(device)
        self._notes = [note] if note else []
        self._on_gpu: dict[Network, GpuNetwork] = {}
        self._lock, self._forked = threading.Lock(), False
        _models.add(self)

    def _for(self, role: Role) -> _Loaded:
        with self._lock:
            if role not in self._loaded:
                self._loaded[role] = _load(shipped_model(role))
            return self._loaded[role]

    def describe(self, role: Role = "remover") -> Description:
        _, network, info = self._for(role)
        traits = info.working_size, network.stride, info.keeps_lights, info.mirrored_passes, info.has_layers
        return Description(info.name, str(self.device), *traits)

    def take_notes(self) -> list[str]:
        notes, self._notes = self._notes, []
        return notes

    def _forward(self, network: Network, batch: torch.Tensor) -> torch.Tensor:
        if self.device.type != "cpu":
            try:
                return self._on_gpu.setdefault(network, GpuNetwork(network, self.device))(batch)
            except GpuFailure as failure:
                self._notes.append(f"The GPU {failure}, so the CPU does the work.")
                self.device, self._on_gpu = torch.device("cpu"), {}
        with torch.inference_mode():
            return network(batch)

    def _answer(self, loaded: _Loaded, pictures: np.ndarray) -> np.ndarray:
        batch = torch.from_numpy(np.ascontiguousarray(pictures.transpose(2, 0, 1), np.float32))[None]
        try:
            result = self._forward(loaded.network, batch)
        except RuntimeError as error:
            raise ModelError(f"{loaded.path}: the model {cause_of(error)} ({str(error).splitlines()[0]})") from error
        answer = np.ascontiguousarray(result[0].numpy().transpose(1, 2, 0))
        if not np.isfinite(answer).all():
            raise ModelError(f"{loaded.path}: the model gave values that are not finite; it is probably damaged")
        return answer

    def run(self, role: Role, pictures: np.ndarray) -> np.ndarray:
        if self._forked and self.device.type != "cpu":
            raise ModelError(_SPAWN)
        loaded = self._for(role)
        with self._lock, nullcontext() if role == _WAITED_FOR else _threads_at_most(THREADS - 1):
            return self._answer(loaded, pictures)


_models: WeakSet[LocalModel] = WeakSet()


def _after_fork() -> None:
    """The parent's threads are gone. OpenMP would wait for them, and so would a lock that one of them held."""
    torch.set_num_threads(1)
    for model in _models:
        model._lock, model._forked = threading.Lock(), True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
