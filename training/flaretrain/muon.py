"""Muon: momentum whose matrices are made orthogonal before they are applied.

torch's own takes only 2-D weights and works in bfloat16, which is very slow on most CPUs.
"""

from collections.abc import Iterable
from typing import Any, cast

import torch
from torch import Tensor

_QUINTIC = (3.4445, -4.7750, 2.0315)  # Keller Jordan's coefficients: steep at 0, and near 1 thereafter
_STEPS = 5


def orthogonalise(matrices: list[Tensor]) -> list[Tensor]:
    """Bring each one's singular values near 1.

    The Newton-Schulz steps are taken on the small Gram matrices, all those of one size together.
    """
    wide = [matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T for matrix in matrices]
    results = list(matrices)
    for size in {len(matrix) for matrix in wide}:
        indices = [index for index, matrix in enumerate(wide) if len(matrix) == size]
        gram = torch.stack([wide[index] @ wide[index].T for index in indices])
        norms = gram.diagonal(dim1=1, dim2=2).sum(1)[:, None, None] + 1e-24
        gram, total = gram / norms, None
        for step in range(_STEPS):
            factor = torch.baddbmm(gram, gram, gram, beta=_QUINTIC[1], alpha=_QUINTIC[2])
            factor.diagonal(dim1=1, dim2=2).add_(_QUINTIC[0])
            total = factor / norms.sqrt() if total is None else factor @ total
            gram = factor @ gram @ factor if step < _STEPS - 1 else gram
        for index, each in zip(indices, cast(Tensor, total), strict=True):
            results[index] = each @ wide[index] if wide[index] is matrices[index] else matrices[index] @ each.T
    return results


def _as_matrix(tensor: Tensor) -> Tensor:
    """A view, with no copy, of a linear layer's weight or a channels-last kernel."""
    return tensor.permute(0, 2, 3, 1).flatten(1) if tensor.ndim == 4 else tensor


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], lr: float, weight_decay: float = 0.0) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay, "momentum": 0.95})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            directions = []
            for weight in group["params"]:
                gradient, state = _as_matrix(weight.grad), self.state[weight]
                if not state:
                    state["velocity"] = torch.zeros_like(gradient)
                state["velocity"].lerp_(gradient, 1 - group["momentum"])
                directions.append(gradient.lerp(state["velocity"], group["momentum"]))
            for weight, update in zip(group["params"], orthogonalise(directions), strict=True):
                rate = group["lr"] * max(1, update.shape[0] / update.shape[1]) ** 0.5
                if weight.ndim == 4:
                    update = update.unflatten(1, (*weight.shape[2:], -1)).permute(0, 3, 1, 2)
                weight.mul_(1 - group["lr"] * group["weight_decay"]).sub_(update, alpha=rate)
