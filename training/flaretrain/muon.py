"""Muon: momentum whose matrices are made orthogonal before they are applied.

torch's own takes only 2-D weights and works in bfloat16, which is very slow on most CPUs.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_QUINTIC = (3.4445, -4.7750, 2.0315)  # Keller Jordan's coefficients: steep at 0, and near 1 thereafter


def orthogonalise(matrix: Tensor) -> Tensor:
    """Bring the singular values near 1 by Newton-Schulz steps, taken on the small Gram matrix."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalise(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    gram = matrix @ matrix.T
    total = identity = torch.eye(len(gram), device=gram.device)
    for _ in range(5):
        factor = _QUINTIC[0] * identity + _QUINTIC[1] * gram + _QUINTIC[2] * gram @ gram
        total, gram = factor @ total, factor @ gram @ factor
    return total @ matrix


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], lr: float, weight_decay: float = 0.0) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay, "momentum": 0.95})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in group["params"]:
                gradient = weight.grad.flatten(1)
                state = self.state[weight]
                if not state:
                    state["velocity"] = torch.zeros(gradient.shape, device=gradient.device)
                state["velocity"].lerp_(gradient, 1 - group["momentum"])
                update = orthogonalise(gradient.lerp(state["velocity"], group["momentum"]))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                scale = max(1, update.shape[0] / update.shape[1]) ** 0.5
                weight.sub_(update.reshape(weight.shape), alpha=group["lr"] * scale)
