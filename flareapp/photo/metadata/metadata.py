"""What a photo says about itself."""

import io
import struct
from contextlib import suppress
from dataclasses import dataclass, field

from flareapp.photo.metadata import ifd, iptc, xmp
from flareapp.photo.metadata.ifd import Directory

MAKE, MODEL, ORIENTATION, XMP_TAG, IPTC_TAG, RESOURCES_TAG, ICC_TAG = 271, 272, 274, 700, 33723, 34377, 34675
X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT, CHROMA_PLACE, COLOUR_SPACE = 282, 283, 296, 531, 0xA001
CAPTION_KEYS = {"Title": "dc:title", "Author": "dc:creator", "Description": "dc:description", "Copyright": "dc:rights"}
CREDENTIALS = "Content Credentials"
_INTEROP_INDEX, _GEO_KEYS, _LAYERS, _PRIVATE_DATA = 1, 34735, 37724, 50740
# Tags of the first directory that describe the photo. The rest describe how its pixels were stored.
_DESCRIPTIVE = {11, 269, 270, MAKE, MODEL, ORIENTATION, 285, 305, 306, 315, 316, 18246, 18249, 33432, 50341}
_DESCRIPTIVE |= {X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT, CHROMA_PLACE, *range(40091, 40096)}
# EXIF tags that some RAW formats keep in the first directory: exposure, dates, flash, focal length.
_MISPLACED = {tag: tag for tag in (33434, 33437, 34850, 34855, 36867, 36868, *range(37377, 37387))}
_MISPLACED |= {50735: 0xA431, 50736: 0xA432}  # and a DNG's serial number and lens, under EXIF's numbers
_RESOLUTION_RESOURCE, _RIGHTS_RESOURCES, _PATH_RESOURCES = 1005, (1034, 1035), range(2000, 2998)
Resolution = tuple[float, float]


def dots_per_inch(x: float, y: float, per_inch: float = 1) -> Resolution | None:
    """From dots in a unit, of which an inch has `per_inch`. Whole dots in a metre come near a whole number."""
    x, y = (
        round(dots) if abs(dots - round(dots)) < 0.02 else dots for dots in (_sane(x * per_inch), _sane(y * per_inch))
    )
    return (x, y) if x and y else None


def _sane(dots: float) -> float:
    return round(dots, 3) if 1 < dots < 40_000 else 0


def exif_resolution(first: Directory) -> Resolution | None:
    unit = {2.0: 1, 3.0: 2.54}.get(first.number(RESOLUTION_UNIT, 2), 0)
    return dots_per_inch(first.number(X_RESOLUTION), first.number(Y_RESOLUTION), unit)


@dataclass
class Metadata:
    exif: Directory = field(default_factory=Directory)
    xmp: bytes = b""
    iptc: bytes = b""
    rights: dict[int, bytes] = field(default_factory=dict)  # Photoshop's copyright flag and address
    comments: list[bytes] = field(default_factory=list)  # in no stated encoding
    texts: list[tuple[str, str]] = field(default_factory=list)  # a PNG's, each with its key
    resolution: Resolution | None = None  # dots per inch, across and down
    orientation: int = 1  # what is undone to make the pixels upright
    uncarried: list[str] = field(default_factory=list)  # names what else the file holds
    file_digest: str = ""  # of the file as it was when read
    modified: int | None = None  # the file's date then, in nanoseconds

    @property
    def says_adobe_rgb(self) -> bool:
        """Cameras mark Adobe RGB in EXIF alone, and embed no profile."""
        exif = self.exif.child(ifd.EXIF)
        index = exif.child(ifd.INTEROP).text(_INTEROP_INDEX)
        return exif.number(COLOUR_SPACE) == 2 or (index == "R03" and exif.number(COLOUR_SPACE) != 1)

    @classmethod
    def from_directory(cls, first: Directory, notes: list[str], packet: bytes = b"") -> "Metadata":
        """From the first directory of a TIFF-like file or an EXIF block, and any XMP that lies beside it."""
        if first.damaged:
            notes.append("Part of its EXIF data is damaged, and is left out.")
        metadata = cls(Directory(first.order, children=first.children), packet, resolution=exif_resolution(first))
        for tag, entry in first.entries.items():
            if tag in _DESCRIPTIVE:
                metadata.exif.entries[tag] = entry
            elif tag in _MISPLACED:
                first.children.setdefault(ifd.EXIF, Directory(first.order)).entries.setdefault(_MISPLACED[tag], entry)
        exif = first.child(ifd.EXIF)
        for directory in (first, exif):  # some drones put XMP in the second
            metadata.add_xmp(directory.data(XMP_TAG), notes)
            metadata.iptc = metadata.iptc or directory.data(IPTC_TAG)
            metadata.add_resources(directory.data(RESOURCES_TAG))
        for tag in (XMP_TAG, IPTC_TAG, RESOURCES_TAG, ifd.EXIF, ifd.GPS, ifd.SUB_DIRECTORIES):
            exif.entries.pop(tag, None)
        metadata.uncarried += ["map coordinates (GeoTIFF)"] * (_GEO_KEYS in first.entries)
        metadata.uncarried += ["Photoshop layers"] * (_LAYERS in first.entries)
        metadata.uncarried += ["private RAW data"] * (_PRIVATE_DATA in first.entries)
        metadata.orientation = orientation_of(first, metadata.xmp)
        return metadata

    @classmethod
    def from_blocks(cls, exif: bytes | None, packet: bytes | None, records: bytes, notes: list[str]) -> "Metadata":
        first = Directory()
        try:
            first = ifd.Reader(io.BytesIO(exif.removeprefix(b"Exif\0\0"))).directory() if exif else first
        except ValueError:
            notes.append("Its EXIF data is damaged, and is left out.")
        metadata = cls.from_directory(first, notes, packet or b"")
        metadata.iptc = records or metadata.iptc
        return metadata

    def add_xmp(self, packet: bytes, notes: list[str], overrule: bool = False) -> None:
        """Of two packets, one that is damaged gives way."""
        main, more = (packet, self.xmp) if overrule else (self.xmp, packet)
        if not main or not more or main == more:
            self.xmp = main or more
            return
        for first, second in ((main, more), (main, b""), (more, b"")):
            with suppress(*xmp.ERRORS):
                self.xmp = xmp.join(first, second)
                notes += ["Part of its XMP data is damaged or too large, and is left out."] * (not second)
                return

    def add_resources(self, block: bytes) -> None:
        """From Photoshop's."""
        found = iptc.resources(block)
        self.iptc = self.iptc or found.get(iptc.RESOURCE, b"")
        self.rights |= {number: found[number] for number in _RIGHTS_RESOURCES if number in found}
        self.uncarried += ["Photoshop paths"] * any(number in _PATH_RESOURCES for number in found)
        if len(found.get(_RESOLUTION_RESOURCE, b"")) == 16:
            x, y = struct.unpack(">I4xI4x", found[_RESOLUTION_RESOURCE])
            self.add_resolution(dots_per_inch(x, y, 2**-16))

    def add_resolution(self, resolution: Resolution | None) -> None:
        """It counts where there is none yet, or only the 72 that EXIF has for an unknown one."""
        if resolution and self.resolution in (None, (72, 72)):
            self.resolution = resolution

    def exif_block(self, limit: int, notes: list[str]) -> bytes:
        """The EXIF data in at most `limit` bytes. The largest values give way if need be."""
        if not (self.exif.entries or self.exif.children):
            return b""
        exif = self.exif.child(ifd.EXIF)
        holders = [self.exif, *self.exif.children.values(), *exif.children.values()]
        if (note := exif.entries.get(ifd.MAKER_NOTE)) and (note.reach > limit or len(ifd.serialise(self.exif)) > limit):
            del exif.entries[ifd.MAKER_NOTE]
            notes.append("The camera maker's private notes do not fit in this format, and are left out.")
        sizes = sorted((len(e.data), tag, i) for i, d in enumerate(holders) for tag, e in d.entries.items())
        excess = len(block := ifd.serialise(self.exif)) - limit
        while excess > 0:
            size, tag, index = sizes.pop()
            del holders[index].entries[tag]
            notes.append(f"EXIF tag {tag:#06x} does not fit in this format, and is left out.")
            excess -= 12 + size * (size > 4)
        return block if len(block) <= limit else ifd.serialise(self.exif)


def state_resolution(first: Directory, metadata: Metadata) -> None:
    """JPEG's EXIF and TIFF both demand one."""
    stated = X_RESOLUTION in first.entries and Y_RESOLUTION in first.entries
    if not stated or (metadata.resolution and metadata.resolution != exif_resolution(first)):
        x, y = metadata.resolution or (72, 72)
        first.set(X_RESOLUTION, ifd.RATIONAL, [x])
        first.set(Y_RESOLUTION, ifd.RATIONAL, [y])
        first.entries.pop(RESOLUTION_UNIT, None)
    if first.number(RESOLUTION_UNIT) not in (1, 2, 3):
        first.set(RESOLUTION_UNIT, ifd.SHORT, [2])


def as_text(comment: bytes) -> str:
    try:
        return comment.decode().strip("\0")
    except UnicodeDecodeError:
        return comment.decode("latin-1").strip("\0")


def orientation_of(first: Directory, packet: bytes = b"") -> int:
    """EXIF's, or failing that XMP's."""
    if (value := first.number(ORIENTATION)) not in range(1, 9) and b"Orientation" in packet:
        with suppress(*xmp.ERRORS):
            value = int(xmp.find(xmp.parse(packet), xmp.TIFF + "Orientation"))
    return int(value) if value in range(1, 9) else 1
