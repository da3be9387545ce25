"""The shipped network: a small U-Net that builds the flare out of the picture's own colours."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.blocks import Attention, Residual, conv_block, double, input_features

_HEAD = (3, 3, 1, 1, 1, 1)  # offset, gain, shares of the dark and of the excess, and of grey and coloured detail


def _pyramid(picture: Tensor, levels: int, largest: bool = False) -> list[Tensor]:
    """The picture and its halvings, by the mean or the largest of each four pixels."""
    pictures = [picture]
    for _ in range(levels - 1):
        pictures.append(F.max_pool2d(pictures[-1], 2) if largest else F.avg_pool2d(pictures[-1], 2))
    return pictures


def _trace(cleaned: Tensor, shares: list[tuple[Tensor, Tensor]]) -> Tensor:
    """What a streak left behind: of each band of detail, fine to coarse, a share of its grey and of its colour."""
    bands = pairwise(_pyramid(cleaned, len(shares) + 1))
    trace = None
    for (fine, coarse), (grey, colour) in reversed(list(zip(bands, shares, strict=True))):
        band = fine - double(coarse)
        part = colour * band + (grey - colour) * band.mean(1, keepdim=True)
        trace = part if trace is None else part + double(trace)
    assert trace is not None
    return trace


class PyramidUNet(nn.Module):
    """Maps a flared sRGB batch (N, 3, H, W) to a clean one. H and W are multiples of `stride`.

    As in `CompactUNet`, each level of the decoder adds to an offset and a gain. But so small a network
    guesses colours poorly, and the error shows as a tinted trace. So it may also answer with shares
    of colours that are measured: the darkest nearby, which a veil sets; what a pixel has above that,
    which a streak adds; and the detail left in the result, where the scene is plain.
    Untrained, it changes nothing.
    """

    def __init__(self, widths: Sequence[int] = (16, 32, 64, 96, 128)) -> None:
        super().__init__()
        self.stride = 2 ** len(widths)
        self.stem = conv_block(8, widths[0], 2)
        self.down = nn.ModuleList(conv_block(fine, coarse, 2) for fine, coarse in pairwise(widths))
        self.side = nn.ModuleList(nn.Conv2d(9, width, 1) for width in widths[1:])
        self.encode = nn.ModuleList(Residual(width) for width in widths[1:])
        self.middle = nn.Sequential(Attention(widths[-1]), Residual(widths[-1]))
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths))
        self.gates = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths[1:]))
        self.up = nn.ModuleList(
            nn.Sequential(conv_block(width, width), *([Residual(width)] if level else []))
            for level, width in enumerate(widths[:-1])
        )
        self.heads = nn.ModuleList(nn.Conv2d(width, sum(_HEAD), 1, bias=False) for width in widths[:-1])
        self.head_finest = nn.Conv2d(widths[0], 1, 1, bias=False)
        for weight in (*self.heads.parameters(), self.head_finest.weight):
            nn.init.zeros_(weight)

    def _decoded(self, image: Tensor, means: list[Tensor], darks: list[Tensor]) -> list[Tensor]:
        """The decoder's features, from half resolution downwards."""
        brights = _pyramid(means[0], len(means), largest=True)
        skips = [self.stem(input_features(image))]
        for level, (down, side, encode) in enumerate(zip(self.down, self.side, self.encode, strict=True), 1):
            ranges = [(darks[level] + 0.03).log() + 1.8, 4 * means[level] - 1.6, 3 * brights[level] - 1.8]
            skips.append(encode(down(skips[-1]) + side(torch.cat(ranges, 1))))
        x = self.middle(skips.pop())
        for level in reversed(range(len(skips))):
            skip = skips[level] * double(2 * self.gates[level - 1](x).sigmoid()) if level else skips[level]
            x = skips[level] = self.up[level](double(self.narrow[level](x)) + skip)
        return skips

    def forward(self, image: Tensor) -> Tensor:
        half = F.avg_pool2d(image, 2)
        means = _pyramid(half.contiguous(memory_format=torch.channels_last), len(self.down) + 1)
        darks = [-level for level in _pyramid(-means[0], len(means), largest=True)]
        decoded = self._decoded(image, means, darks)

        offset = gain = wider = None
        shares: list[tuple[Tensor, Tensor]] = []
        for level in reversed(range(len(decoded))):
            answer = self.heads[level](decoded[level]).float().contiguous()
            own_offset, own_gain, of_dark, of_excess, grey, colour = answer.split(_HEAD, 1)
            dark, weight = double(darks[level + 1].contiguous()), 0.1 / (1 + level)
            step = own_offset * weight + of_dark * (0.2 * dark)
            if offset is None or gain is None or wider is None:
                offset, gain = step, own_gain * weight
            else:
                offset = double(offset) + step + of_excess * (0.2 * (means[level].contiguous() - double(wider)))
                gain = double(gain) + own_gain * weight
            wider = dark
            shares.insert(0, (0.3 * grey, 0.3 * colour))
        assert offset is not None and gain is not None

        # Flare adds in linear light, so in encoded pixels an offset fades towards white.
        kept = 1 - gain + offset
        cleaned = half * kept - offset
        # Detail finer than half resolution, such as a thin ray, can only be smoothed away.
        smooth = 0.3 * self.head_finest(decoded[0]).float().contiguous()
        offset = offset + _trace(cleaned, shares) - smooth * (cleaned + offset)
        return image * double(kept * (1 - smooth)) - double(offset)
