"""The eraser for a streak that has been turned to lie along the rows.

A streak changes slowly along its length. So whatever changes quickly along a row is the scene, however pale the streak
has made it. Where the streak has drowned the scene, colour comes from similar places beside it.
"""

from collections.abc import Mapping, Sequence
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import Residual, double, laid_out
from flareapp.model.networks.eraser import EraserUNet, stretched

_WHITE = 1.06  # the light that a camera's shoulder tends to
_LENGTHS = 5, 19  # in pixels of half the resolution: the means along a row
_NEAR = 3.0  # pixels of a quarter of the resolution: how far a colour is sought, before training
_TRAITS, _PADDED = 8, 16  # in which places are alike; and the width that attention is quick at


def _mean_along(x: Tensor, length: int) -> Tensor:
    return F.avg_pool2d(x, (1, length), 1, (0, length // 2), count_include_pad=False)


def _apart(colours: Tensor, gains: Tensor) -> Tensor:
    """With one gain for the grey in them, and one for the rest."""
    grey, colour = gains.split(1, 1)
    return colour * colours + (grey - colour) * colours.mean(1, keepdim=True)


def _silent(inputs: int, outputs: int) -> nn.Conv2d:
    conv = nn.Conv2d(inputs, outputs, 1, bias=False)
    nn.init.zeros_(conv.weight)
    return conv


def _silent_residual(width: int) -> Residual:
    block = Residual(width)
    block.body.append(_silent(width, width))
    return block


class _AlongRows(nn.Module):
    """Tells each place what its row holds, for a long way to either side."""

    def __init__(self, width: int, step: int) -> None:
        super().__init__()
        self.step, self.mix, self.merge = step, nn.Conv2d(width, width, (1, 5), padding=(0, 2)), _silent(width, width)

    def forward(self, x: Tensor) -> Tensor:
        rows = self.merge(self.mix(F.avg_pool2d(x, (1, self.step))).relu())
        return x + F.interpolate(rows, x.shape[2:], mode="bilinear")


def _bands(inputs: Tensor) -> list[Tensor]:
    """What changes along the rows of the photo as it was, quickly and slowly: in light, at half the resolution."""
    exposure = -(1 - F.avg_pool2d(inputs[:, :3] + inputs[:, 4:7], 2).square() / _WHITE).log()
    short, long = (_mean_along(exposure, length) for length in _LENGTHS)
    return [exposure - short, short - long]


def _of_similar_places(colours: Tensor, opinion: Tensor) -> Tensor:
    """A bilateral filter, of which the network chooses the traits, the strictness, and each place's say."""
    traits, strictness, say = opinion.split((_TRAITS, 1, 1), 1)
    axes = [(torch.arange(side, device=colours.device) - side / 2) / _NEAR for side in colours.shape[2:]]
    place = torch.cat([traits, torch.stack(torch.meshgrid(*axes, indexing="ij")).expand(len(colours), -1, -1, -1)], 1)
    strictness = (2 * strictness.tanh() - 0.7).exp()
    # The product of these two is the say less the squared distance, but for a term that softmax ignores.
    query = torch.cat([2 * strictness * place, strictness, torch.ones_like(say)], 1)
    key = torch.cat([place, -place.square().sum(1, keepdim=True), 3 * say], 1)
    key, values = (F.avg_pool2d(each, (1, 2)) for each in (key, colours))  # half the places are enough to choose from

    def tokens(planes: Tensor) -> Tensor:
        return F.pad(planes.flatten(2).mT, (0, _PADDED - planes.shape[1]))[:, None].contiguous()

    with torch.autocast(colours.device.type, enabled=False):
        found = F.scaled_dot_product_attention(tokens(query), tokens(key), tokens(values), scale=1)
    return found[:, 0, :, :3].mT.reshape(colours.shape)


class StreakEraserUNet(EraserUNet):
    """Its input and output are those of `EraserUNet`. Given that one's weights, it begins as that one."""

    def __init__(self, widths: Sequence[int] = (32, 48, 64, 96, 128)) -> None:
        super().__init__(widths)
        self.rows = nn.Conv2d(3 * len(_LENGTHS), widths[0], 3, padding=1, bias=False)
        nn.init.zeros_(self.rows.weight)
        added: dict[str, list[nn.Module]] = {
            "encode.0.body": [_AlongRows(widths[1], 4)],
            "encode.1.body": [_AlongRows(widths[2], 2)],
            "up.0": [_AlongRows(widths[0], 4), _silent_residual(widths[0])],
            "up.1": [_silent_residual(widths[1])],
        }
        for name, blocks in added.items():
            cast(nn.Sequential, self.get_submodule(name)).extend(blocks)
        self.head_similar = nn.Conv2d(widths[1], _TRAITS + 2, 1)
        nn.init.normal_(self.head_similar.weight, 0, 0.02)
        # Gains for grey and colour: of each band, of the drowned detail, and of the similar places. Then an offset.
        self.head_mend = _silent(widths[0], 2 * len(_LENGTHS) + 7)

    def _hints(self, inputs: Tensor) -> Mapping[int, Tensor]:
        return {**super()._hints(inputs), 0: self.rows(laid_out(stretched(12 * torch.cat(_bands(inputs), 1))))}

    def _mended(self, coarse: Tensor, inputs: Tensor, decoded: list[Tensor]) -> Tensor:
        *of_bands, drowned, of_similar, offset = self.head_mend(decoded[0]).float().split((2, 2, 2, 2, 3), 1)
        broad = F.avg_pool2d(coarse, 2)
        similar = _of_similar_places(broad, self.head_similar(decoded[1]).float().contiguous())
        level = double(similar.detach().clamp(0, 1))
        slope = (_WHITE - level.square()) / (2 * level + 0.2)  # from light to pixel values
        restored = sum(
            _apart(band.clamp(-0.5, 0.5), gains) for band, gains in zip(_bands(inputs), of_bands, strict=True)
        )
        borrowed = _apart(double(similar - broad), of_similar) - _apart(coarse - double(broad), drowned)
        return coarse + 0.3 * (slope * restored + borrowed) + 0.03 * offset
