"""The numbers in a TIFF-like file's directories, read without anything that decodes pixels."""

import struct
from typing import BinaryIO

Tags = dict[int, tuple[float, ...]]

SUBFILE_TYPE, WIDTH, HEIGHT = 254, 256, 257
_SUB_DIRECTORIES = 330
_CODES = {1: "B", 3: "H", 4: "I", 5: "II", 11: "f", 12: "d", 13: "I", 16: "Q", 18: "Q"}
_MOST_DIRECTORIES, _MOST_VALUES = 16, 1 << 18


def unpack(file: BinaryIO, offset: int, layout: str) -> tuple[int, ...]:
    file.seek(offset)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def read_tags(file: BinaryIO, wanted: set[int]) -> list[Tags]:
    """Of each directory, the first one first. A broken file raises struct.error, ValueError or OverflowError."""
    order = {(0x4949,): "<", (0x4D4D,): ">"}.get(unpack(file, 0, "<H"))  # type: ignore[arg-type]
    if order is None:
        raise ValueError("no TIFF header")
    pointer, counter, width = ("Q", "Q", 8) if unpack(file, 2, order + "H") == (43,) else ("I", "H", 4)
    waiting, found = list(unpack(file, width, order + pointer)), list[Tags]()
    while waiting and len(found) < _MOST_DIRECTORIES:
        (count,), tags = unpack(file, waiting.pop(0), order + counter), Tags()
        records = range(file.tell(), file.tell() + min(count, 1024) * (4 + 2 * width), 4 + 2 * width)
        for record in records:
            tag, kind, number, start = unpack(file, record, order + "HH" + 2 * pointer)
            if (tag in wanted or tag == _SUB_DIRECTORIES) and tag not in tags and kind in _CODES and number:
                layout = f"{order}{min(number, _MOST_VALUES) * len(_CODES[kind])}{_CODES[kind][0]}"
                values = unpack(file, start if struct.calcsize(layout) > width else record + 4 + width, layout)
                fractions = zip(values[::2], values[1::2], strict=False)
                tags[tag] = tuple(top / (bottom or 1) for top, bottom in fractions) if kind == 5 else values
        found.append(tags)
        waiting += map(int, tags.get(_SUB_DIRECTORIES, ()))
        waiting += filter(None, unpack(file, records.stop, order + pointer))
    return found
