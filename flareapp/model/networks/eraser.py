"""The network behind Erase. Its input says where the flare is, so it need only say how much."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import double, input_features, laid_out, pyramid, trace
from flareapp.model.networks.trunk import Trunk, range_features

_INPUTS = (3, 1, 3, 1)
# Flare; its shares of the dark, of the excess over that and over the surroundings; grey and coloured detail; gain.
_HEAD = (3, 1, 1, 1, 1, 1, 1)
_TOE = 0.15  # pixel values plus this, squared, are about in proportion to light
_KNEE = 0.18  # under this gamma-2 value, the way back to pixel values is a straight line


def _light(pixels: Tensor) -> Tensor:
    return (pixels + _TOE).square()


def _to_gamma2(light: Tensor) -> Tensor:
    above = light.clamp(min=_KNEE**2)
    return above.sqrt() + (light - above) / (2 * _KNEE)


def stretched(difference: Tensor) -> Tensor:
    """Small differences count for more than large ones."""
    return difference / (1 + 0.3 * difference.abs())


def _surroundings(picture: Tensor, mask: Tensor) -> Tensor:
    """The picture with what is masked filled in smoothly from around it."""
    weighted = [torch.cat([picture * (1 - mask), 1 - mask], 1)]
    while min(weighted[-1].shape[2:]) > 1:
        weighted.append(F.avg_pool2d(weighted[-1], 2, ceil_mode=True))
    filled = weighted[-1][:, :3] / (weighted[-1][:, 3:] + 1e-4)
    for level in reversed(weighted[:-1]):
        colour, weight = level[:, :3], level[:, 3:]
        prior = 0.25 * (1 - weight)
        filled = (colour + prior * double(filled)[:, :, : level.shape[2], : level.shape[3]]) / (weight + prior)
    return filled


def _fill_in(network: nn.Module, weights: dict[str, Tensor], *_: object) -> None:
    """A file may lack the parts that do nothing until they are trained."""
    for name, value in network.state_dict().items():
        if name.startswith(("head_fine", "boldness")):
            weights.setdefault(name, torch.zeros_like(value))


class EraserUNet(Trunk):
    """Maps (N, 8, H, W) to (N, 6, H, W). H and W are multiples of `stride`.

    In come a picture, the mark's soft mask, what earlier passes took out of the picture, and a plane of ones if all
    that looks like flare is to go. Out go the picture without the flare, and the gain for detail that is finer than
    this copy.

    Flare is smooth in linear light, however sharp the scene under it, so it is subtracted there. As in
    `PyramidUNet` it is built from colours that are measured; on a plain sky, the excess over the mark's surroundings
    is all of it. Untrained, the network changes nothing.
    """

    def __init__(self, widths: Sequence[int] = (32, 48, 64, 96, 128)) -> None:
        super().__init__(widths, 16, 16)
        self.heads = nn.ModuleList(nn.Conv2d(width, sum(_HEAD), 1, bias=False) for width in widths[:-1])
        self.head_fine = nn.Conv2d(widths[0], 12, 1, bias=False)  # thin rays and sharp rims, at full resolution
        for weight in (*self.heads.parameters(), self.head_fine.weight):
            nn.init.zeros_(weight)
        self.boldness = nn.ParameterList(torch.zeros(width) for width in widths[1:])
        self.register_load_state_dict_pre_hook(_fill_in)

    @staticmethod
    def again(inputs: Tensor, answer: Tensor) -> Tensor:
        """The input of the next pass, which sees the rim or the cast that this one left."""
        picture, mask, removed, bold = inputs.split(_INPUTS, 1)
        cleaned = answer[:, :3].clamp(0, 1)
        return torch.cat([cleaned, mask, removed + picture - cleaned, bold], 1)

    def _hints(self, inputs: Tensor) -> Mapping[int, Tensor]:
        bold = inputs[:, -1:, :1, :1]
        return {level: 4 * bold * each[:, None, None] for level, each in enumerate(self.boldness, 1)}

    def _mended(self, coarse: Tensor, inputs: Tensor, decoded: list[Tensor]) -> Tensor:
        """A subclass's last word on the cleaned picture, at half the resolution."""
        return coarse

    def forward(self, inputs: Tensor) -> Tensor:
        image, mask, removed, _ = inputs.split(_INPUTS, 1)
        levels = len(self.down) + 1
        halves = laid_out(F.avg_pool2d(inputs[:, :-1], 2))
        half, half_mask, half_removed = halves.split(_INPUTS[:-1], 1)
        means, darks = pyramid(half, levels), [-level for level in pyramid(-half, levels, largest=True)]
        around = _surroundings(half, half_mask)

        def hints(mask: Tensor, excess: Tensor, removed: Tensor) -> Tensor:
            return torch.cat([2 * mask, stretched(12 * excess), stretched(8 * removed)], 1)

        grey = image.mean(1, keepdim=True)
        fine = stretched(20 * (grey - double(half.mean(1, keepdim=True))))
        features = torch.cat([input_features(image), hints(mask, image - double(around), removed), fine], 1)
        sides = zip(
            range_features(means, darks),
            pyramid(hints(half_mask, half - around, half_removed), levels)[1:],
            strict=True,
        )
        decoded = self.decode(laid_out(features), [torch.cat(side, 1) for side in sides], self._hints(inputs))

        lights = pyramid(_light(half).contiguous(), len(decoded))
        excesses = pyramid((lights[0] - _light(around)).contiguous(), len(decoded))
        total = wider = None
        shares: list[tuple[Tensor, Tensor]] = []
        for level in reversed(range(len(decoded))):
            answer = self.heads[level](decoded[level]).float().contiguous()
            own, of_dark, of_peak, of_excess, grey, colour, gain = answer.split(_HEAD, 1)
            dark = double(_light(darks[level + 1]).contiguous())
            flare = 0.1 * (own * (0.15 + dark) / (1 + level) + of_dark * dark + 2 * of_excess * excesses[level])
            if wider is not None:
                flare = flare + 0.2 * of_peak * (lights[level] - double(wider))
            step = torch.cat([flare, 0.2 * gain], 1)
            total, wider = step if total is None else step + double(total), dark
            shares.insert(0, (0.3 * grey, 0.3 * colour))
        assert total is not None

        gamma2 = _to_gamma2(lights[0] - total[:, :3])
        # The tone curve flattened what lay under the flare by this much. Noise and the flare's own edges ask for less.
        gain = (half + _TOE).clamp(min=_KNEE) / gamma2.clamp(min=_KNEE) * (1 - total[:, 3:])
        coarse = self._mended(gamma2 - _TOE - trace(gamma2, shares), inputs, decoded)
        change, gain = double(coarse - half), double(gain - 1)
        change = change + 0.02 * F.pixel_shuffle(self.head_fine(decoded[0]).float().contiguous(), 2)
        return torch.cat([image + mask * (change + gain * (image - double(half))), 1 + mask * gain], 1)
