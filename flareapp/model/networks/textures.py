"""What textures a picture holds, as the first two stages of ResNet-18 (He et al.) see them.

They have learnt from a million photos what a network that sees a few thousand cannot, and never change here.
"""

from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import imagenet_scaled, laid_out

WIDTHS = 64, 128  # of the features at a quarter and at an eighth of the picture's resolution
_QUIET = 0.01  # a variance: a feature that training seldom meets is not blown up


class _Block(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        stride = outputs // inputs
        self.conv1, self.conv2 = nn.Conv2d(inputs, outputs, 3, stride, 1), nn.Conv2d(outputs, outputs, 3, 1, 1)
        self.downsample = nn.Sequential(*([nn.Conv2d(inputs, outputs, 1, stride)] if stride > 1 else []))

    def forward(self, x: Tensor) -> Tensor:
        return self.conv2(self.conv1(x).relu_()).add_(self.downsample(x)).relu_()


class ResNetStages(nn.Module):
    """Named as in ResNet's files. Each batch normalisation there is merged into its convolution."""

    def __init__(self) -> None:
        super().__init__()
        fine, coarse = WIDTHS
        self.conv1 = nn.Conv2d(3, fine, 7, 2, 3)
        self.layer1 = nn.Sequential(_Block(fine, fine), _Block(fine, fine))
        self.layer2 = nn.Sequential(_Block(fine, coarse), _Block(coarse, coarse))
        self.requires_grad_(False)

    def forward(self, image: Tensor) -> tuple[Tensor, Tensor]:
        fine = self.layer1(F.max_pool2d(self.conv1(laid_out(imagenet_scaled(image))), 3, 2, 1).relu())
        return fine, self.layer2(fine)


class Textures(nn.Module):
    """Maps an sRGB batch to two levels of features, each feature of about unit size."""

    def __init__(self) -> None:
        super().__init__()
        self.resnet = ResNetStages()
        self.norms = nn.ModuleList(nn.BatchNorm2d(width, _QUIET, affine=False) for width in WIDTHS)

    def forward(self, image: Tensor) -> list[Tensor]:
        return [norm(level.log1p()) for norm, level in zip(self.norms, self.resnet(image), strict=True)]
