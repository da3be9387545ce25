"""How much a photo's file may hold. Each limit is well above real use, and docs/files.md states them."""

from collections.abc import Iterator

from flareapp.core.errors import PhotoError

MOST_PIXELS = 420_000_000  # above the 406 MP of the largest pixel-shift cameras
MOST_FILE_BYTES = 16 << 30
MOST_METADATA_BYTES = 64 << 20  # of one kind, once unpacked
MOST_XMP_NODES = 150_000  # elements and attributes
MOST_IPTC_BYTES = 4 << 20
MOST_SEGMENTS, MOST_SCANS = 10_000, 1000  # of a JPEG
MOST_MARKERS = 500_000  # stray ones in a JPEG's data; and as many restart markers are checked for damage
MOST_CHUNKS, MOST_METADATA_CHUNKS = 500_000, 1000  # of a PNG or a WebP
MOST_BOXES = 100_000  # side by side, in HEIC, AVIF, CR3 or JPEG XL
MOST_OPCODES = 100  # in one of a DNG's lists


def check_size(width: int, height: int) -> None:
    """Decoders call this with the header's figures, before they allocate anything."""
    if width <= 0 or height <= 0:
        raise PhotoError("the file is damaged: its header gives no size")
    if width * height > MOST_PIXELS:
        raise PhotoError(
            f"at {width} x {height} it has {width * height / 1e6:,.0f} megapixels, "
            f"more than the limit of {MOST_PIXELS // 10**6}"
        )


def rounds(most: int, what: str) -> Iterator[int]:
    """For a loop that takes one of a file's parts in each round, and leaves when it finds no more."""
    yield from range(most + 1)
    raise PhotoError(f"it has more than the limit of {most:,} {what}")
