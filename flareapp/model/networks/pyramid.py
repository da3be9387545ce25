"""The remover: a small U-Net that builds the flare out of the picture's own colours."""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional as F

from flareapp.model.networks.blocks import double, input_features, laid_out, pyramid, trace
from flareapp.model.networks.textures import WIDTHS, Textures
from flareapp.model.networks.trunk import Trunk, range_features

_HEAD = (3, 3, 1, 1, 1, 1)  # offset, gain, shares of the dark and of the excess, and of grey and coloured detail
TEXTURE_LEVELS = 2, 3  # an eighth and a sixteenth of the resolution


class PyramidUNet(Trunk):
    """Maps a flared sRGB batch (N, 3, H, W) to a clean one. H and W are multiples of `stride`.

    Each level of the decoder adds to an offset and a gain, so a wide veil need not pass through the fine levels. But
    so small a network guesses colours poorly, and the error shows as a tinted trace. So it may also answer with shares
    of colours that are measured: the darkest nearby, which a veil sets; what a pixel has above that,
    which a streak adds; and the detail left in the result, where the scene is plain.
    With `textures`, it also gets what a pretrained network sees. Untrained, it changes nothing.
    """

    def __init__(self, widths: Sequence[int] = (16, 32, 64, 96, 128), textures: bool = False) -> None:
        super().__init__(widths, 8, 9)
        self.heads = nn.ModuleList(nn.Conv2d(width, sum(_HEAD), 1, bias=False) for width in widths[:-1])
        self.head_finest = nn.Conv2d(widths[0], 1, 1, bias=False)
        self.textures = Textures() if textures else None
        hinted = zip(WIDTHS, TEXTURE_LEVELS, strict=True) if textures else ()
        self.hints = nn.ModuleList(nn.Conv2d(width, widths[level], 1, bias=False) for width, level in hinted)
        for weight in (*self.heads.parameters(), self.head_finest.weight, *self.hints.parameters()):
            nn.init.zeros_(weight)

    def forward(self, image: Tensor) -> Tensor:
        return self.clean(image)[0]

    def clean(self, image: Tensor) -> tuple[Tensor, list[Tensor], list[Tensor]]:
        """The clean picture, the decoder's features, and the textures, if any."""
        half = F.avg_pool2d(image, 2)
        means = pyramid(laid_out(half), len(self.down) + 1)
        darks = [-level for level in pyramid(-means[0], len(means), largest=True)]
        textures = self.textures(means[0]) if self.textures else []
        hints = {level: hint(seen) for level, hint, seen in zip(TEXTURE_LEVELS, self.hints, textures, strict=False)}
        decoded = self.decode(input_features(image), range_features(means, darks), hints)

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
        offset = offset + trace(cleaned, shares) - smooth * (cleaned + offset)
        return image * double(kept * (1 - smooth)) - double(offset), decoded, textures
