import pickle
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from flareapp.core.errors import UndecodableRawError
from flareapp.edit.edit import Edit
from flareapp.photo.colour import SRGB, to_float
from flareapp.photo.reading import decode_file, read_photo
from flareapp.render.renderer import Renderer
from tests.photo.dng_files import PLAIN, mosaic, opcodes, sixteen_bits, write_dng
from tests.support import convert, difference, fake_estimate, gain_map_opcode, texture

COLOUR = np.array([0.3, 0.2, 0.1])
FLAT = np.broadcast_to(COLOUR, (48, 64, 3))
WHOLE = struct.pack(">8I", 0, 0, 48, 64, 0, 3, 1, 1)
# LibRaw reads the first, and cannot inflate integers.
either_reader = pytest.mark.parametrize("options", [{}, {"compression": 8}], ids=["LibRaw", "tifffile"])


def light(path):
    return to_float(read_photo(path).pixels)


def overwrite(path, picture=0, **values):
    with tifffile.TiffFile(path, mode="r+b") as file:
        page = file.pages.first.pages[0] if picture else file.pages.first
        for name, value in values.items():
            page.tags[name].overwrite(value)
    return path


@either_reader
@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_default_crop_counts_from_the_active_area_and_turns_with_it(tmp_path, options, orientation, monkeypatch):
    monkeypatch.setattr("flareapp.core.parallel._STRIP_PIXELS", 350)
    values = texture(60, 80, dtype=np.uint16)
    tags = {"ActiveArea": [4, 6, 58, 78], "DefaultCropOrigin": [5, 3], "DefaultCropSize": [50, 40]}
    path = write_dng(tmp_path / "a.dng", values, PLAIN | tags | {"Orientation": orientation}, **options)
    photo = decode_file(str(path), ".dng", False)  # here, since the small strips do not reach a child
    turns = {2: "FLIP_LEFT_RIGHT", 3: "ROTATE_180", 4: "FLIP_TOP_BOTTOM", 5: "TRANSPOSE", 6: "ROTATE_270"}
    turns |= {7: "TRANSVERSE", 8: "ROTATE_90"}
    wanted = Image.fromarray(values[7:47, 11:61, 1])
    wanted = wanted.transpose(Image.Transpose[turns[orientation]]) if orientation > 1 else wanted
    assert difference(photo.pixels[..., 1], np.asarray(wanted)).max() <= 4


@either_reader
@pytest.mark.parametrize("corner", [(2, 4), (3, 5)])
def test_a_mosaic_is_cropped_to_the_pixel(tmp_path, options, corner):
    scene = FLAT.copy()
    scene[20:, 30:] *= 2
    values = np.pad(sixteen_bits(mosaic(scene)), [(corner[0], 0), (corner[1], 0)])
    tags = {"ActiveArea": [*corner, *values.shape], "DefaultCropOrigin": [8, 6], "DefaultCropSize": [44, 32]}
    pixels = light(write_dng(tmp_path / "a.dng", values, PLAIN | tags, **options))
    assert pixels[4, 4] == pytest.approx(COLOUR, rel=0.002)
    assert np.array_equal(pixels[..., 1] > 0.3, scene[6:38, 8:52, 1] > 0.3)


@either_reader
@pytest.mark.parametrize(("scale", "size"), [((2, 1), (80, 30)), ((1, 1.5), (40, 45))])
def test_pixels_that_are_not_square_are_stretched(tmp_path, options, scale, size):
    tags = {"DefaultScale": scale, "DefaultCropOrigin": [8, 6], "DefaultCropSize": [40, 30]}
    assert read_photo(write_dng(tmp_path / "a.dng", sixteen_bits(FLAT), PLAIN | tags, **options)).size == size


@either_reader
def test_values_above_the_linear_response_limit_are_kept(tmp_path, options):
    ramp = np.broadcast_to(np.linspace(0.5, 1, 256)[:, None], (48, 256, 3))
    tags = PLAIN | {"LinearResponseLimit": 0.75}
    pixels = light(write_dng(tmp_path / "a.dng", sixteen_bits(mosaic(ramp)), tags, **options))
    assert pixels[24, 8:-8] == pytest.approx(ramp[24, 8:-8], abs=0.003)


def _levels():
    pattern, rows, columns = np.array([[900, 1000], [1100, 1300]]), np.arange(48.0) * 9, np.arange(64.0) % 5 * 60
    signal, table = mosaic(FLAT), np.rint(np.linspace(0, 1, 4096) ** 2 * 65535).astype(int)
    yield signal * 58700 + np.tile(pattern, (24, 32)), {"BlackLevelRepeatDim": [2, 2], "BlackLevel": pattern}
    yield signal * 59000 + rows[:, None] + columns + 400, {"BlackLevel": 400, 50716: rows, 50715: columns}
    yield FLAT * (60000, 40000, 50000), {"WhiteLevel": [60000, 40000, 50000]}
    yield FLAT * (59500, 59400, 59300) + (500, 600, 700), {"BlackLevel": [500, 600, 700], "WhiteLevel": [60000] * 3}
    yield np.sqrt(signal) * 4095, {"LinearizationTable": table, "WhiteLevel": 65535}


@either_reader
@pytest.mark.parametrize(("values", "tags"), list(_levels()))
def test_black_and_white_levels_and_the_linearisation_table(tmp_path, options, values, tags):
    path = write_dng(
        tmp_path / "a.dng", np.rint(values).astype(np.uint16), PLAIN | {"WhiteLevel": 60000} | tags, **options
    )
    assert np.abs(light(path) / COLOUR - 1).max() < 0.005


@either_reader
@pytest.mark.parametrize(
    ("stored", "opcode"),
    [
        (np.sqrt(FLAT), (8, WHOLE + struct.pack(">I3d", 2, 0, 0, 1))),
        (FLAT / 2, (7, WHOLE + struct.pack(">I", 32768) + (np.arange(32768) * 2).astype(">u2").tobytes())),
        (FLAT + np.arange(48)[:, None, None] / 99, (10, WHOLE + struct.pack(">I48f", 48, *-np.arange(48) / 99))),
        (FLAT + np.arange(64)[:, None] / 99, (11, WHOLE + struct.pack(">I64f", 64, *-np.arange(64) / 99))),
        (FLAT / np.linspace(1, 2, 48)[:, None, None], (12, WHOLE + struct.pack(">I48f", 48, *np.linspace(1, 2, 48)))),
        (FLAT / np.linspace(1, 2, 64)[:, None], (13, WHOLE + struct.pack(">I64f", 64, *np.linspace(1, 2, 64)))),
        (FLAT / 1.5, (9, WHOLE + gain_map_opcode(np.full((2, 2), 1.5), 48, 64)[52:])),
    ],
    ids=range(7),
)
def test_opcodes_before_demosaicing_are_applied(tmp_path, options, stored, opcode):
    for values in (stored, mosaic(stored)):
        photo = read_photo(
            write_dng(tmp_path / "a.dng", sixteen_bits(values), PLAIN | {51009: opcodes(opcode)}, **options)
        )
        assert np.abs(photo.pixels / 65535 - COLOUR).max() < 0.001
        assert photo.notes == []


@pytest.mark.parametrize(
    ("tags", "said"),
    [
        ({51008: opcodes((4, bytes(8)))}, "correction (bad pixels) is not applied"),
        ({51009: opcodes((3, bytes(56)))}, "lens correction (vignetting) is not applied"),
        ({51022: opcodes((1, bytes(68)), (9, bytes(80)))}, "lens correction (distortion, shading) is not applied"),
        ({51022: opcodes((99, b""))}, "correction (of an unknown kind) is not applied"),
        ({51009: opcodes((9, WHOLE))}, "shading map is damaged"),
        ({52525: bytes(64)}, "local tone map is not applied"),
        ({52531: np.eye(3)}, "three kinds of light"),
        ({"DefaultUserCrop": [0.1, 0.1, 0.9, 0.9]}, "chosen in the camera is not applied"),
        ({"DefaultCropOrigin": [99, 0], "DefaultCropSize": [9, 9]}, "outside the picture"),
    ],
)
def test_what_is_not_applied_is_said(tmp_path, tags, said):
    (note,) = read_photo(write_dng(tmp_path / "a.dng", sixteen_bits(mosaic(FLAT)), PLAIN | tags)).notes
    assert said in note


def merged_hdr(path, scene, stops, dtype=np.float32, sample=lambda values: values, **options):
    """The scene lies `stops` under a clipped corner."""
    values = scene * (0.5, 1, 0.6) / 2**stops
    values[:8, :8] = 1
    tags = PLAIN | {"BaselineExposure": float(stops), "AsShotNeutral": [0.5, 1, 0.6]}
    tags["ColorMatrix1"] = np.diag((0.5, 1, 0.6)) @ PLAIN["ColorMatrix1"]
    return write_dng(path, sample(values).astype(dtype), tags, **options)


@pytest.mark.parametrize("sample", [np.asarray, mosaic])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": 8, "predictor": 3, "tile": (32, 32)},
        {"dtype": np.float16, "compression": 8, "predictor": 34894},
    ],
)
def test_floats_keep_their_deep_shadows(tmp_path, sample, options):
    photo = read_photo(merged_hdr(tmp_path / "a.dng", FLAT, 12, sample=sample, **options))
    assert photo.pixels[30, 40] * 2**12 == pytest.approx(COLOUR, rel=0.005)
    assert photo.thumbnail(64)[2, 2].min() == 255
    assert photo.tone.stops == 13.5
    assert np.array_equal(pickle.loads(pickle.dumps(photo)).sensor.to_light, photo.sensor.to_light)


def test_floats_above_the_white_level_are_kept(tmp_path):
    values = FLAT.astype(np.float32)
    values[:8], values[8:16], values[40, 40] = 8, 2, np.nan
    photo = read_photo(write_dng(tmp_path / "a.dng", values))
    assert photo.pixels[[4, 12, 30], 9, 1] * 2 ** (photo.tone.stops - 1.5) == pytest.approx([8, 2, 0.2], rel=1e-3)
    assert np.isfinite(photo.pixels).all()


def test_flare_is_removed_alike_however_deep_the_shadows(tmp_path):
    photos = [read_photo(merged_hdr(tmp_path / "a.dng", SRGB.decode(texture(96, 128)) / 4, stops)) for stops in (4, 12)]
    usual, deep = (Renderer(photo, fake_estimate(photo)).render(Edit())[40:, 40:] for photo in photos)
    assert difference(usual, deep).mean() < 2 < 10 < difference(deep, photos[1].thumbnail(128)[40:, 40:]).mean()


def test_floats_are_exported_as_a_float_dng_or_a_sixteen_bit_tiff(tmp_path):
    source = read_photo(merged_hdr(tmp_path / "a.dng", SRGB.decode(texture(96, 128)) / 2, 12))
    (result, notes), (toned, more) = (convert(source.path, tmp_path / name) for name in ("b.dng", "b.tif"))
    assert (toned.pixels.dtype, notes + more) == (np.uint16, [])
    assert np.allclose(result.pixels, source.pixels, rtol=1e-3)
    assert difference(result.thumbnail(128), source.thumbnail(128)).mean() < 3


@pytest.mark.parametrize("spoilt", [{"StripOffsets": 10**8}, {"ImageWidth": 10**8}, {"Compression": 7}])
def test_a_spoilt_preview_does_not_matter(tmp_path, spoilt):
    path = write_dng(tmp_path / "a.dng", sixteen_bits(mosaic(FLAT)), preview=texture(24, 32))
    assert light(overwrite(path, **spoilt))[24, 32] == pytest.approx(COLOUR, rel=0.002)


@pytest.mark.parametrize(
    ("tags", "compression", "cause"),
    [({}, 9, "VC-5"), ({}, 50000, "method 50000"), ({50974: [2, 2]}, 1, "kind of sensor data")],
)
def test_what_is_unsupported_is_not_called_damaged(tmp_path, tags, compression, cause):
    path = overwrite(write_dng(tmp_path / "a.dng", sixteen_bits(mosaic(FLAT)), PLAIN | tags), Compression=compression)
    with pytest.raises(UndecodableRawError, match=f"{cause}.* is not supported$"):
        read_photo(path)


@pytest.mark.parametrize("layout", [{}, {"tile": (32, 32)}], ids=["strips", "tiles"])
@pytest.mark.parametrize("kind", ["linear", "mosaic", "float"])
def test_jpeg_xl_gives_the_same_light_as_deflate(tmp_path, kind, layout):
    values = texture(48, 64, dtype=np.uint16)
    values = {"linear": values, "mosaic": mosaic(values), "float": to_float(values).astype(np.float16)}[kind]
    packed = {"compression": 52546, "compressionargs": {"lossless": True, "effort": 1}}
    path = write_dng(tmp_path / "a.dng", values, **packed, **layout)
    assert np.array_equal(light(path), light(write_dng(tmp_path / "b.dng", values, compression=8)))


@pytest.mark.parametrize(("down", "across"), [(2, 2), (5, 1), (1, 3)])
def test_interleaved_rows_and_columns_are_put_in_order(tmp_path, down, across):
    values = mosaic(texture(48, 64, dtype=np.uint16))
    stored = np.vstack([values[first::down] for first in range(down)])
    stored = np.hstack([stored[:, first::across] for first in range(across)])
    path = write_dng(tmp_path / "a.dng", stored, PLAIN | {50975: down, 52547: across})
    assert np.array_equal(light(path), light(write_dng(tmp_path / "b.dng", values, compression=8)))


def test_an_unknown_camera_is_named(tmp_path):
    tags = [(271, "s", 0, "Future"), (272, "s", 0, "F1")]
    tifffile.imwrite(tmp_path / "a.nef", texture(16, 16), subfiletype=1, extratags=tags)
    with pytest.raises(
        UndecodableRawError, match=r"does not support this camera \(F1\), or this kind of RAW file from it$"
    ):
        read_photo(tmp_path / "a.nef")


def test_damaged_sensor_data_is_called_so(tmp_path):
    path = write_dng(tmp_path / "a.dng", texture(48, 64, dtype=np.float32), compression=8)
    path.write_bytes(path.read_bytes()[:-900] + bytes(900))
    with pytest.raises(UndecodableRawError, match="sensor data is damaged"):
        read_photo(path)
