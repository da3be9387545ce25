"""The shipped network: a small U-Net that does most of its work at low resolution."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F


def _conv(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    conv = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False)
    return nn.Sequential(conv, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _double(x: Tensor) -> Tensor:
    return F.interpolate(x, scale_factor=2.0, mode="bilinear", align_corners=False)


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = _conv(width, width)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.body(x)


class _Attention(nn.Module):
    """Lets each place see the whole frame: a veil takes its colour from a distant light."""

    HEADS = 4

    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.project = nn.Linear(width, 3 * width)
        self.merge = nn.Linear(width, width)
        self.summary = nn.Sequential(nn.Linear(2 * width, width), nn.ReLU(), nn.Linear(width, width))

    def forward(self, x: Tensor) -> Tensor:
        batch, width, rows, columns = x.shape
        tokens = self.norm(x.flatten(2).transpose(1, 2))
        query, key, value = self.project(tokens).unflatten(2, (3, self.HEADS, -1)).permute(2, 0, 3, 1, 4)
        seen = self.merge(F.scaled_dot_product_attention(query, key, value).transpose(1, 2).flatten(2))
        seen = seen + self.summary(torch.cat([tokens.mean(1), tokens.amax(1)], 1))[:, None]
        return x + seen.transpose(1, 2).reshape(batch, width, rows, columns)


class CompactUNet(nn.Module):
    """Maps a flared sRGB batch (N, 3, H, W) to a clean one. H and W are multiples of `stride`.

    Each level of the decoder adds to an offset and a gain per pixel and channel, so a wide veil
    need not pass through the fine levels. Flare adds in linear light, so in encoded pixels it lifts
    shadows more than highlights: an offset alone would have to copy the scene's texture to undo
    that. Untrained, the network changes nothing.
    """

    def __init__(self, widths: Sequence[int] = (16, 32, 48, 80, 112)) -> None:
        super().__init__()
        self.stride = 2 ** len(widths)
        self.stem = _conv(8, widths[0], 2)
        self.down = nn.ModuleList(
            nn.Sequential(_conv(fine, coarse, 2), _Residual(coarse)) for fine, coarse in pairwise(widths)
        )
        self.middle = nn.Sequential(_Attention(widths[-1]), _Residual(widths[-1]))
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths))
        self.up = nn.ModuleList(
            nn.Sequential(_conv(width, width), *([_Residual(width)] if level > 1 else []))
            for level, width in enumerate(widths[:-1])
        )
        self.gates = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths[1:]))
        self.heads = nn.ModuleList(nn.Conv2d(width, 6, 1, bias=False) for width in widths[:-1])
        for head in self.heads.parameters():
            nn.init.zeros_(head)

    def forward(self, image: Tensor) -> Tensor:
        skips = [self.stem(_features(image))]
        for down in self.down:
            skips.append(down(skips[-1]))
        x = self.middle(skips.pop())
        total = image.new_zeros(())
        for level in reversed(range(len(skips))):
            skip = skips[level]
            if level:
                skip = skip * _double(2 * self.gates[level - 1](x).sigmoid())
            x = self.up[level](_double(self.narrow[level](x)) + skip)
            total = _double(total + self.heads[level](x).float().contiguous() * (0.1 / (1 + level)))
        offset, gain = total.chunk(2, 1)
        return image - offset * (1 - image) - gain * image


def _features(image: Tensor) -> Tensor:
    """The picture, its shadows stretched, and where one or all of its channels clip."""
    extremes = torch.cat([image.amax(1, keepdim=True), image.amin(1, keepdim=True)], 1)
    features = torch.cat([4 * image - 1.6, (image + 0.03).log() + 1.2, (20 * extremes - 17).relu()], 1)
    return features.contiguous(memory_format=torch.channels_last)
