import csv
import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

from flareapp.core.errors import PhotoError
from flareapp.photo.limits import MOST_PIXELS
from flareapp.photo.reading import list_photos, read_photo
from tests.support import NOT_FOUND, PHOTOS, difference, load, save, texture

TABLE = PHOTOS / "formats" / "expected.tsv"
EXPECTED = list(csv.DictReader(TABLE.read_text("utf-8").splitlines(), delimiter="\t")) if TABLE.exists() else []


def encoded(format, **options):
    if format == "HEIF":
        pytest.importorskip("pillow_heif").register_heif_opener()
    file = io.BytesIO()
    Image.fromarray(texture(120, 160)).save(file, format, **options)
    return file.getvalue()


@pytest.mark.parametrize("row", [row for row in EXPECTED if row["width"] != "-"], ids=lambda row: row["file"])
def test_real_files_open_at_their_size_and_depth(formats, row):
    photo = read_photo(formats / row["file"])
    assert photo.size == (int(row["width"]), int(row["height"]))
    assert photo.pixels.itemsize == -(-int(row["bits"]) // 8)
    assert not [note for note in photo.notes if "damaged" in note]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif", "avif"])
def test_orientation_is_applied_once(tmp_path, orientation, suffix):
    exif, pixels = Image.Exif(), texture(40, 64)
    exif[274] = orientation
    turned = Image.fromarray(pixels)
    turned.info["exif"] = exif.tobytes()
    photo = read_photo(save(tmp_path / f"a.{suffix}", pixels, exif=exif))
    assert difference(photo.pixels, np.asarray(ImageOps.exif_transpose(turned))).mean() < 5


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF", "HEIF"])
def test_content_decides_and_a_cut_off_file_is_named_so(tmp_path, format):
    data, path = encoded(format), tmp_path / "Ünï 写真.CR2"
    path.write_bytes(data)
    assert difference(read_photo(path).pixels, texture(120, 160)).mean() < 5
    for length in (40, len(data) // 2, len(data) - 30):
        path.write_bytes(data[:length])
        with pytest.raises(PhotoError, match=r"写真\.CR2: .*cut off"):
            read_photo(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"dear diary\n", "it is text"), (b"%PDF-1.4 \xff", "a PDF"), (b"\x01\x02" * 99, "not a photo")],
)
def test_a_misnamed_file_says_what_it_is(tmp_path, content, cause):
    (tmp_path / "a.jpg").write_bytes(content)
    with pytest.raises(PhotoError, match=cause):
        read_photo(tmp_path / "a.jpg")


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(PhotoError, match=NOT_FOUND):
        read_photo(tmp_path / "gone.jpg")
    with pytest.raises(PhotoError, match="folder"):
        read_photo(tmp_path)


@given(st.sampled_from(["JPEG", "PNG", "TIFF", "WEBP"]), st.integers(0, 2**32))
def test_a_corrupted_file_opens_or_gives_our_error(tmp_path_factory, format, seed):
    rng, data = np.random.default_rng(seed), bytearray(encoded(format))
    for position in rng.integers(8, 300, 4):
        data[position] = rng.integers(256)
    path = tmp_path_factory.getbasetemp() / "corrupted"
    path.write_bytes(data)
    try:
        assert read_photo(path).pixels.shape[2] == 3
    except PhotoError as error:
        assert str(error).startswith(f"{path}: ")


def test_the_pixel_limit_is_read_from_the_header(tmp_path):
    assert MOST_PIXELS >= 250e6
    png, jpeg = bytearray(encoded("PNG")), bytearray(encoded("JPEG"))
    png[16:24] = struct.pack(">II", 50_000, 50_000)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    struct.pack_into(">HH", jpeg, jpeg.index(b"\xff\xc0") + 5, 50_000, 50_000)
    tiff = b"II*\0" + struct.pack("<IH", 8, 2) + b"".join(struct.pack("<HHII", tag, 4, 1, 50_000) for tag in (256, 257))
    avif = bytearray(encoded("AVIF"))
    struct.pack_into(">II", avif, avif.index(b"ispe") + 8, 50_000, 50_000)
    for data in (png, jpeg, tiff, avif):
        (tmp_path / "huge").write_bytes(data)
        with pytest.raises(PhotoError, match="2,500 megapixels, more than the limit"):
            read_photo(tmp_path / "huge")


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("kind", ["png", "tif", "planar", "big-endian", "bigtiff"])
def test_all_sixteen_bits_are_kept(tmp_path, channels, kind):
    samples = np.random.default_rng(1).integers(0, 65536, (9, 7, channels), np.uint16)
    path, planar = tmp_path / "a", kind == "planar" and channels > 1
    if kind == "png":
        path.write_bytes(imagecodecs.png_encode(samples.squeeze()))
    else:
        tifffile.imwrite(
            path,
            np.moveaxis(samples, 2, 0) if planar else samples.squeeze(),
            photometric="rgb" if channels > 2 else "minisblack",
            planarconfig="separate" if planar else "contig" if channels > 1 else None,
            extrasamples=["unassalpha"] * (channels % 2 == 0),
            byteorder=">" if kind == "big-endian" else "<",
            bigtiff=kind == "bigtiff",
        )
    photo = read_photo(path)
    assert np.array_equal(photo.pixels, samples[..., :3] if channels > 2 else samples[..., [0, 0, 0]])
    assert np.array_equal(photo.alpha, samples[..., -1]) if channels % 2 == 0 else photo.alpha is None


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((f"{mode}.{suffix}", {}) for mode in ("1", "L", "P", "LA") for suffix in ("png", "tif")),
        ("P.png", {"transparency": 3}),
        ("P.png", {"bits": 4}),
        ("CMYK.jpg", {}),
        ("CMYK.tif", {}),
        ("L.jpg", {"progressive": True}),
        ("RGB.tif", {"compression": "jpeg"}),
        ("YCbCr.tif", {"compression": "jpeg"}),
    ],
)
def test_other_pixel_kinds_match_pillow(tmp_path, name, options):
    Image.fromarray(texture(32, 48)).convert(name.split(".")[0]).save(tmp_path / name, **options)
    photo = read_photo(tmp_path / name)
    with Image.open(tmp_path / name) as image:
        expected = np.asarray(image.convert("RGBA"))
    assert difference(photo.pixels, expected[..., :3]).max() <= 3
    assert np.array_equal(np.full((32, 48), 255) if photo.alpha is None else photo.alpha, expected[..., 3])


def test_the_first_of_several_pictures_is_used(tmp_path):
    for suffix in ("mpo", "tif", "webp", "png"):
        others = [Image.fromarray(texture(32, 48, 9))]
        photo = read_photo(save(tmp_path / f"a.{suffix}", texture(32, 48), save_all=True, append_images=others))
        assert difference(photo.pixels, texture(32, 48)).mean() < 5
        assert "Only the first" in photo.notes[0]


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("with_still", [True, False])
def test_an_animated_avif_gives_its_first_frame(tmp_path, bits, channels, with_still):
    frames = np.stack([np.dstack([texture(32, 48, seed, np.uint16)] * 2)[..., :channels] for seed in range(3)])
    stored = (frames >> 16 - bits).astype(np.uint8 if bits == 8 else np.uint16)
    data = bytes(imagecodecs.avif_encode(stored, bitspersample=bits))
    if not with_still:
        data = data.replace(b"avif", b"avis", 1).replace(b"meta", b"free", 1)
    (tmp_path / "a.avif").write_bytes(data)
    photo = read_photo(tmp_path / "a.avif")
    deep = bits > 8 and with_still
    assert difference(photo.pixels, frames[0, ..., :3] / (1 if deep else 257)).max() < (70 if deep else 2)
    assert (photo.alpha is not None) == (channels == 4)
    assert "Only the first" in photo.notes[0]
    assert len(photo.notes) == 1 + (bits > 8 and not with_still)


def test_a_motion_photo_gives_its_still(tmp_path):
    plain = save(tmp_path / "plain.jpg", texture(32, 48))
    (tmp_path / "a.jpg").write_bytes(plain.read_bytes() + b"\0\0\0\x18ftypmp42" + bytes(500))
    photo = read_photo(tmp_path / "a.jpg")
    assert np.array_equal(photo.pixels, load(plain))
    assert "motion photo" in photo.notes[0]


def test_listing_skips_what_is_no_photo_and_sorts_by_number(tmp_path):
    for name in ("b10.JPG", "b2.jpg", "no suffix", "._b2.jpg"):
        (tmp_path / name).write_bytes(encoded("JPEG"))
    (tmp_path / "notes.txt").write_text("hello")
    assert [path.name for path in list_photos(tmp_path)] == ["b2.jpg", "b10.JPG", "no suffix"]
