"""A small U-Net that does most of its work at low resolution."""

from collections.abc import Sequence
from itertools import pairwise

from torch import Tensor, nn

from flareapp.model.networks.blocks import Attention, Residual, conv_block, double, input_features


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
        self.stem = conv_block(8, widths[0], 2)
        self.down = nn.ModuleList(
            nn.Sequential(conv_block(fine, coarse, 2), Residual(coarse)) for fine, coarse in pairwise(widths)
        )
        self.middle = nn.Sequential(Attention(widths[-1]), Residual(widths[-1]))
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths))
        self.up = nn.ModuleList(
            nn.Sequential(conv_block(width, width), *([Residual(width)] if level > 1 else []))
            for level, width in enumerate(widths[:-1])
        )
        self.gates = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths[1:]))
        self.heads = nn.ModuleList(nn.Conv2d(width, 6, 1, bias=False) for width in widths[:-1])
        for head in self.heads.parameters():
            nn.init.zeros_(head)

    def forward(self, image: Tensor) -> Tensor:
        skips = [self.stem(input_features(image))]
        for down in self.down:
            skips.append(down(skips[-1]))
        x = self.middle(skips.pop())
        total = image.new_zeros(())
        for level in reversed(range(len(skips))):
            skip = skips[level]
            if level:
                skip = skip * double(2 * self.gates[level - 1](x).sigmoid())
            x = self.up[level](double(self.narrow[level](x)) + skip)
            total = double(total + self.heads[level](x).float().contiguous() * (0.1 / (1 + level)))
        offset, gain = total.chunk(2, 1)
        return image - offset * (1 - image) - gain * image
