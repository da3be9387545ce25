"""The boxes of ISO base media files: HEIC, AVIF and Canon's CR3."""

import io
import struct
from collections.abc import Callable, Iterator

from flareapp.photo.limits import MOST_BOXES, rounds

METADATA_ITEMS = b"Exif", b"mime", b"uri "


def spans(read: Callable[[int, int], bytes | memoryview], stop: int) -> Iterator[tuple[bytes, int, int]]:
    """Each box's kind, and where its content starts and stops. `read` takes an offset and a size."""
    position = 0
    for _ in rounds(MOST_BOXES, "boxes"):
        if position + 8 > stop:
            return
        (size, kind), header = struct.unpack(">I4s", read(position, 8)), 8
        if size == 1:
            size, header = int.from_bytes(read(position + 8, 8)), 16
        elif size == 0:
            size = stop - position
        yield kind, position + header, min(position + size, stop)
        position += max(size, header)


def boxes(data: bytes | memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """Each box's kind and content. The last one's content is short if the data is."""
    view = memoryview(data)
    for kind, start, stop in spans(lambda offset, size: view[offset : offset + size], len(view)):
        if stop < start:
            return
        yield kind, view[start:stop]


def find(data: bytes | memoryview, kind: bytes) -> memoryview:
    """The content of the first box of a kind, or nothing."""
    return next((content for name, content in boxes(data) if name == kind), memoryview(b""))


def primary_properties(data: bytes) -> list[tuple[bytes, bytes]]:
    """The properties of a HEIF file's main picture, then those of its other items."""
    meta = find(data, b"meta")[4:]
    pitm, iprp = find(meta, b"pitm"), find(meta, b"iprp")
    properties = [(kind, bytes(content)) for kind, content in boxes(find(iprp, b"ipco"))]
    links, position, own = find(iprp, b"ipma"), 8, []
    for _ in rounds(MOST_BOXES, "items"):
        if position + 3 >= len(links):
            break
        id_size, link_size = 4 if links[0] else 2, 2 if links[3] & 1 else 1
        start = position + id_size + 1
        end = start + links[start - 1] * link_size
        if int.from_bytes(links[position : start - 1], "big") == int.from_bytes(pitm[4:], "big"):
            mask = 2 ** (8 * link_size - 1) - 1
            own = [int.from_bytes(links[at : at + link_size], "big") & mask for at in range(start, end, link_size)]
        position = end
    return [properties[index - 1] for index in own if 0 < index <= len(properties)] + properties


def items(meta: bytes | memoryview) -> Iterator[tuple[int, bytes]]:
    """The number and kind of each item that the boxes in `meta` list. The oldest entries name no kind."""
    listing = find(meta, b"iinf")
    for kind, entry in boxes(listing[8 if any(listing[:1]) else 6 :]):
        if kind == b"infe" and len(entry) >= 8:
            end = 8 if entry[0] > 2 else 6
            yield int.from_bytes(entry[4:end]), bytes(entry[end + 2 : end + 6]) * (entry[0] >= 2)


def item_kinds(data: bytes) -> list[bytes]:
    """The kind of a HEIF file's main picture, then those of its other items."""
    meta = find(data, b"meta")[4:]
    primary = int.from_bytes(find(meta, b"pitm")[4:])
    return [kind for _, kind in sorted(items(meta), key=lambda item: item[0] != primary) if kind]


def item_extents(meta: bytes | memoryview) -> Iterator[tuple[int, int, int]]:
    """An item's number, and where a piece of it starts and stops in the file. Raises ValueError if that is cut off."""
    table = io.BytesIO(find(meta, b"iloc"))

    def take(count: int) -> int:
        if len(data := table.read(count)) < count:
            raise ValueError("cut off")
        return int.from_bytes(data)

    version, _flags, widths, more, steps = take(1), take(3), take(1), take(1), rounds(2 * MOST_BOXES, "items")
    for _ in zip(range(take(4 if version > 1 else 2)), steps, strict=False):
        item, method = take(4 if version > 1 else 2), take(2 if version else 0)
        _, base, extents = take(2), take(more >> 4), take(2)
        for _ in zip(range(extents if widths & 15 else 0), steps, strict=False):
            _, offset, length = take(more & 15 if version else 0), take(widths >> 4), take(widths & 15)
            if method == 0:
                yield item, base + offset, base + offset + length


def track_properties(data: bytes) -> list[tuple[bytes, bytes]]:
    """The like of those for the first track of an AVIF sequence."""
    content = memoryview(data)
    for kind in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"):
        content = find(content, kind)
    return [(kind, bytes(body)) for kind, body in boxes(find(content[8:], b"av01")[78:])]  # past the fixed fields
