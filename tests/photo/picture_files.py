"""Small files of each format, with metadata of every kind."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from flareapp.photo.metadata import ifd, iptc
from tests.support import texture

PIXELS = texture(48, 64)
_NAMESPACES = {
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "crs": "http://ns.adobe.com/camera-raw-settings/1.0/",
    "cell": "http://developer.sonyericsson.com/cell/1.0/",
    "dji": "http://www.dji.com/drone-dji/1.0/",
    "GPano": "http://ns.google.com/photos/1.0/panorama/",
    "GImage": "http://ns.google.com/photos/1.0/image/",
    "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "stArea": "http://ns.adobe.com/xmp/sType/Area#",
    "stDim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
    "MP": "http://ns.microsoft.com/photo/1.2/",
    "MPRI": "http://ns.microsoft.com/photo/1.2/t/RegionInfo#",
    "MPReg": "http://ns.microsoft.com/photo/1.2/t/Region#",
    "Iptc4xmpExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
}


def packet(body):
    declared = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in _NAMESPACES.items() if f"{prefix}:" in body)
    return (
        '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
        f'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="" {declared}>'
        f'{body}</rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
    ).encode()


def bag(name, *items):
    return f"<{name}><rdf:Bag>{''.join(f'<rdf:li>{item}</rdf:li>' for item in items)}</rdf:Bag></{name}>"


def structure(name, body):
    return f'<{name} rdf:parseType="Resource">{body}</{name}>'


def faces(x, y, w, h, size):
    """One region about the centre (x, y), in three makers' forms."""

    def listed(name, body):
        return f"<{name}><rdf:Bag>{structure('rdf:li', body)}</rdf:Bag></{name}>"

    area = f'<mwg-rs:Area stArea:x="{x}" stArea:y="{y}" stArea:w="{w}" stArea:h="{h}" stArea:unit="normalized"/>'
    frame = f'<mwg-rs:AppliedToDimensions stDim:w="{size[0]}" stDim:h="{size[1]}" stDim:unit="pixel"/>'
    box = np.array([x - w / 2, y - h / 2, w, h])
    rectangle = f"<MPReg:Rectangle>{', '.join(map(str, box))}</MPReg:Rectangle>"
    fields = zip(("Unit", *"XYWH"), ("pixel", *(box * (*size, *size))), strict=True)
    boundary = "".join(f"<Iptc4xmpExt:rb{key}>{value}</Iptc4xmpExt:rb{key}>" for key, value in fields)
    return (
        structure("mwg-rs:Regions", frame + listed("mwg-rs:RegionList", area))
        + structure("MP:RegionInfo", listed("MPRI:Regions", rectangle))
        + listed("Iptc4xmpExt:ImageRegion", structure("Iptc4xmpExt:RegionBoundary", boundary))
    )


def segment(marker, body):
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def box(kind, body):
    return struct.pack(">I", len(body) + 8) + kind + body


def encoded(format, pixels=PIXELS, **options):
    if format == "HEIF":
        pytest.importorskip("pillow_heif").register_heif_opener()
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def psd(pixels, *, mode=3, packed=False, version=1, resources=b""):
    height, width, channels = pixels.shape
    rows = [row.astype(row.dtype.newbyteorder(">")).tobytes() for plane in np.moveaxis(pixels, 2, 0) for row in plane]
    if packed:
        rows = [bytes(imagecodecs.packbits_encode(row)) for row in rows]
        rows = [len(row).to_bytes(2 * version, "big") for row in rows] + rows
    head = b"8BPS" + struct.pack(
        ">H6xHIIHHII", version, channels, height, width, 8 * pixels.itemsize, mode, 0, len(resources)
    )
    return head + resources + bytes(4 * version) + struct.pack(">H", packed) + b"".join(rows)


def records(**values):
    numbers = {"keyword": 25, "city": 90, "caption": 120}
    listed = [(0, b"\0\4"), *((numbers[name], text.encode()) for name, text in values.items())]
    return b"".join(struct.pack(">BBBH", 0x1C, 2, number, len(data)) + data for number, data in listed)


def full_exif(orientation=1):
    first, exif, gps = ifd.Directory(), ifd.Directory(), ifd.Directory()
    first.children = {ifd.EXIF: exif, ifd.GPS: gps}
    first.set(271, ifd.ASCII, "Maker")
    first.set(274, ifd.SHORT, [orientation])
    first.set(282, ifd.RATIONAL, [300])
    first.set(283, ifd.RATIONAL, [300])
    first.set(296, ifd.SHORT, [2])
    first.set(531, ifd.SHORT, [1])
    exif.set(0x9000, ifd.UNDEFINED, b"0232")
    exif.set(0x9003, ifd.ASCII, "2020:01:02 03:04:05")
    exif.set(0x9101, ifd.UNDEFINED, b"\1\2\3\0")
    exif.set(0xA000, ifd.UNDEFINED, b"0100")
    for tag, value in ((0xA001, 1), (0xA002, 64), (0xA003, 48)):
        exif.set(tag, ifd.SHORT, [value])
    gps.set(0, ifd.BYTE, [2, 3, 0, 0])
    gps.set(1, ifd.ASCII, "N")
    gps.set(2, ifd.RATIONAL, [48, 51, 0])
    gps.set(0x1B, ifd.UNDEFINED, b"ASCII\0\0\0GPS")
    return first


def olympus_exif(value_at):
    """An old note, whose second value lies outside it."""
    first = full_exif()
    note = b"OLYMP\0\1\0" + struct.pack("<HHHIIHHIII", 2, 0x201, 3, 1, 2, 0x209, 7, 32, value_at, 0)
    first.child(ifd.EXIF).entries[ifd.MAKER_NOTE] = ifd.Entry(ifd.UNDEFINED, note, 400)
    return b"Exif\0\0" + ifd.serialise(first).ljust(value_at, b"\0") + b"CAMERA ID".ljust(32, b"\0")


def tagged(suffix, orientation=1):
    """A file with all the metadata that its format usually has."""
    exif, words = ifd.serialise(full_exif(orientation)), records(keyword="harbour", city="Paris")
    body = "<xmp:Rating>4</xmp:Rating><photoshop:City>Paris</photoshop:City>" + bag("dc:subject", "Zoë")
    xmp = packet(body + faces(0.25, 0.25, 0.125, 0.25, (64, 48)))
    if suffix == "psd":
        return psd(PIXELS, packed=True, resources=iptc.to_resources(words, {1058: exif, 1060: xmp}))
    if suffix == "jxl":
        picture = bytes(imagecodecs.jpegxl_encode(PIXELS, usecontainer=True, effort=1))
        return picture + box(b"Exif", bytes(4) + exif) + box(b"xml ", xmp)
    options = {"exif": b"Exif\0\0" + exif, "xmp": xmp}
    if suffix == "jpg":
        options |= {"comment": "At dusk", "extra": segment(0xED, b"Photoshop 3.0\0" + iptc.to_resources(words))}
    elif suffix == "png":
        options["pnginfo"] = text = PngImagePlugin.PngInfo()
        text.add_itxt("XML:com.adobe.xmp", xmp.decode(), zip=True)
        text.add_text("Comment", "At dusk", zip=True)
    elif suffix == "tif":
        options["exif"] = tags = Image.Exif()
        tags.load(exif)
        tags[700] = xmp
    return encoded({"jpg": "JPEG", "tif": "TIFF", "heic": "HEIF"}.get(suffix, suffix.upper()), **options)


def written(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path
