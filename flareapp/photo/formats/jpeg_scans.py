"""A JPEG's compressed data: where it ends, and whether it is whole.

libjpeg paints missing data grey and only warns, and neither imagecodecs nor Pillow passes the warning on.
"""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from flareapp.photo.limits import MOST_MARKERS, MOST_SCANS, rounds

END = b"\xff\xd9"
SCAN, HUFFMAN, RESTART_INTERVAL = 0xDA, 0xC4, 0xDD
TABLES = {HUFFMAN, 0xCC, 0xDB, RESTART_INTERVAL}
_SEQUENTIAL, _PROGRESSIVE = (0xC0, 0xC1), 0xC2  # with Huffman codes
_MARKER, _RESTART = re.compile(rb"\xff[^\0\xd0-\xd7\xff]"), re.compile(rb"\xff{1,8}[\xd0-\xd7]")
_FILLER = b"\x5a\xa5\x96\x3c" * 8
_SECTOR = 512


def _next_restart(data: bytes, position: int) -> int | None:
    """Where the decoder can find its feet again."""
    restart = _RESTART.search(data, position, position + (1 << 16))
    return restart.end() if restart and data.find(END, position, restart.start()) < 0 else None


@dataclass
class Scans:
    """From the first scan on, without any metadata between the scans."""

    parts: list[tuple[bytes, memoryview]] = field(default_factory=list)  # each segment, and the data after it
    end: int = 0  # where they stop in the file
    ended: bool = False  # by the end marker
    broken: bool = False  # by a marker that has no meaning here

    @classmethod
    def parse(cls, data: bytes, position: int) -> "Scans":
        scans, strays = cls(), rounds(MOST_MARKERS, "stray markers")
        for _ in rounds(MOST_SCANS, "scans and tables between them"):
            if position + 4 > len(data):
                break
            marker = data[position + 1]
            start = position + 2 + int.from_bytes(data[position + 2 : position + 4], "big")
            if not (marker in TABLES or marker in (SCAN, 0xDC, 0xFE) or marker >> 4 == 0xE) or start > len(data):
                break
            found = _MARKER.search(data, start)
            while found and found[0][1] < 0xC0 and (restart := _next_restart(data, found.end())):
                next(strays)
                scans.broken, found = True, _MARKER.search(data, restart)
            # A failed copy leaves zeros, of which the first few may be data.
            stop = found.start() if found else max(start, min(len(data), len(data.rstrip(b"\0")) + 4))
            padded = data[stop - 1] == 0xFF
            last = start + len(data[start:stop].rstrip(b"\xff")) if padded else stop
            if marker == SCAN or marker in TABLES:
                scans.parts.append((data[position:start], memoryview(data)[start:last]))
            position = stop
        scans.end, scans.ended = position, data.startswith(END, position)
        return scans

    def joined(self, head: bytes) -> bytes:
        return b"".join([head, *(piece for part in self.parts for piece in part), END])

    def _padded(self, head: bytes) -> bytes:
        """With more bytes before each marker. A decoder uses them only where it has run out of data."""
        pieces, most = [head], MOST_MARKERS // max(1, len(self.parts))
        for segment, coded in self.parts:
            padded = _RESTART.sub(lambda found: _FILLER + found[0], coded, most)
            pieces += [segment, padded, _FILLER * (segment[1] == SCAN)]
        return b"".join([*pieces, END])

    def cover(self, channels: int) -> bool:
        """Whether each channel has a scan that gives the last bit of its finest detail."""
        heads = (segment for segment, _ in self.parts if segment[1] == SCAN)
        finished = (head[5:-3:2] for head in heads if head[-2] == 63 and not head[-1] & 15)
        return len(set(b"".join(finished))) >= channels


def _grey_share(samples: np.ndarray) -> float:
    """Of the blocks, those that look unpainted."""
    height, width = samples.shape[:2]
    grey = np.ones((-(-height // 8), -(-width // 8)), bool)
    for y, x in ((2, 2), (2, 5), (5, 2), (5, 5), (3, 4)):
        spots = samples[y::8, x::8, 0] if samples.ndim == 3 else samples[y::8, x::8]
        grey[: spots.shape[0], : spots.shape[1]] &= (spots == 127) | (spots == 128)
    return float(grey[: height // 8 or 1, : width // 8 or 1].mean())


def _lacks_restarts(scans: Scans, frame: bytes, interval: int) -> bool:
    height, width, channels = struct.unpack_from(">HHB", frame, 1)
    factors = frame[7::3] if channels > 1 else b"\x11"
    across, down = 8 * max(each >> 4 for each in factors), 8 * max(each & 15 for each in factors)
    units = -(-width // across) * -(-height // down)
    return sum(1 for _, coded in scans.parts for _ in _RESTART.finditer(coded)) < (units - 1) // interval


def _has_blank_sector(scans: Scans, tables: list[tuple[int, bytes]]) -> bool:
    """A long run of zeros is sound only where the code of zeros ends a block."""
    for body in (body for marker, body in tables if marker == HUFFMAN):
        while len(body) > 17:
            if body[0] == 0x10:
                return body[17] != 0 and bytes(_SECTOR) in bytes(scans.parts[0][1]).rstrip(b"\0")
            body = body[17 + sum(body[1:17]) :]
    return False


def missing_share(
    scans: Scans,
    head: bytes,
    tables: list[tuple[int, bytes]],
    samples: np.ndarray,
    decode: Callable[[bytes], np.ndarray],
) -> float | None:
    """None if no data is lacking; otherwise how much of the picture is grey for it. `tables` are `head`'s segments."""
    found = dict(tables)
    frame = next((found[marker] for marker in _SEQUENTIAL if marker in found), None)
    interval = int.from_bytes(found.get(RESTART_INTERVAL, b""), "big")
    if frame:
        if scans.broken or _has_blank_sector(scans, tables):
            return _grey_share(samples)
        ends_grey = np.all(np.abs(samples[-1, -1].astype(int) - 128) <= 1)
        if scans.ended and not (ends_grey or (interval and _grey_share(samples))):
            return None  # as for nearly every photo, which is spared a second decoding
        if interval and _lacks_restarts(scans, frame, interval):
            return _grey_share(samples)
    elif _PROGRESSIVE not in found:
        return None
    return None if np.array_equal(samples, decode(scans._padded(head))) else _grey_share(samples)
