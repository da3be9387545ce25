"""TIFF directories (IFDs), which also hold EXIF.

Pillow's `Image.Exif` changes the types of some values and moves the maker note, whose inner
offsets then point nowhere; tifffile cannot write an EXIF directory. Here values stay the bytes
they were, and the maker note stays at the offset it had.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import BinaryIO

from flareapp.photo.limits import MOST_METADATA_BYTES
from flareapp.photo.metadata import maker_notes

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, SIGNED_RATIONAL = 1, 2, 3, 4, 5, 7, 10
EXIF, GPS, INTEROP, MAKER_NOTE, SUB_DIRECTORIES = 0x8769, 0x8825, 0xA005, 0x927C, 330
SUBFILE_TYPE, WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC, CHANNELS = 254, 256, 257, 258, 259, 262, 277
ROWS_PER_STRIP, PLANAR_LAYOUT, PREDICTOR, EXTRA_SAMPLES, SAMPLE_FORMAT = 278, 284, 317, 338, 339
STRIP_OFFSETS, STRIP_SIZES, TILE_OFFSETS, TILE_SIZES = 273, 279, 324, 325
Tags = dict[int, tuple[float, ...]]

_CODES = {1: "B", 2: "B", 3: "H", 4: "I", 5: "II", 6: "b", 7: "B", 8: "h", 9: "i", 10: "ii", 11: "f", 12: "d"}
_CODES |= {13: "I", 16: "Q", 18: "Q", 129: "B"}
_CHILDREN = {None: (EXIF, GPS), EXIF: (INTEROP,)}
# Fingerprints rest on these four, so they must not change.
_MOST_ENTRIES, _MOST_DIRECTORIES, _MOST_NUMBERS = 1024, 16, 1 << 18
_UNSIGNED_OR_FLOAT = {BYTE, SHORT, LONG, RATIONAL, 11, 12, 13, 16, 18}


@dataclass(frozen=True)
class Entry:
    kind: int
    data: bytes
    offset: int = 0  # where it was read from
    outside: tuple[tuple[int, bytes], ...] = ()  # the rest of a maker note, each piece with its offset

    @property
    def pieces(self) -> list[tuple[int, bytes]]:
        return sorted([(self.offset, self.data), *self.outside])

    @property
    def reach(self) -> int:
        return max(offset + len(data) for offset, data in self.pieces)

    @property
    def count(self) -> int:
        return len(self.data) // struct.calcsize("<" + _CODES[self.kind])


@dataclass
class Directory:
    order: str = "<"
    entries: dict[int, Entry] = field(default_factory=dict)
    children: dict[int, "Directory"] = field(default_factory=dict)
    damaged: bool = False  # some of it could not be read

    def data(self, tag: int) -> bytes:
        return self.entries[tag].data if tag in self.entries else b""

    def numbers(self, tag: int, most: int | None = None) -> list[float]:
        """Empty if the tag is missing."""
        if tag not in self.entries:
            return []
        entry = self.entries[tag]
        values = islice(struct.iter_unpack(self.order + _CODES[entry.kind], entry.data), most)
        return [value[0] if len(value) == 1 else value[0] / value[1] if value[1] else 0.0 for value in values]

    def number(self, tag: int, default: float = 0) -> float:
        return next(iter(self.numbers(tag, 1)), default)

    def text(self, tag: int) -> str:
        return self.data(tag).split(b"\0")[0].decode(errors="replace").strip()

    def child(self, tag: int) -> "Directory":
        """An empty, unattached one if there is none."""
        return self.children.get(tag) or Directory(self.order)

    def set(self, tag: int, kind: int, value: bytes | str | Sequence[float]) -> None:
        if isinstance(value, str):
            value = value.encode() + b"\0"
        if not isinstance(value, bytes):
            if kind in (RATIONAL, SIGNED_RATIONAL):
                value = [part for x in value for part in Fraction(x).limit_denominator(100_000).as_integer_ratio()]
            value = struct.pack(f"{self.order}{len(value)}{_CODES[kind][0]}", *value)
        self.entries[tag] = Entry(kind, value)


class Reader:
    """Reads a TIFF structure that begins at the start of `file`. Raises ValueError if there is none."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._length = file, file.seek(0, 2)
        header = self._read(0, 8)
        if header[:2] not in (b"II", b"MM"):
            raise ValueError("no TIFF header")
        self._order = "<" if header[:2] == b"II" else ">"
        big = struct.unpack(self._order + "H", header[2:4])[0] == 43
        self._pointer, self._count = (struct.Struct(self._order + code) for code in ("QQ" if big else "IH"))
        self._first = self._pointer.unpack(self._read(self._pointer.size, self._pointer.size))[0]

    def _read(self, offset: int, size: int) -> bytes:
        if not 0 <= offset <= self._length - size:
            raise ValueError("it points past the end")
        self._file.seek(offset)
        return self._file.read(size)

    def _records(self, offset: int) -> tuple[list[tuple[int, int, int, bytes]], int]:
        """Each entry's tag, type, count, and its value or that value's offset; and where the records end."""
        record = struct.Struct(f"{self._order}HH{self._pointer.format[1]}{self._pointer.size}s")
        size = record.size * min(self._count.unpack(self._read(offset, self._count.size))[0], _MOST_ENTRIES)
        start = offset + self._count.size
        return list(record.iter_unpack(self._read(start, size))), start + size

    def directory(self, offset: int | None = None, role: int | None = None) -> Directory:
        """The first directory, or the one at `offset`. What cannot be read is left out."""
        offset = self._first if offset is None else offset
        result, budget = Directory(self._order), MOST_METADATA_BYTES
        for tag, kind, number, value in self._records(offset)[0]:
            try:
                size = number * struct.calcsize("<" + _CODES[kind])
                if size > budget:
                    raise ValueError("too large")
                start = self._pointer.unpack(value)[0] if size > len(value) else 0
                data = self._read(start, size) if start else value[:size]
                is_note = tag == MAKER_NOTE and start and tag not in result.entries
                outside = maker_notes.outside(data, start, self._read) if is_note else ()
                result.entries.setdefault(tag, Entry(kind, data, start, outside))
                budget -= size
            except (ValueError, KeyError):
                result.damaged |= kind != 0
        for tag in _CHILDREN.get(role, ()):
            start = result.number(tag)
            result.entries.pop(tag, None)
            try:
                if start:
                    result.children[tag] = self.directory(int(start), tag)
                    result.damaged |= result.children[tag].damaged
            except (ValueError, OverflowError):
                result.damaged = True
        return result

    def pictures(self) -> list[Directory]:
        """The first directory and those under it, where RAW files keep their sensor data."""
        first = self.directory()
        found = [first]
        for offset in first.numbers(SUB_DIRECTORIES, 8):
            try:
                found.append(self.directory(int(offset), SUB_DIRECTORIES))
            except (ValueError, OverflowError):
                continue
        return found

    def numeric_tags(self, wanted: set[int]) -> list[Tags]:
        """Only these tags, but of every directory, breadth first. Here any damage raises ValueError."""
        waiting, found = [self._first], list[Tags]()
        while waiting and len(found) < _MOST_DIRECTORIES:
            (records, end), directory = self._records(waiting.pop(0)), Directory(self._order)
            for tag, kind, number, value in records:
                is_new = (tag in wanted or tag == SUB_DIRECTORIES) and tag not in directory.entries
                if is_new and kind in _UNSIGNED_OR_FLOAT and number:
                    size = min(number, _MOST_NUMBERS) * struct.calcsize("<" + _CODES[kind])
                    data = self._read(self._pointer.unpack(value)[0], size) if size > len(value) else value[:size]
                    directory.entries[tag] = Entry(kind, data)
            found.append({tag: tuple(directory.numbers(tag)) for tag in directory.entries})
            waiting += map(int, directory.numbers(SUB_DIRECTORIES))
            waiting += filter(None, self._pointer.unpack(self._read(end, self._pointer.size)))
        return found


def serialise(root: Directory) -> bytes:
    """A TIFF header with `root` as its only directory. Its length depends on sizes alone, not values."""
    note = root.child(EXIF).entries.get(MAKER_NOTE)
    pinned = note.pieces if note and note.offset >= 8 else []
    block = bytearray(8)

    def reserve(size: int) -> int:
        start = len(block) + len(block) % 2
        for offset, data in pinned:
            if start < (stop := offset + len(data)) and start + size > offset:
                start = stop + stop % 2
        block.extend(bytes(start + size - len(block)))
        return start

    def place(directory: Directory) -> int:
        tags = sorted({*directory.entries, *directory.children})
        start = reserve(2 + 12 * len(tags) + 4)
        struct.pack_into(root.order + "H", block, start, len(tags))
        for index, tag in enumerate(tags):
            if tag in directory.children:
                entry = Entry(LONG, struct.pack(root.order + "I", place(directory.children[tag])))
            else:
                entry = directory.entries[tag]
            value = entry.data
            if entry is note and pinned:
                value = struct.pack(root.order + "I", entry.offset)
            elif len(value) > 4:
                offset = reserve(len(value))
                block[offset : offset + len(value)] = value
                value = struct.pack(root.order + "I", offset)
            struct.pack_into(root.order + "HHI4s", block, start + 2 + 12 * index, tag, entry.kind, entry.count, value)
        return start

    first = place(root)
    block[:8] = (b"II" if root.order == "<" else b"MM") + struct.pack(root.order + "HI", 42, first)
    for offset, data in pinned:
        block.extend(bytes(max(0, offset + len(data) - len(block))))
        block[offset : offset + len(data)] = data
    return bytes(block)
