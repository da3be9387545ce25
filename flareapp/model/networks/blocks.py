"""The parts that the small networks share. Stored models depend on every number here."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.gpu import memory_format


def conv_block(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    conv = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False)
    return nn.Sequential(conv, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def double(x: Tensor) -> Tensor:
    return F.interpolate(x, scale_factor=2.0, mode="bilinear", align_corners=False)


def pyramid(picture: Tensor, levels: int, largest: bool = False) -> list[Tensor]:
    """The picture and its pyramid levels, by the mean or the largest of each four pixels."""
    pictures = [picture]
    for _ in range(levels - 1):
        pictures.append(F.max_pool2d(pictures[-1], 2) if largest else F.avg_pool2d(pictures[-1], 2))
    return pictures


def trace(cleaned: Tensor, shares: list[tuple[Tensor, Tensor]]) -> Tensor:
    """What a streak left behind: of each band of detail, fine to coarse, a share of its grey and of its colour."""
    bands = pairwise(pyramid(cleaned, len(shares) + 1))
    total = None
    for (fine, coarse), (grey, colour) in reversed(list(zip(bands, shares, strict=True))):
        band = fine - double(coarse)
        part = colour * band + (grey - colour) * band.mean(1, keepdim=True)
        total = part if total is None else part + double(total)
    assert total is not None
    return total


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = conv_block(width, width)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.body(x)


class Attention(nn.Module):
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


def laid_out(x: Tensor) -> Tensor:
    """With its channels last, on the devices where that is safe."""
    return x.contiguous(memory_format=memory_format(x.device))


def imagenet_scaled(image: Tensor) -> Tensor:
    """An sRGB batch as the networks that were pretrained on ImageNet expect it."""
    mean, deviation = image.new_tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
    return (image - mean) / deviation


def input_features(image: Tensor) -> Tensor:
    """The picture, its shadows stretched, and where one or all of its channels clip."""
    extremes = torch.cat([image.amax(1, keepdim=True), image.amin(1, keepdim=True)], 1)
    features = torch.cat([4 * image - 1.6, (image + 0.03).log() + 1.2, (20 * extremes - 17).relu()], 1)
    return laid_out(features)
