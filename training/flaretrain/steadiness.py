"""Frames of a burst should lose the same flare. But strides and maxima make a network's answer jump with the crop.

So every other picture of a batch gets a twin that is cropped a little, and the two answers are drawn together.
"""

import random

import torch
from torch import Tensor
from torch.nn import functional as F

_MOST_CROPPED = 0.05  # of the side, at each edge
_BROAD = 8  # pixels: finer detail is changed by resampling itself
_ODDS = 0.01  # the pixel value that counts as much as one unit of a guard's log odds
_FLOOR = 2e-5  # about one 8-bit level, squared


def _recropped(pictures: Tensor, step: int) -> Tensor:
    rows, columns = pictures.shape[2:]
    rng = random.Random(step)
    top, bottom, left, right = (round(rng.uniform(0, _MOST_CROPPED) * side) for side in (rows, rows, columns, columns))
    return F.interpolate(pictures[..., top : rows - bottom, left : columns - right], (rows, columns), mode="bilinear")


def with_twins(pictures: Tensor, step: int) -> Tensor:
    return torch.cat([pictures, _recropped(pictures[::2], step)])


def steadiness_loss(output: Tensor, inputs: Tensor, count: int, step: int) -> Tensor:
    """`inputs` are `count` pictures `with_twins`, and `output` a remover's answer to them."""
    seen = torch.cat([inputs - output[:, :3], _ODDS * output[:, 3:]], 1)
    difference = F.avg_pool2d(_recropped(seen[:count:2], step) - seen[count:], _BROAD)
    return (difference.square().mean((2, 3)).sum(1) / 3 + _FLOOR).log().mean()
