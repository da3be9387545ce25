"""A remover that may be bold, and a guard that says whether and where there is flare."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import Residual, conv_block, laid_out
from flareapp.model.networks.pyramid import PyramidUNet
from flareapp.model.networks.textures import WIDTHS

_WIDTH = 64
FAINT = 0.01  # pixel values: the guard gets the remover's change on a logarithmic scale from here


def _pooled(features: Tensor) -> Tensor:
    return torch.cat([features.mean((2, 3)), features.amax((2, 3))], 1)


class GuardedUNet(PyramidUNet):
    """Maps (N, 3, H, W) to (N, 5, H, W): the clean picture, and the log odds of flare at each place and in the whole.

    The guard reads the remover's features and what it would change. It does not alter that change.
    With `textures` there is a sixth plane: the odds in the whole again, judged from those alone. That second
    opinion tends to err on other photos than the first.
    """

    GUARD: tuple[str, ...] = "guard", "verdict", "opinion", "head_where", "head_whether", "head_opinion"  # its parts

    def __init__(self, widths: Sequence[int] = (16, 32, 64, 96, 128), textures: bool = False) -> None:
        super().__init__(widths, textures)
        self.guard = nn.Sequential(conv_block(widths[-2] + 2, _WIDTH), Residual(_WIDTH))
        self.verdict = nn.Sequential(nn.Linear(2 * _WIDTH, _WIDTH), nn.ReLU())
        self.head_where, self.head_whether = nn.Conv2d(_WIDTH, 1, 1), nn.Linear(_WIDTH, 1)
        for weight in (self.head_where.weight, self.head_whether.weight):
            nn.init.zeros_(weight)
        if textures:
            self.opinion = nn.Sequential(nn.Conv2d(WIDTHS[-1], _WIDTH, 1), nn.ReLU())
            self.head_opinion = nn.Linear(2 * _WIDTH, 1)
            nn.init.zeros_(self.head_opinion.weight)

    def _opinions(self, seen: Tensor, textures: list[Tensor]) -> list[Tensor]:
        """Log odds, (N, 1) each, from the guard's pooled features."""
        second = [self.head_opinion(_pooled(self.opinion(textures[-1])))] if textures else []
        return [self.head_whether(self.verdict(seen)), *second]

    def _planes(self, change: Tensor, decoded: list[Tensor], textures: list[Tensor]) -> list[Tensor]:
        """What follows the clean picture in the answer."""
        cell = self.stride // 2
        sizes = torch.cat([F.avg_pool2d(change, cell), F.max_pool2d(change, cell)], 1)
        seen = self.guard(laid_out(torch.cat([decoded[-1], (sizes / FAINT).log1p() - 1], 1)))
        where = F.interpolate(self.head_where(seen).float(), scale_factor=float(cell), mode="bilinear")
        opinions = self._opinions(_pooled(seen), textures)
        return [where, *(odds.float()[..., None, None].expand_as(where) for odds in opinions)]

    def forward(self, image: Tensor) -> Tensor:
        cleaned, decoded, textures = self.clean(image)
        change = (image - cleaned.detach()).mean(1, keepdim=True).relu()
        return torch.cat([cleaned, *self._planes(change, decoded, textures)], 1)
