"""DNG files with any tags, and the specification's colour formulas to hold them to."""

import struct

import numpy as np
import tifffile

from flareapp.photo import colour

TO_XYZ = colour.rgb_to_xyz(colour.REC2020)
DAYLIGHT_MATRIX = np.array([[0.74, -0.24, -0.06], [-0.54, 1.32, 0.25], [-0.1, 0.18, 0.66]])
TUNGSTEN_MATRIX = np.array([[0.87, -0.41, 0.04], [-0.46, 1.24, 0.25], [-0.03, 0.09, 0.72]])
FORWARD_MATRIX = np.array([[0.5131, 0.2978, 0.1534], [0.3018, 0.652, 0.0462], [0.136, 0.0023, 0.6868]])
# Rec. 2020's own, so that the photo's pixels are the sensor's values.
PLAIN = {"ColorMatrix1": np.linalg.inv(TO_XYZ), "CalibrationIlluminant1": 21, "AsShotNeutral": [1.0, 1.0, 1.0]}
_TYPES = {"BlackLevel": "2I", "AnalogBalance": "2I", "AsShotNeutral": "2I", "AsShotWhiteXY": "2I", "DefaultScale": "2I"}
_TYPES |= {"LinearResponseLimit": "2I", "DefaultUserCrop": "2I", "ProfileHueSatMapData1": "f"}
_TYPES |= {"ProfileLookTableData": "f"}


def xyz(x, y):
    return np.array([x, y, 1 - x - y]) / y


def bradford(source, target):
    cones = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
    return np.linalg.inv(cones) @ np.diag((cones @ target) / (cones @ source)) @ cones


def _tag(name, value):
    code = tifffile.TIFF.TAGS[name] if isinstance(name, str) else name
    if isinstance(value, str | bytes):
        return code, "s" if isinstance(value, str) else 7, len(value), value
    values = np.ravel(value)
    kind = _TYPES.get(name, "2i" if values.dtype.kind == "f" else "H")
    if kind[0] == "2":
        return code, kind, len(values), [part for each in values for part in (round(each * 100_000), 100_000)]
    return code, kind, len(values), values.tolist()


def mosaic(sensor):
    values = sensor[..., 1].copy()
    values[::2, ::2], values[1::2, 1::2] = sensor[::2, ::2, 0], sensor[1::2, 1::2, 2]
    return values


def sixteen_bits(values):
    return colour.quantise(np.asarray(values, float), np.uint16)


def write_dng(path, values, tags=PLAIN, preview=None, **options):
    """(rows, columns) values are an RGGB mosaic. A `preview` comes first, as in most files."""
    shared = [(50706, "B", 4, (1, 4, 0, 0)), _tag("Make", "Test"), _tag("Model", "Camera")]
    shared += [_tag(name, value) for name, value in ({"UniqueCameraModel": "Test Camera"} | tags).items()]
    own = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2))] if values.ndim == 2 else []
    layout = {"photometric": 32803} if values.ndim == 2 else {"photometric": 34892, "planarconfig": "contig"}
    with tifffile.TiffWriter(path, byteorder=options.pop("byteorder", "<")) as file:
        if preview is not None:
            file.write(preview, subfiletype=1, subifds=1, extratags=shared, metadata=None)
            shared = []
        file.write(values, extratags=shared + own, metadata=None, **layout, **options)
    return path


def undecodable_dng(formats, path):
    """A camera's real DNG with its previews, whose sensor data claims to be in VC-5."""
    path.write_bytes((formats / "raw-refused/sony_a7c_jpegxl.dng").read_bytes())
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages.first.pages[0].tags["Compression"].overwrite(9)
    return path


def opcodes(*listed):
    """From (kind, body) pairs."""
    parts = (struct.pack(">4I", kind, 0x01030000, 0, len(body)) + body for kind, body in listed)
    return struct.pack(">I", len(listed)) + b"".join(parts)


def tag_values(path, name):
    """As tifffile reads them from the first directory."""
    with tifffile.TiffFile(path) as file:
        tag = file.pages.first.tags[name]
        if tag.dtype not in (5, 10):
            return tag.value
        return np.divide(*np.reshape(tag.value, (-1, 2)).T)
