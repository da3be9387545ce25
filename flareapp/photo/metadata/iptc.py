"""IPTC records, and the Photoshop resource block that carries them."""

import struct
from collections.abc import Iterator

RESOURCE = 1028
_NUMBERS = 1 << 16  # that a resource can have


def resources(block: bytes) -> dict[int, bytes]:
    """Photoshop's resources, by number."""
    found: dict[int, bytes] = {}
    position = 0
    for _ in range(_NUMBERS):
        if block[position : position + 4] != b"8BIM" or position + 12 > len(block):
            break
        start = position + 6 + (block[position + 6] + 2) // 2 * 2 + 4
        size = int.from_bytes(block[start - 4 : start], "big")
        found.setdefault(int.from_bytes(block[position + 4 : position + 6], "big"), block[start : start + size])
        position = start + size + size % 2
    return found


def to_resources(records: bytes, others: dict[int, bytes] | None = None) -> bytes:
    listed = {RESOURCE: records} | (others or {})
    return b"".join(
        b"8BIM" + struct.pack(">HHI", number, 0, len(data)) + data + bytes(len(data) % 2)
        for number, data in listed.items()
        if data
    )


def records(data: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    """Each one's two numbers, and the whole of it."""
    position = 0
    while data[position : position + 1] == b"\x1c" and position + 5 <= len(data):
        record, dataset, size = struct.unpack_from(">BBH", data, position + 1)
        end = position + 5
        if size & 0x8000:  # the size is too large for two bytes, and follows
            end += size & 0x7FFF
            size = int.from_bytes(data[position + 5 : end], "big")
        yield (record, dataset), data[position : end + size]
        position = end + size
