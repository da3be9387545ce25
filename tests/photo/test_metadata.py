import io
import json
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, IptcImagePlugin

from flareapp.photo.formats import raw_metadata
from flareapp.photo.metadata import ifd, iptc
from flareapp.photo.reading import read_photo
from tests.support import convert, save, texture

XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description rdf:about="" xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:dc="http://purl.org/dc/elements/1.1/"'
    ' xmlns:tiff="http://ns.adobe.com/tiff/1.0/" xmlns:ps="http://ns.adobe.com/photoshop/1.0/"'
    ' exif:GPSLatitude="48,51N" tiff:Orientation="6"><ps:City>Paris</ps:City><dc:source>Zoë</dc:source>'
    "</rdf:Description></rdf:RDF></x:xmpmeta>"
).encode()
IPTC = b"\x1c\x02\x78\x00\x06A view\x1c\x02\x5a\x00\x05Paris"


@pytest.fixture
def tagged(tmp_path):
    exif = Image.Exif()
    exif.update({271: "Maker", 274: 6})
    exif.get_ifd(ifd.EXIF)[36867] = "2020:01:02 03:04:05"
    exif.get_ifd(ifd.GPS).update({1: "N", 2: (48.0, 51.0, 0.0)})
    resources = b"Photoshop 3.0\0" + iptc.to_resources(IPTC)
    extra = b"\xff\xed" + (len(resources) + 2).to_bytes(2, "big") + resources
    return save(tmp_path / "tagged.jpg", texture(40, 64), exif=exif, xmp=XMP, extra=extra)


def exiftool(path):
    if not shutil.which("exiftool"):
        pytest.skip("exiftool is not installed")
    return json.loads(subprocess.run(["exiftool", "-j", "-G1", "-n", "-a", path], capture_output=True).stdout)[0]


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_metadata_is_carried_and_says_upright(tagged, tmp_path, suffix):
    result, _ = convert(tagged, tmp_path / f"out.{suffix}")
    with Image.open(result.path) as image:
        exif = image.getexif()
        assert (image.size, exif[271], exif[274]) == ((40, 64), "Maker", 1)
        assert exif.get_ifd(ifd.EXIF)[36867] == "2020:01:02 03:04:05"
        assert exif.get_ifd(ifd.GPS)[2] == (48, 51, 0)
        assert "Zoë".encode() in image.info["xmp"]
        assert b'Orientation="1"' in image.info["xmp"]
        if suffix != "png":
            assert IptcImagePlugin.getiptcinfo(image)[2, 120] == b"A view"
    assert result.metadata.iptc.startswith(IPTC)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_the_location_or_everything_can_be_left_out(tagged, tmp_path, suffix):
    kept = convert(tagged, tmp_path / f"a.{suffix}", metadata="no-location")[0].metadata
    assert ifd.GPS not in kept.exif.children
    assert b"Paris" not in kept.xmp + kept.iptc
    assert b"48,51" not in kept.xmp
    assert kept.exif.text(271) == "Maker"
    assert b"A view" in kept.iptc
    assert "Zoë".encode() in kept.xmp
    bare = convert(tagged, tmp_path / f"b.{suffix}", metadata="none")[0].metadata
    assert (bare.xmp, bare.iptc, bare.exif.children, bare.exif.text(271)) == (b"", b"", {}, "")


def test_bad_metadata_never_stops_a_photo(tmp_path):
    source = save(tmp_path / "a.jpg", texture(8, 8), exif=b"Exif\0\0II*\0\xff\xff\xff\x7f", xmp=b"<broken")
    assert "EXIF data is damaged" in read_photo(source).notes[0]
    result, notes = convert(source, tmp_path / "b.jpg")
    assert result.size == (8, 8)
    assert "XMP data is damaged" in notes[0]


@given(st.sampled_from("<>"), st.integers(8, 400), st.lists(st.binary(min_size=1, max_size=60), max_size=12))
def test_a_directory_round_trips_with_its_maker_note_in_place(order, offset, values):
    first, exif, note = ifd.Directory(order), ifd.Directory(order), b"private notes"
    first.children[ifd.EXIF] = exif
    exif.entries[ifd.MAKER_NOTE] = ifd.Entry(ifd.UNDEFINED, note, offset)
    for tag, value in enumerate(values, 1000):
        (first if tag % 2 else exif).set(tag, ifd.UNDEFINED, value)
    block = ifd.serialise(first)
    read = ifd.Reader(io.BytesIO(block)).directory()
    assert block[offset : offset + len(note)] == read.child(ifd.EXIF).data(ifd.MAKER_NOTE) == note
    assert [(read if tag % 2 else read.child(ifd.EXIF)).data(tag) for tag in range(1000, 1000 + len(values))] == values


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize(
    "name",
    [
        "jpeg/canon_portrait_makernote.jpg",
        "jpeg/nikon_gps_makernote.jpg",
        "jpeg/extended_xmp.jpg",
        "jpeg/canon_7d_adobergb.jpg",
        "png/icc_exif_xmp.png",
        "heic/xiaomi.heic",
        "raw/nikon_d1.NEF",
    ],
)
def test_exiftool_reads_the_same_from_the_export(formats, tmp_path, name, suffix):
    before = exiftool(formats / name)
    after = exiftool(convert(formats / name, tmp_path / f"a.{suffix}")[0].path)
    groups = ("ExifIFD", "GPS", "Canon", "Nikon", "IPTC", "XMP")
    changed = ("ImageWidth", "ImageHeight", "HasExtendedXMP", "Orientation", "ColorSpace", "CFAPattern", "ExifVersion")
    changed += ("SubjectArea",) * (before.get("IFD0:Orientation", 1) != 1)
    changed += ("ComponentsConfiguration", "CompressedBitsPerPixel") * (suffix == "tif")  # which forbids them
    wanted = {key: value for key, value in before.items() if key.startswith(groups) and not key.endswith(changed)}
    assert len(wanted) > 5
    assert {key: after.get(key) for key in wanted} == wanted
    assert after.get("IFD0:Orientation", 1) == 1
    assert not [key for key in after if key.startswith("IFD1")]  # no stale thumbnail
    assert after.get("ExifTool:Warning") in (None, before.get("ExifTool:Warning"))


def test_heic_is_turned_once(formats, tmp_path):
    result, _ = convert(formats / "heic/iphone_portrait.heic", tmp_path / "a.jpg")
    assert (result.size, result.metadata.orientation) == ((3024, 4032), 1)
    assert np.array_equal(
        result.space.to_srgb.round(2), read_photo(formats / "jpeg/iphone_p3_gainmap.jpg").space.to_srgb.round(2)
    )


@pytest.mark.parametrize(
    ("name", "camera"),
    [
        ("canon_r6_header_only.CR3", "Canon EOS R6"),
        ("sony_zve10_header_only.arw", "ZV-E10"),
        ("pentax_k3ii_header_only.pef", "PENTAX K-3 II"),
    ],
)
def test_metadata_of_other_raw_containers(formats, name, camera):
    exif = raw_metadata.read((formats / "raw-refused" / name).read_bytes(), None, []).exif
    assert exif.text(272) == camera
    assert exif.child(ifd.EXIF).text(36867).startswith("20")


def test_metadata_of_a_raf_comes_from_its_jpeg(tagged):
    inner = tagged.read_bytes()
    data = b"FUJIFILMCCD-RAW ".ljust(84, b"\0") + (92).to_bytes(4, "big") + len(inner).to_bytes(4, "big") + inner
    assert raw_metadata.read(data, None, []).exif.text(271) == "Maker"
