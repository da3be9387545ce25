"""The network that outlines ghosts."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import double, input_features, laid_out, pyramid
from flareapp.model.networks.trunk import Trunk, range_features

_PRIOR = -4.0  # the log odds of a ghost, before anything is seen


class FinderUNet(Trunk):
    """Maps a picture and its three `ghost_hints`, (N, 6, H, W), to the chance of a ghost, (N, 1, H, W).

    Given a pointer, it outlines the ghost under that alone. It has no attention, so that it can learn from
    small parts of a frame.
    """

    def __init__(self, widths: Sequence[int] = (16, 32, 64, 96, 128)) -> None:
        super().__init__(widths, 16, 12)
        self.middle[0] = nn.Identity()
        self.heads = nn.ModuleList(nn.Conv2d(width, 1, 1, bias=False) for width in widths[:-1])
        for weight in self.heads.parameters():
            nn.init.zeros_(weight)

    def forward(self, inputs: Tensor) -> Tensor:
        image, hints = inputs.split(3, 1)
        levels = len(self.down) + 1
        half, half_hints = laid_out(F.avg_pool2d(inputs, 2)).split(3, 1)
        means, darks = pyramid(half, levels), [-level for level in pyramid(-half, levels, largest=True)]
        # A ghost is often faint, and of another colour than what it lies on.
        detail = image - F.interpolate(means[min(2, levels - 1)], size=image.shape[2:], mode="bilinear")
        hues = 2 * (detail[:, :2] - detail[:, 1:])
        features = torch.cat([input_features(image), 3 * hints, (8 * torch.cat([detail, hues], 1)).tanh()], 1)
        sides = zip(range_features(means, darks), pyramid(3 * half_hints, levels)[1:], strict=True)
        decoded = self.decode(laid_out(features), [torch.cat(side, 1) for side in sides])
        odds = image.new_full((), _PRIOR)
        for head, level in reversed(list(zip(self.heads, decoded, strict=True))):
            odds = double(odds + head(level).float().contiguous())
        return odds.sigmoid()
