"""The header of a JPEG XL codestream (ISO/IEC 18181-1), of which imagecodecs tells nothing."""

from dataclasses import dataclass

from flareapp.core.errors import PhotoError
from flareapp.photo.formats.assembly import CUT_OFF

Choice = int | tuple[int, int]  # a value, or a value and how many bits to add to it
D65, CUSTOM, ALPHA = 1, 2, 0
_RATIOS = (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1)


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._value, self._left = int.from_bytes(data, "little"), 8 * len(data)

    def take(self, count: int = 1) -> int:
        if count > self._left:
            raise PhotoError(CUT_OFF)
        value, self._value, self._left = self._value & (1 << count) - 1, self._value >> count, self._left - count
        return value

    def one_of(self, *choices: Choice) -> int:
        choice = choices[self.take(2)]
        return choice if isinstance(choice, int) else choice[0] + self.take(choice[1])

    def enum(self) -> int:
        return self.one_of(0, 1, (2, 4), (18, 6))

    def size(self) -> tuple[int, int]:
        small = self.take()

        def side() -> int:
            return 8 * (self.take(5) + 1) if small else self.one_of((1, 9), (1, 13), (1, 18), (1, 30))

        height, ratio = side(), self.take(3)
        return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side(), height

    def depth(self) -> int:
        if not self.take():
            return self.one_of(8, 10, 12, (1, 6))
        bits, _exponent = self.one_of(32, 16, 24, (1, 6)), self.take(4)
        return bits

    def chromaticity(self) -> tuple[float, float]:
        packed = (self.one_of((0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21)) for _ in "xy")
        x, y = ((-(value + 1) // 2 if value & 1 else value // 2) / 1e6 for value in packed)
        return x, y


@dataclass
class Header:
    size: tuple[int, int]
    orientation: int = 1
    animated: bool = False
    bits: int = 8
    extra_channels: tuple[int, ...] = ()  # their kinds
    premultiplied: bool = False
    lossy: bool = True
    has_profile: bool = False
    white: int = D65
    primaries: int = 1  # this and `transfer` are H.273 codes
    corners: tuple[tuple[float, float], ...] = ()  # of CUSTOM primaries
    transfer: int = 13
    gamma: float | None = None  # in place of `transfer`

    @classmethod
    def parse(cls, codestream: bytes) -> "Header":
        bits = _Bits(codestream[2:4096])
        header = cls(bits.size())
        if not bits.take():  # here and below, a set bit leaves all that follows at its default
            if bits.take():
                header._read_extras(bits)
            header.bits, _fits_16_bits = bits.depth(), bits.take()
            header.extra_channels = tuple(header._read_channel(bits) for _ in range(bits.one_of(0, 1, (2, 4), (1, 12))))
            header.lossy = bool(bits.take())
            if not bits.take():
                header._read_colour(bits)
        return header

    def _read_extras(self, bits: _Bits) -> None:
        self.orientation = 1 + bits.take(3)
        if bits.take():  # the size at which to show it
            bits.size()
        if bits.take():  # a preview's size
            sides: tuple[Choice, ...] = (
                (16, 32, (1, 5), (33, 9)) if bits.take() else ((1, 6), (65, 8), (321, 10), (1345, 12))
            )
            bits.one_of(*sides)
            if not bits.take(3):
                bits.one_of(*sides)
        self.animated = bool(bits.take())
        if self.animated:  # its rate, loops and time codes
            bits.one_of(100, 1000, (1, 10), (1, 30))
            bits.one_of(1, 1001, (1, 8), (1, 10))
            bits.one_of(0, (0, 3), (0, 16), (0, 32))
            bits.take()

    def _read_channel(self, bits: _Bits) -> int:
        if bits.take():
            return ALPHA
        kind, _depth, _shift = bits.enum(), bits.depth(), bits.one_of(0, 3, 4, (1, 3))
        bits.take(8 * bits.one_of(0, (0, 4), (16, 5), (48, 10)))  # its name
        if kind == ALPHA:
            self.premultiplied = bool(bits.take())
        elif kind == 2:  # a spot colour
            bits.take(64)
        elif kind == 5:  # a sensor's mosaic
            bits.one_of(1, (0, 2), (3, 4), (19, 8))
        return kind

    def _read_colour(self, bits: _Bits) -> None:
        self.has_profile, model = bool(bits.take()), bits.enum()
        if self.has_profile or model > 1:  # neither RGB nor grey
            self.has_profile = True
            return
        self.white = bits.enum()
        if self.white == CUSTOM:
            bits.chromaticity()
        self.primaries = 1 if model else bits.enum()
        if self.primaries == CUSTOM:
            self.corners = tuple(bits.chromaticity() for _ in "rgb")
        if bits.take():
            self.gamma = 1e7 / max(bits.take(24), 1)
        else:
            self.transfer = bits.enum()
