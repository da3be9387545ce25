"""Files that are rare, incomplete or beyond our codecs."""

import re

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from flareapp.core.errors import PhotoError
from flareapp.photo import colour
from flareapp.photo.metadata import iptc
from flareapp.photo.reading import list_photos, read_photo, read_preview
from tests.photo.picture_files import PIXELS, box, encoded, packet, psd, written
from tests.support import difference, texture

LARGE = texture(256, 384)
CODINGS = {"baseline": {}, "progressive": {"progressive": True}, "restarts": {"restart_marker_rows": 1}}
each_coding = pytest.mark.parametrize("coding", CODINGS.values(), ids=CODINGS)


@pytest.fixture
def read(tmp_path):
    return lambda data: read_photo(written(tmp_path / "a", bytes(data)))


@each_coding
@pytest.mark.parametrize("ending", [b"", b"\xff", bytes(900), b"\xff\x5a\x17\x33" * 4 + b"\xff\xd9"], ids=len)
def test_a_whole_jpeg_opens_without_its_end_marker(read, tmp_path, coding, ending):
    data = encoded("JPEG", LARGE, **coding)
    whole, photo = read(data), read(data[:-2] + ending)
    assert np.array_equal(photo.pixels, whole.pixels)
    assert (whole.notes, photo.notes) == ([], ["It lacks a proper end marker, but its picture is whole."])
    assert read_preview(tmp_path / "a", 64).size == (96, 64)


@each_coding
def test_a_jpeg_may_lack_its_last_bytes_but_not_most_of_them(read, tmp_path, coding):
    data = encoded("JPEG", LARGE, quality=95, **coding)
    assert "It is cut off, and lacks a little" in read(data[:-8]).notes[0]
    for rest in (b"", bytes(len(data) // 2)):
        with pytest.raises(PhotoError, match="cut off"):
            read(data[: len(data) // 4] + rest)
        assert read_preview(tmp_path / "a", 64) is None


@each_coding
@pytest.mark.parametrize("hole", ["to the end", "in the middle"])
def test_a_hole_in_a_jpeg_is_noted(read, coding, hole):
    data = encoded("JPEG", LARGE, quality=95, **coding)
    start = len(data) * 3 // 4 if hole == "to the end" else data.index(b"\xff\xda") + 200
    photo = read(data[:start] + data[-2 if hole == "to the end" else start + 900 :])
    assert photo.notes[0].startswith("It is damaged")
    assert photo.compressed is None


def test_a_blank_sector_in_a_jpeg_is_noted(read):
    data = encoded("JPEG", LARGE, quality=95)
    assert read(data[:4096] + bytes(512) + data[4608:]).notes[0].startswith("It is damaged")


@each_coding
@pytest.mark.parametrize("shape", [(1, 1), (33, 47), (900, 900, 3)])
def test_a_picture_that_is_grey_is_not_called_damaged(read, coding, shape):
    assert read(encoded("JPEG", np.full(shape, 128, np.uint8), optimize=True, **coding)).notes == []


def test_a_whole_png_opens_without_its_end(read):
    photo = read(encoded("PNG")[:-12])
    assert np.array_equal(photo.pixels, PIXELS)
    assert "end marker" in photo.notes[0]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "WEBP"])
def test_xmp_turns_a_photo_whose_exif_does_not_say(read, format, orientation):
    xmp, image = packet(f"<tiff:Orientation>{orientation}</tiff:Orientation>"), Image.fromarray(PIXELS)
    image.getexif()[274] = orientation
    turned = np.asarray(ImageOps.exif_transpose(image))
    assert difference(read(encoded(format, xmp=xmp)).pixels, turned).mean() < 5
    assert difference(read(encoded(format, xmp=xmp, exif=image.getexif())).pixels, turned).mean() < 5
    image.getexif()[274] = 1
    assert difference(read(encoded(format, xmp=xmp, exif=image.getexif())).pixels, PIXELS).mean() < 5


@pytest.mark.parametrize("format", ["BMP", "GIF"])
def test_bmp_and_gif(read, format):
    pixels = PIXELS // 64 * 64
    data = encoded(format, pixels)
    assert np.array_equal(read(data).pixels, pixels)
    with pytest.raises(PhotoError, match="cut off"):
        read(data[: len(data) // 2])


def test_an_animated_gif_gives_its_first_frame(read):
    photo = read(encoded("GIF", save_all=True, append_images=[Image.fromarray(~PIXELS)]))
    assert difference(photo.pixels, PIXELS).mean() < 5
    assert "Only the first" in photo.notes[0]


@pytest.mark.parametrize(("packed", "version"), [(False, 1), (True, 1), (True, 2)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_psd_gives_its_merged_picture(read, dtype, packed, version):
    pixels, profile = texture(20, 30, dtype=dtype), colour.adobe_rgb().icc
    data = psd(pixels, packed=packed, version=version, resources=iptc.to_resources(b"", {1039: profile}))
    photo = read(data)
    assert np.array_equal(photo.pixels, pixels)
    assert photo.space.icc == profile
    assert photo.notes == []
    with pytest.raises(PhotoError, match="cut off"):
        read(data[:-40])


@pytest.mark.parametrize("bits", [8, 10, 16])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_jpeg_xl_keeps_its_depth(read, bits, channels):
    deep = np.dstack([texture(20, 30, dtype=np.uint16)] * 2)[..., :channels]
    stored = (deep >> 16 - bits).astype(np.uint8 if bits == 8 else np.uint16)
    photo = read(imagecodecs.jpegxl_encode(stored.squeeze(), lossless=True, bitspersample=bits, effort=1))
    assert difference(colour.to_float(photo.pixels), stored[..., :3] / (2**bits - 1)).max() < 1e-4
    assert not photo.lossy
    assert (photo.alpha is not None) == (channels == 4)


def test_jpeg_xl_that_is_lossy_float_or_animated(read):
    lossy = read(imagecodecs.jpegxl_encode(PIXELS, level=90, effort=1))
    assert lossy.lossy
    assert difference(lossy.to_srgb(lossy.pixels), PIXELS).mean() < 5
    assert read(imagecodecs.jpegxl_encode(colour.to_float(PIXELS), lossless=True, effort=1)).space.is_linear
    animated = read(imagecodecs.jpegxl_encode(np.stack([PIXELS, ~PIXELS]), lossless=True, effort=1))
    assert np.array_equal(animated.pixels, PIXELS)
    assert "Only the first" in animated.notes[0]


def test_a_jpeg_repacked_as_jpeg_xl(read):
    exif = Image.Exif()
    exif[274] = 6
    source = encoded("JPEG", exif=exif, icc_profile=(profile := colour.adobe_rgb().icc))
    photo = read(imagecodecs.jpegxl_encode_jpeg(source))
    assert np.array_equal(photo.pixels, read(source).pixels)
    assert photo.space.icc == profile
    bare = read(bytes(imagecodecs.jpegxl_encode_jpeg(encoded("JPEG", exif=exif))).replace(b"jbrd", b"free"))
    assert difference(bare.pixels, photo.pixels).mean() < 3


def _tiff(path, **tags):
    tifffile.imwrite(path, PIXELS, metadata=None)
    with tifffile.TiffFile(path, mode="r+b") as file:
        for name, value in tags.items():
            file.pages.first.tags[name].overwrite(value)
    return path.read_bytes()


def _jpeg_xl_with_profile(_):
    data = imagecodecs.jpegxl_encode_jpeg(encoded("JPEG", icc_profile=colour.adobe_rgb().icc))
    return bytes(data).replace(b"jbrd", b"free")


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda _: encoded("HEIF").replace(b"hvc1", b"unci").replace(b"hvcC", b"uncC"), "uncompressed HEIF"),
        (lambda _: encoded("HEIF").replace(b"hvc1", b"vvc1").replace(b"hvcC", b"vvcC"), "VVC HEIF"),
        (lambda _: box(b"ftyp", b"hevc\0\0\0\0msf1") + box(b"moov", bytes(8)), "sequence"),
        (lambda _: encoded("JPEG").replace(b"\xff\xc0", b"\xff\xf7"), "JPEG-LS"),
        (lambda _: encoded("JPEG").replace(b"\xff\xc0", b"\xff\xc5"), "hierarchical"),
        (lambda _: encoded("JPEG2000"), "JPEG 2000"),
        (lambda _: encoded("PNG").replace(b"IHDR", b"CgBI"), "CgBI"),
        (lambda _: encoded("BMP")[:30] + b"\4" + encoded("BMP")[31:], "BMP compression"),
        (lambda _: psd(PIXELS, mode=9), "Lab"),
        (lambda path: _tiff(path, Compression=32809), "THUNDERSCAN"),
        (lambda path: _tiff(path, Compression=12345), "method 12345"),
        (lambda path: _tiff(path, PhotometricInterpretation=77), "colour"),
        (_jpeg_xl_with_profile, "colour profile"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_we_cannot_decode_is_not_called_damaged(read, tmp_path, make, name):
    with pytest.raises(PhotoError, match=name) as caught:
        read(make(tmp_path / "b.tif"))
    cause = str(caught.value).split(": ", 1)[1]
    assert re.search("not (a photo in a )?supported", cause)
    assert not re.search("damaged|cut off", cause)


def test_a_listing_passes_over_bins_and_backups_and_names_other_pictures(tmp_path):
    junk = ["@eaDir/a.jpg/thumb.jpg", "#recycle/a.jpg", "$RECYCLE.BIN/a.jpg", "a.jpg_original", "a.jpg~"]
    photos = ["2020.06_original/b.jpg", "a.bmp", "a.gif", "a.jxl", "a.psd", "a_original.jpg"]
    for name in (*junk, *photos):
        written(tmp_path / name, encoded("JPEG"))
    written(tmp_path / "a.jp2", encoded("JPEG2000"))
    told = []
    assert list_photos(tmp_path, recursive=True, tell=told.append) == [tmp_path / name for name in photos]
    assert told == [f"{tmp_path / 'a.jp2'}: skipped, since JP2 pictures are not supported"]


@pytest.mark.parametrize("video", [box(b"mpvd", b"\0\0\0\x18ftypmp42"), box(b"sefd", b"\0\0MotionPhoto_Data")])
@pytest.mark.parametrize("format", ["HEIF", "AVIF"])
def test_a_motion_video_in_a_heif_file_gets_a_note(read, format, video):
    assert not read(encoded(format)).notes
    assert "motion photo" in read(encoded(format) + video).notes[0]
