"""The two networks of Wu et al., and the VGG-19 features that one of them and the loss use."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import imagenet_scaled

_VGG_WIDTHS = (64, 64, 0, 128, 128, 0, 256, 256, 256, 256, 0, 512, 512, 512, 512, 0, 512, 512)  # 0 pools
_VGG_TAPS = (3, 8, 13, 22, 31)  # the activations of conv1_2, conv2_2, conv3_2, conv4_2 and conv5_2
_VGG_CHANNELS = 64 + 128 + 256 + 512 + 512


class VggFeatures(nn.Module):
    """VGG-19 up to conv5_2, frozen, with torchvision's layer names."""

    def __init__(self) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        inputs = 3
        for width in _VGG_WIDTHS:
            layers += [nn.Conv2d(inputs, width, 3, padding=1), nn.ReLU()] if width else [nn.MaxPool2d(2)]
            inputs = width or inputs
        self.features = nn.Sequential(*layers).requires_grad_(False)

    def forward(self, image: Tensor) -> list[Tensor]:
        x, taps = imagenet_scaled(image), []
        for index, layer in enumerate(self.features):
            x = layer(x)
            if index in _VGG_TAPS:
                taps.append(x)
        return taps


def _two_convolutions(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, 3, padding=1), nn.ReLU(), nn.Conv2d(outputs, outputs, 3, padding=1), nn.ReLU()
    )


class PaperUNet(nn.Module):
    """Five levels from `width` to 16 x `width` channels: 31.0 M parameters at the paper's 64."""

    stride = 16

    def __init__(self, width: int = 64) -> None:
        super().__init__()
        widths = [width * 2**level for level in range(5)]
        self.down = nn.ModuleList(_two_convolutions(a, b) for a, b in pairwise([3, *widths]))
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 2) for fine, coarse in pairwise(widths))
        self.up = nn.ModuleList(_two_convolutions(2 * fine, fine) for fine in widths[:-1])
        self.head = nn.Conv2d(width, 3, 1)
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d) and layer is not self.head:
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")

    def forward(self, image: Tensor) -> Tensor:
        skips = [self.down[0](image)]
        for level in range(1, len(self.down)):
            skips.append(self.down[level](F.max_pool2d(skips[-1], 2)))
        x = skips.pop()
        for level in reversed(range(len(skips))):
            x = F.pad(F.interpolate(x, scale_factor=2.0, mode="bilinear"), (0, 1, 0, 1))
            x = self.up[level](torch.cat([self.narrow[level](x).relu(), skips[level]], 1))
        return self.head(x).sigmoid()


class ContextAggregation(nn.Module):
    """Dilated convolutions over the picture and its VGG-19 features: 1,475 input channels."""

    stride = 16

    def __init__(self, width: int = 64) -> None:
        super().__init__()
        self.vgg = VggFeatures()
        self.reduce = nn.Conv2d(3 + _VGG_CHANNELS, width, 1)
        dilated = [nn.Conv2d(width, width, 3, padding=rate, dilation=rate) for rate in (1, 2, 4, 8, 16, 32, 64, 1)]
        for layer in dilated:
            nn.init.dirac_(layer.weight)  # so deep a stack without skips learns only from the identity
        self.context = nn.Sequential(*(part for layer in dilated for part in (nn.LeakyReLU(0.2), layer)))
        self.head = nn.Sequential(nn.LeakyReLU(0.2), nn.Conv2d(width, 3, 1))

    def forward(self, image: Tensor) -> Tensor:
        features = [F.interpolate(tap, image.shape[2:], mode="bilinear") for tap in self.vgg(image)]
        return self.head(self.context(self.reduce(torch.cat([image, *features], 1))))
