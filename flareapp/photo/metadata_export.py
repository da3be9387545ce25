"""What of a photo's metadata an export repeats, and how each format takes it."""

import copy
import re

from flareapp.photo.limits import MOST_IPTC_BYTES
from flareapp.photo.metadata import ifd, location, panorama, regions, rescaling, xmp
from flareapp.photo.metadata.metadata import (
    CAPTION_KEYS,
    CHROMA_PLACE,
    COLOUR_SPACE,
    ORIENTATION,
    X_RESOLUTION,
    Metadata,
    as_text,
    state_resolution,
)
from flareapp.photo.photo import Photo

_VERSION, _COMPONENTS, _COMPRESSION, _FLASHPIX, _WIDTH, _HEIGHT = 0x9000, 0x9101, 0x9102, 0xA000, 0xA002, 0xA003
_SENSOR_PATTERN, _GPS_VERSION = 0xA302, 0
_VERSIONS = {  # the tags that each brought
    b"0230": {*range(0x8830, 0x8836), *range(0xA430, 0xA436)},
    b"0231": {*range(0x9010, 0x9013), *range(0x9400, 0x9406)},
    b"0232": set(range(0xA460, 0xA463)),
}
# Each is matched against a property's namespace followed by its name.
_STALE = (
    r"hdr-gain-map|HDRGainMap|/photos/1\.0/container/|/photos/dd/|MotionPhoto|MicroVideo|/xap/1\.0/Thumbnails$"
    r"|/xmp/note/HasExtendedXMP$"
)
_COLOUR = r"|/photoshop/1\.0/ICCProfile$|/exif/1\.0/ColorSpace$"
_RAW_SETTINGS = r"|/camera-raw-settings/1\.0/"
_STALE_TEXT = re.compile(r"\w+:(thumbnail:.*|Orientation|Pixel.Dimension)", re.IGNORECASE)  # ImageMagick's copies


def _xmp(
    packet: bytes, turn: regions.Turn, size: tuple[int, int], orientation: int, stale: str, with_location: bool
) -> bytes:
    document, (width, height) = xmp.parse(packet), size
    xmp.drop(document, re.compile(stale))
    if not with_location:
        location.scrub_xmp(document)
    if turn.orientation != 1:
        regions.turn_xmp(document, turn)
    if size != turn.size:
        rescaling.scale_xmp(document, turn.size, size)
    true = {xmp.TIFF + "Orientation": orientation, xmp.TIFF + "ImageWidth": width, xmp.TIFF + "ImageLength": height}
    true |= {xmp.EXIF + "PixelXDimension": width, xmp.EXIF + "PixelYDimension": height}
    for _, node in xmp.properties(xmp.root(document), nested=False):
        if xmp.name_of(node) in true:
            xmp.set_value(node, str(true[xmp.name_of(node)]))
    return xmp.serialise(document)


def _conform(metadata: Metadata, format: str, size: tuple[int, int], srgb: bool) -> None:
    """Add the tags that EXIF demands in this format, and drop those that it forbids."""
    first, compressed = metadata.exif, format in ("jpg", "png")
    first.set(ORIENTATION, ifd.SHORT, [metadata.orientation])
    if format == "jpg" or X_RESOLUTION in first.entries:
        state_resolution(first, metadata)
    if format == "jpg" and first.number(CHROMA_PLACE) not in (1, 2):
        first.set(CHROMA_PLACE, ifd.SHORT, [1])
    elif not compressed:
        first.entries.pop(CHROMA_PLACE, None)
    if (gps := first.children.get(ifd.GPS)) and _GPS_VERSION not in gps.entries:
        gps.set(_GPS_VERSION, ifd.BYTE, [2, 3, 0, 0])
    if not (exif := first.children.get(ifd.EXIF)):
        return
    demanded = {_VERSION: b"0232", _FLASHPIX: b"0100"} | ({_COMPONENTS: b"\1\2\3\0"} if format == "jpg" else {})
    for tag, value in demanded.items():
        if tag not in exif.entries:
            exif.set(tag, ifd.UNDEFINED, value)
    if exif.number(COLOUR_SPACE) not in (1, 0xFFFF):
        exif.set(COLOUR_SPACE, ifd.SHORT, [1 if srgb else 0xFFFF])
    exif.set(_WIDTH, ifd.LONG, size[:1])
    exif.set(_HEIGHT, ifd.LONG, size[1:])
    if not compressed:
        exif.children.pop(ifd.INTEROP, None)
        for tag in (_COMPONENTS, _COMPRESSION, _WIDTH, _HEIGHT):
            exif.entries.pop(tag, None)


def _convert_text(metadata: Metadata, format: str, notes: list[str]) -> None:
    """Only PNG has text with keys, and TIFF has no comments either."""
    for key, text in metadata.texts:
        if packet := key in CAPTION_KEYS and xmp.with_text(metadata.xmp, xmp.DC, CAPTION_KEYS[key], text):
            metadata.xmp = packet
        else:
            metadata.comments.append(f"{key}: {text}".encode())
    if format != "jpg" and metadata.comments:
        packet = xmp.with_text(metadata.xmp, xmp.EXIF, "exif:UserComment", "\n".join(map(as_text, metadata.comments)))
        metadata.xmp = packet or metadata.xmp
        notes += ["Its comments have no place in this format, and are left out."] * (not packet)


def exported_metadata(
    photo: Photo,
    format: str,
    choice: str,
    notes: list[str],
    *,
    srgb: bool,
    same_space: bool,
    size: tuple[int, int],
    upright: bool = True,
) -> Metadata:
    """A copy that is true of the exported pixels: of their `size` and colour space, and `upright` or as stored."""
    undone, orientation = (photo.metadata.orientation, 1) if upright else (1, photo.metadata.orientation)
    turn, resolution = regions.Turn(undone, photo.size), photo.metadata.resolution
    if resolution and turn.swaps:
        resolution = resolution[1], resolution[0]
    bare = choice == "none"
    metadata = Metadata(xmp=panorama.geometry_of(photo.metadata.xmp)) if bare else copy.deepcopy(photo.metadata)
    metadata.resolution, metadata.orientation = resolution, orientation
    metadata.texts = [(key, text) for key, text in metadata.texts if not _STALE_TEXT.fullmatch(key)]
    if len(metadata.iptc) > MOST_IPTC_BYTES:
        metadata.iptc = b""
        notes.append(f"Its IPTC data is over {MOST_IPTC_BYTES >> 20} MB, and is left out.")
    if choice != "all":
        location.scrub(metadata, notes)
    exif = metadata.exif.child(ifd.EXIF)
    exif.entries.pop(_SENSOR_PATTERN, None)
    if turn.orientation != 1:
        regions.turn_exif(exif, turn)
    if size != photo.size:
        rescaling.scale_exif(exif, photo.size, size)
    if not same_space:
        exif.entries.pop(COLOUR_SPACE, None)
        exif.children.pop(ifd.INTEROP, None)
    if format == "dng" and exif.entries.pop(ifd.MAKER_NOTE, None) is not None:  # its levels are the sensor's
        metadata.uncarried.append("maker notes")
    for version, tags in _VERSIONS.items() if format != photo.format else ():  # phones understate it
        if tags & exif.entries.keys() and b"0" < exif.data(_VERSION) < version:
            exif.set(_VERSION, ifd.UNDEFINED, version)
    if metadata.exif.entries or metadata.exif.children:
        _conform(metadata, format, size, srgb)
    try:
        stale = _STALE + _COLOUR * (not same_space) + _RAW_SETTINGS * (photo.tone is not None)
        metadata.xmp = metadata.xmp.strip(b"\0 ") and _xmp(
            metadata.xmp, turn, size, orientation, stale, choice == "all"
        )
    except xmp.ERRORS:
        metadata.xmp = b""
        notes.append("Its XMP data is damaged or too large, and is left out.")
    if format != "png":
        _convert_text(metadata, format, notes)
    metadata.uncarried += ["extra channels"] * bool(photo.extra_channels and format != "tif")
    metadata.uncarried += ["HDR gain map"] * bool(photo.gain_map and format != "jpg")
    if metadata.uncarried:
        notes.append(f"The export cannot carry its {' or '.join(dict.fromkeys(metadata.uncarried))}.")
    return metadata
