"""The shipped remover: it also says how its flare divides into haze, rays and ghosts."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import double, laid_out, pyramid
from flareapp.model.networks.guarded import FAINT, GuardedUNet

_WIDTH = 12
_PRIOR = 1.5, 0.0, -1.0  # the log odds of haze, rays and ghosts, before anything is seen


class LayeredUNet(GuardedUNet):
    """After the planes of `GuardedUNet` come the log odds of ghosts, and each layer's share of the flare's light.

    The guard's other odds are then of haze and rays alone, since a ghost is no proof of a veil.
    The shares are read from the decoder's features, and from the bands of detail in what the remover would change.
    """

    GUARD = *GuardedUNet.GUARD, "ghost_verdict", "head_ghosts"
    OWN = "ghost_verdict", "head_ghosts", "layer_features", "head_layers"  # the parts that `GuardedUNet` lacks

    def __init__(self, widths: Sequence[int] = (16, 32, 64, 96, 128), textures: bool = False) -> None:
        super().__init__(widths, textures)
        self.layer_features = nn.ModuleList(nn.Conv2d(width + 2, _WIDTH, 1) for width in widths[:-1])
        self.head_layers = nn.Conv2d(_WIDTH, len(_PRIOR), 1, bias=False)
        width = self.head_whether.in_features
        self.ghost_verdict = nn.Sequential(nn.Linear(2 * width, width), nn.ReLU())
        self.head_ghosts = nn.Linear(width, 1)
        for weight in (self.head_layers.weight, self.head_ghosts.weight):
            nn.init.zeros_(weight)

    def _opinions(self, seen: Tensor, textures: list[Tensor]) -> list[Tensor]:
        return [*super()._opinions(seen, textures), self.head_ghosts(self.ghost_verdict(seen))]

    def _shares(self, change: Tensor, decoded: list[Tensor]) -> Tensor:
        sizes = pyramid((F.avg_pool2d(change, 2) / FAINT).log1p(), len(decoded) + 1)
        seen = None
        for level in reversed(range(len(decoded))):
            band = 4 * (sizes[level] - double(sizes[level + 1]))
            own = self.layer_features[level](laid_out(torch.cat([decoded[level], sizes[level] - 1, band], 1)))
            seen = own if seen is None else own + double(seen)
        assert seen is not None
        odds = self.head_layers(seen.relu()).float().contiguous() + change.new_tensor(_PRIOR)[:, None, None]
        return double(odds.softmax(1))

    def _planes(self, change: Tensor, decoded: list[Tensor], textures: list[Tensor]) -> list[Tensor]:
        return [*super()._planes(change, decoded, textures), self._shares(change, decoded)]
