"""IPTC records, and the Photoshop resource block that carries them."""

import struct

_RESOURCE = b"8BIM\x04\x04"
# Location code and name, city, sub-location, province, country code and name.
_PLACES = {(2, 26), (2, 27), (2, 90), (2, 92), (2, 95), (2, 100), (2, 101)}


def from_resources(block: bytes) -> bytes:
    """The IPTC records among Photoshop's resources, or nothing."""
    position = 0
    while block[position : position + 4] == b"8BIM" and position + 12 <= len(block):
        start = position + 6 + (block[position + 6] + 2) // 2 * 2 + 4
        size = int.from_bytes(block[start - 4 : start], "big")
        if block.startswith(_RESOURCE, position):
            return block[start : start + size]
        position = start + size + size % 2
    return b""


def to_resources(records: bytes) -> bytes:
    return _RESOURCE + struct.pack(">HI", 0, len(records)) + records + bytes(len(records) % 2)


def without_location(records: bytes) -> bytes:
    kept, position = [], 0
    while records[position : position + 1] == b"\x1c" and position + 5 <= len(records):
        record, dataset, size = struct.unpack_from(">BBH", records, position + 1)
        end = position + 5
        if size & 0x8000:  # the size is too large for two bytes, and follows
            end += size & 0x7FFF
            size = int.from_bytes(records[position + 5 : end], "big")
        if (record, dataset) not in _PLACES:
            kept.append(records[position : end + size])
        position = end + size
    return b"".join(kept)
