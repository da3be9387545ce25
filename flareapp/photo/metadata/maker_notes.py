"""Where a maker note keeps its values. Some lie outside the length that EXIF gives for it."""

import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress

Read = Callable[[int, int], bytes]  # from an offset and a size; raises ValueError past the end

# By its first bytes: where its directory starts, and from where in it offsets count. None is from the TIFF header.
_LAYOUTS: dict[bytes, tuple[int, int | None]] = {
    rb"OLYMPUS\0|FUJIFILM": (12, 0),
    rb"OM SYSTEM": (16, 0),
    rb"Apple iOS": (14, 0),
    rb"PENTAX \0": (10, 0),
    rb"Nikon\0\x02": (18, 10),
    rb"OLYMP\0|EPSON\0|AGFA \0|SANYO\0|MINOL\0|CAMER\0|Nikon\0\x01|R(ICOH|icoh)|LEICA": (8, None),
    rb"QVC\0|AOC\0": (6, None),
    rb"SIGMA\0|FOVEON": (10, None),
    rb"SONY (DSC|CAM) |Panasonic\0": (12, None),
    rb"": (0, None),
}
_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4), 1))  # by type
_DIRECTORY, _MOST_ENTRIES, _MOST_BYTES = 13, 255, 4 << 20
_SLACK = 16  # bytes by which some cameras understate the length


def _spans(read: Read, start: int, base: int, depth: int) -> Iterator[tuple[int, int]]:
    """The offset and size of a directory and of each of its values. Nothing, if it is no directory."""
    with suppress(ValueError):
        head = read(start, 2)
        order, count = "<" if head[0] else ">", sum(head)
        if all(head) or not 0 < count <= _MOST_ENTRIES:
            return
        entries = list(struct.iter_unpack(order + "HHII", read(start + 2, 12 * count)))
        if entries[0][1] not in _SIZES:
            return
        yield start, 2 + 12 * count
        for _, kind, number, value in entries:
            if kind == _DIRECTORY and depth:
                yield from _spans(read, base + value, base, depth - 1)
            elif (size := number * _SIZES.get(kind, 0)) > 4:
                yield base + value, size


def outside(note: bytes, offset: int, read: Read) -> tuple[tuple[int, bytes], ...]:
    """What a note at this offset needs beside itself, each piece with its own offset."""
    start, base = next(layout for prefix, layout in _LAYOUTS.items() if re.match(prefix, note))
    end, pieces, budget = offset + len(note), [], _MOST_BYTES
    for at, size in ((end, _SLACK), *_spans(read, offset + start, 0 if base is None else offset + base, 1)):
        if at >= 8 and size <= budget and not offset <= at <= end - size:
            with suppress(ValueError):  # what the source lacks too
                pieces.append((at, read(at, size)))
                budget -= size
    return tuple(pieces)
