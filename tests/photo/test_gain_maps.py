"""Exports are read by Google's libultrahdr, by Pillow and by exiftool, and not by our own reader alone."""

import io
import json
import shutil
import subprocess

import cv2
import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

from flareapp.photo import writing
from flareapp.photo.encoding import encoding_of
from flareapp.photo.reading import read_photo
from flareapp.photo.rewriting import rewrite
from tests.photo.picture_files import encoded, segment, written
from tests.support import convert

GHOST = np.s_[40:56, 120:136]
ULTRA_HDR = (
    'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0" hdrgm:GainMapMax="2"'
    ' hdrgm:HDRCapacityMax="2" hdrgm:OffsetSDR="0" hdrgm:OffsetHDR="0"'
)
APPLE = 'xmlns:HDRGainMap="http://ns.apple.com/HDRGainMap/1.0/" HDRGainMap:HDRGainMapVersion="65536"'


def scene():
    """Linear light: a sky that brightens to the right, a sun at the top left, and a ghost."""
    light = np.tile(np.linspace(0.05, 1.2, 192, dtype=np.float32), (128, 1))
    light[8:40, 8:40], light[GHOST] = 4, 2.5
    return cv2.GaussianBlur(light, None, 1.5)


def described(attributes):
    rdf = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
    return f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF {rdf}><rdf:Description {attributes}/></rdf:RDF></x:xmpmeta>'


def with_xmp(attributes=ULTRA_HDR, before=b""):
    """A main picture, and a map of half its size that multiplies it by up to 4."""
    shown = scene() / (1 + 0.75 * scene())
    gains = np.uint8(np.log2(scene() / shown) / 2 * 255)[::2, ::2]
    main = encoded("JPEG", np.dstack([np.uint8(shown ** (1 / 2.2) * 255)] * 3), quality=95)
    return main + before + encoded("JPEG", gains, xmp=described(attributes).encode(), quality=95)


def with_iso():
    return bytes(imagecodecs.ultrahdr_encode(np.dstack([*[scene()] * 3, np.ones((128, 192))]).astype(np.float16)))


def turned(data, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    return data[:2] + segment(0xE1, exif.tobytes()) + data[2:]


def hdr(data):
    return imagecodecs.ultrahdr_decode(data)[..., 1].astype(np.float32)


def stops_apart(first, second):
    return np.abs(np.log2(first / second)).mean()


either_kind = pytest.mark.parametrize("make", [with_xmp, with_iso])


@either_kind
@pytest.mark.parametrize("choice", ["all", "no-location", "none"])
def test_an_unchanged_export_is_exactly_as_bright(tmp_path, make, choice):
    result, notes = convert(written(tmp_path / "a.jpg", make()), tmp_path / "b.jpg", metadata=choice)
    assert hdr(make()).max() > 3
    assert np.array_equal(hdr(result.path.read_bytes()), hdr(make()))
    assert not notes
    assert not result.notes


@either_kind
@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("long_edge", [192, 96])
def test_the_map_is_turned_and_resized_with_the_picture(tmp_path, make, orientation, long_edge):
    source = written(tmp_path / "a.jpg", turned(make(), orientation))
    result, _ = convert(source, tmp_path / "b.jpg", long_edge=long_edge)
    expected = Image.fromarray(hdr(make()))
    expected.getexif()[274] = orientation
    expected = np.asarray(ImageOps.exif_transpose(expected).reduce(192 // long_edge))
    assert stops_apart(hdr(result.path.read_bytes()), expected) < 0.05
    assert max(result.gain_map.values.shape) == max(read_photo(source).gain_map.values.shape) * long_edge // 192


@either_kind
def test_an_erased_ghost_does_not_come_back_in_hdr(tmp_path, make):
    photo, options = read_photo(written(tmp_path / "a.jpg", make())), writing.ExportOptions()
    pixels = photo.pixels.copy()
    pixels[30:66, 110:146] = pixels[80:116, 110:146]
    result = writing.Destination(tmp_path / "b.jpg")
    writing.write_photo(result, pixels, photo, writing.Target.choose(photo, options), options)
    before, after = hdr(make()), hdr(result.path.read_bytes())
    assert stops_apart(before[GHOST], before[90:106, 120:136]) > 1
    assert stops_apart(after[GHOST], after[90:106, 120:136]) < 0.1
    assert stops_apart(after[:, :100], before[:, :100]) < 0.05


@either_kind
def test_a_copy_is_saved_back_with_its_map_as_it_was_stored(tmp_path, make):
    path, file = written(tmp_path / "a.jpg", turned(make(), 6)), io.BytesIO()
    photo = read_photo(path)
    rewrite(file, photo.pixels.copy(), photo, encoding_of(path), lambda: None)
    assert stops_apart(hdr(file.getvalue()), hdr(make())) < 0.05


def test_the_map_is_found_behind_a_preview_and_loses_what_else_it_says(tmp_path):
    place = ' xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" photoshop:City="Paris"'
    source = written(tmp_path / "a.jpg", with_xmp(ULTRA_HDR + place, before=encoded("JPEG")))
    data = convert(source, tmp_path / "b.jpg", metadata="no-location")[0].path.read_bytes()
    assert np.array_equal(hdr(data), hdr(with_xmp()))
    assert b"Paris" not in data


@pytest.mark.parametrize(
    ("make", "suffix", "note"),
    [
        (with_xmp, "png", "cannot carry its HDR gain map"),
        (lambda: with_xmp()[:-200], "jpg", "gain map is missing or damaged"),
        (lambda: with_xmp(APPLE), "jpg", "without the maker notes"),
    ],
)
def test_an_export_without_the_map_says_so_and_claims_none(tmp_path, make, suffix, note):
    source = written(tmp_path / "a.jpg", make())
    result, notes = convert(source, tmp_path / f"b.{suffix}")
    assert note in " ".join(notes + read_photo(source).notes)
    assert not any(mark in result.path.read_bytes() for mark in (b"hdrgm", b"MPF\0", b"GainMap"))


@pytest.mark.skipif(not shutil.which("exiftool"), reason="exiftool is not installed")
@pytest.mark.parametrize("name", ["ultrahdr_small.jpg", "iphone_p3_gainmap.jpg"])
def test_exiftool_finds_a_real_map_with_all_its_metadata(formats, tmp_path, name):
    def exiftool(*arguments, given=None):
        return subprocess.run(["exiftool", *arguments], input=given, capture_output=True, check=True).stdout

    def metadata(picture):
        return json.loads(exiftool("-json", "-XMP:all", "--XMPToolkit", "-", given=picture))[0]

    source = formats / "jpeg" / name
    result, _ = convert(source, tmp_path / "a.jpg", long_edge=max(read_photo(source).size) // 2, srgb=True)
    before, after = (exiftool("-b", "-MPImage2", path) for path in (source, result.path))
    assert len(metadata(before)) > 3
    assert metadata(after) == metadata(before)
    assert result.path.read_bytes().endswith(after)
    halved = np.asarray(Image.open(io.BytesIO(before)).reduce(2), int)
    assert np.abs(np.asarray(Image.open(io.BytesIO(after))) - halved).mean() < 4
