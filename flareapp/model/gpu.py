"""A network on a GPU, whose answers are not taken on trust: drivers are reported to give wrong ones in silence."""

import copy

import torch
from torch import nn

_MEAN_ERROR, _LARGEST_ERROR = 0.002, 0.05  # of the answer's range; CUDA's convolutions round to 10 bits by default


class GpuFailure(Exception):
    """Its text follows "The GPU"."""


def memory_format(device: torch.device) -> torch.memory_format:
    """On Apple's GPU, convolution, pooling and `cat` are reported to go wrong with channels last."""
    return torch.channels_last if device.type in ("cpu", "cuda") else torch.contiguous_format


def cause_of(error: Exception) -> str:
    return "ran out of memory" if "memory" in str(error) else "failed"


def _agrees(answer: torch.Tensor, truth: torch.Tensor) -> bool:
    error = (answer - truth).abs() / truth.abs().max().clamp(min=1)
    return bool(error.mean() <= _MEAN_ERROR and error.max() <= _LARGEST_ERROR)


class GpuNetwork:
    """Works on a copy: after a fault, CUDA may not give the weights back for the CPU to use."""

    def __init__(self, network: nn.Module, device: torch.device) -> None:
        self._on_cpu, self._device = network, device
        self._copy: nn.Module | None = None
        self._checked: set[tuple[int, ...]] = set()

    def _forward(self, batch: torch.Tensor) -> torch.Tensor:
        if self._copy is None:
            layout = memory_format(self._device)
            self._copy = copy.deepcopy(self._on_cpu).to(memory_format=layout).to(self._device)  # type: ignore[call-overload]
        with torch.inference_mode():
            return self._copy(batch.to(self._device)).cpu()

    def __call__(self, batch: torch.Tensor) -> torch.Tensor:
        """The CPU checks the first answer, and on Apple's GPU the first of each shape. Raises GpuFailure."""
        case = tuple(batch.shape) if self._device.type == "mps" else ()
        try:
            answer = self._forward(batch)
            with torch.inference_mode():
                right = case in self._checked or _agrees(answer, self._on_cpu(batch))
        except (RuntimeError, TypeError) as error:  # Apple's raises TypeError for a type of number that it lacks
            raise GpuFailure(cause_of(error)) from error
        if not (right and answer.isfinite().all()):
            raise GpuFailure("gave a wrong result")
        self._checked.add(case)
        return answer
