"""The U-Net that the shipped networks share. They differ in what they are shown, and in their heads."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn

from flareapp.model.networks.blocks import Attention, Residual, conv_block, double, pyramid


def range_features(means: list[Tensor], darks: list[Tensor]) -> list[Tensor]:
    """The darkest, the mean and the brightest colour of each pixel, from quarter resolution downwards."""
    brights = pyramid(means[0], len(means), largest=True)
    levels = zip(darks[1:], means[1:], brights[1:], strict=True)
    return [torch.cat([(dark + 0.03).log() + 1.8, 4 * mean - 1.6, 3 * top - 1.8], 1) for dark, mean, top in levels]


class Trunk(nn.Module):
    """`inputs` planes enter at full resolution, and `sides` at each level from a quarter downwards."""

    def __init__(self, widths: Sequence[int], inputs: int, sides: int) -> None:
        super().__init__()
        self.stride = 2 ** len(widths)
        self.stem = conv_block(inputs, widths[0], 2)
        self.down = nn.ModuleList(conv_block(fine, coarse, 2) for fine, coarse in pairwise(widths))
        self.side = nn.ModuleList(nn.Conv2d(sides, width, 1) for width in widths[1:])
        self.encode = nn.ModuleList(Residual(width) for width in widths[1:])
        self.middle = nn.Sequential(Attention(widths[-1]), Residual(widths[-1]))
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths))
        self.gates = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths[1:]))
        self.up = nn.ModuleList(
            nn.Sequential(conv_block(width, width), *([Residual(width)] if level else []))
            for level, width in enumerate(widths[:-1])
        )

    def decode(self, inputs: Tensor, sides: list[Tensor], hints: Mapping[int, Tensor] | None = None) -> list[Tensor]:
        """The decoder's features, from half resolution downwards. `hints` are added by level, where 0 is half."""
        x = self.stem(inputs)
        skips = [x + hints[0] if hints and 0 in hints else x]
        for down, side, encode, planes in zip(self.down, self.side, self.encode, sides, strict=True):
            x = down(skips[-1]) + side(planes)
            skips.append(encode(x + hints[len(skips)] if hints and len(skips) in hints else x))
        x = self.middle(skips.pop())
        for level in reversed(range(len(skips))):
            skip = skips[level] * double(2 * self.gates[level - 1](x).sigmoid()) if level else skips[level]
            x = skips[level] = self.up[level](double(self.narrow[level](x)) + skip)
        return skips
