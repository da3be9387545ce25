"""What an export keeps of its original."""

import json
import os
import shutil
import struct
import subprocess

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

import flareapp
from flareapp.edit.edit import Edit, Spot
from flareapp.export.export import export
from flareapp.photo import colour
from flareapp.photo.metadata import ifd, xmp
from flareapp.photo.reading import read_photo
from flareapp.photo.writing import ExportOptions
from flareapp.render.renderer import Renderer
from tests.photo.picture_files import (
    PIXELS,
    bag,
    encoded,
    faces,
    full_exif,
    olympus_exif,
    packet,
    records,
    segment,
    tagged,
    written,
)
from tests.support import convert, difference, fake_estimate, save, texture, write_bayer_dng

OUTPUTS = ["jpg", "png", "tif"]
each_output = pytest.mark.parametrize("suffix", OUTPUTS)


def exiftool(paths, *options):
    if not shutil.which("exiftool"):
        pytest.skip("exiftool is not installed")
    return json.loads(subprocess.run(["exiftool", "-j", "-a", *options, *paths], capture_output=True).stdout)


def scans(path):
    data = path.read_bytes()
    return data[data.index(b"\xff\xda") :]


def exif_of(first):
    return b"Exif\0\0" + ifd.serialise(first)


def test_exiftool_finds_the_same_and_no_new_fault_for_each_pair_of_formats(tmp_path):
    kinds = ["jpg", "png", "tif", "webp", "avif", "heic", "jxl", "psd"]
    sources = [written(tmp_path / f"a.{kind}", tagged(kind)) for kind in kinds]
    sparse = Image.Exif()
    sparse.get_ifd(ifd.EXIF)[36867] = "2020:01:02 03:04:05"
    sources += [save(tmp_path / "sparse.png", PIXELS, exif=sparse), save(tmp_path / "bare.jpg", PIXELS)]
    sources.append(write_bayer_dng(tmp_path / "a.dng", np.full((64, 96, 3), 0.2)))
    pairs = [(source, tmp_path / f"{source.name}.{suffix}") for source in sources for suffix in OUTPUTS]
    pairs.append((sources[-1], tmp_path / "b.dng"))
    paths = [*sources, *(convert(*pair)[0].path for pair in pairs)]
    tags = dict(zip(paths, exiftool(paths, "-n", "-G1"), strict=True))
    checks = dict(zip(paths, exiftool(paths, "-G4", "-validate", "-warning"), strict=True))
    groups = ("ExifIFD:DateTime", "GPS:", "IPTC:", "XMP-", "IFD0:Make", "IFD0:XResolution")
    assert all(tags[source]["XMP-xmp:Rating"] == 4 for source in sources[: len(kinds)])
    for source, result in pairs:
        wanted = {key: value for key, value in tags[source].items() if key.startswith(groups)}
        assert {key: tags[result].get(key) for key in wanted} == wanted, result.name
        before, after = ({text for key, text in checks[path].items() if "Warning" in key} for path in (source, result))
        assert after <= before, result.name


@pytest.mark.parametrize("coding", [{}, {"progressive": True}, {"restart_marker_rows": 1, "subsampling": 1}])
@pytest.mark.parametrize("options", [{}, {"metadata": "none"}, {"srgb": True}])
def test_a_jpeg_with_nothing_to_change_keeps_its_data(tmp_path, monkeypatch, coding, options):
    monkeypatch.delattr(Renderer, "render")
    source = written(tmp_path / "a.jpg", encoded("JPEG", quality=60, **coding))
    result, _ = convert(source, tmp_path / "b.jpg", **options)
    assert scans(result.path) == scans(source)
    assert np.array_equal(result.pixels, read_photo(source).pixels)
    again, _ = convert(result.path, tmp_path / "c.jpg")
    assert again.path.read_bytes().count(b"Flareapp=") == 1


@pytest.mark.parametrize(
    ("edit", "options"),
    [
        (Edit(strength=0), {"quality": 95}),
        (Edit(strength=0), {"srgb": True}),
        (Edit(insist=True), {}),
        (Edit(strength=0, spots=(Spot(0.5, 0.5, 0.05),)), {}),
    ],
)
def test_an_edit_or_an_option_has_it_compressed_again(tmp_path, edit, options):
    photo = read_photo(save(tmp_path / "a.jpg", PIXELS, quality=60, icc_profile=colour.adobe_rgb().icc))
    export(Renderer(photo, fake_estimate(photo)), edit, tmp_path / "b.jpg", ExportOptions(**options))
    with Image.open(tmp_path / "b.jpg") as result, Image.open(save(tmp_path / "c.jpg", PIXELS, quality=95)) as fine:
        assert result.quantization == fine.quantization


def test_a_jpeg_stored_as_rgb_keeps_its_colours(tmp_path):
    result, _ = convert(save(tmp_path / "a.jpg", PIXELS, keep_rgb=True), tmp_path / "b.jpg")
    assert difference(result.pixels, PIXELS).mean() < 5


@pytest.mark.parametrize("orientation", range(2, 9))
def test_a_jpeg_that_must_be_turned_keeps_its_size(tmp_path, orientation):
    source = save(tmp_path / "a.jpg", texture(96, 128), quality=80, exif=exif_of(full_exif(orientation)))
    result, _ = convert(source, tmp_path / "b.jpg")
    assert len(scans(result.path)) == pytest.approx(len(scans(source)), rel=0.05)
    assert difference(result.pixels, read_photo(source).pixels).mean() < 0.5
    assert result.metadata.orientation == 1


@each_output
@pytest.mark.parametrize("kind", ["jpg", "png", "tif", "bmp", "turned.jpg"])
def test_the_resolution_is_kept(tmp_path, kind, suffix):
    options = {"exif": Image.Exif()} if kind == "turned.jpg" else {}
    options.get("exif", {})[274] = 6
    source = save(tmp_path / f"a.{kind}", PIXELS, dpi=(300, 150), **options)
    for choice in ("all", "none"):
        with Image.open(convert(source, tmp_path / f"{choice}.{suffix}", metadata=choice)[0].path) as image:
            assert image.info["dpi"][0] == pytest.approx(150 if options else 300, abs=0.02)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_regions_turn_with_the_pixels(tmp_path, orientation):
    pixels, first = np.zeros((48, 64, 3), np.uint8), full_exif(orientation)
    pixels[6:18, 12:20] = 255
    first.child(ifd.EXIF).set(0x9214, ifd.SHORT, [16, 12, 8, 12])
    regions = packet(faces(0.25, 0.25, 0.125, 0.25, (64, 48)))
    result, _ = convert(
        save(tmp_path / "a.webp", pixels, lossless=True, exif=exif_of(first), xmp=regions), tmp_path / "b.png"
    )
    rows, columns = np.nonzero(result.pixels[..., 0])
    corner, size = np.array([columns.min(), rows.min()]), np.array([np.ptp(columns), np.ptp(rows)]) + 1
    nodes = xmp.properties(xmp.root(xmp.parse(result.metadata.xmp)), nested=True)
    found = {node.nodeName: xmp.value_of(node) for _, node in nodes}

    def numbers(prefix, keys):
        return [float(found[prefix + key]) for key in keys]

    frame = np.tile(result.size, 2)
    assert numbers("stDim:", "wh") == list(result.size)
    assert numbers("stArea:", "xywh") * frame == pytest.approx([*(corner + size / 2), *size])
    assert np.array(found["MPReg:Rectangle"].split(","), float) * frame == pytest.approx([*corner, *size])
    assert numbers("Iptc4xmpExt:rb", "XYWH") == pytest.approx([*corner, *size])
    assert result.metadata.exif.child(ifd.EXIF).numbers(0x9214) == [*(corner + size / 2), *size]


@pytest.mark.parametrize("name", ["a.xmp", "a.jpg.xmp", "a.XMP"])
def test_a_sidecar_overrules_the_photo_but_brings_no_development(tmp_path, name):
    source = save(tmp_path / "a.jpg", PIXELS, xmp=packet("<xmp:Rating>1</xmp:Rating><dc:source>Film</dc:source>"))
    body = "<xmp:Rating>4</xmp:Rating><crs:Exposure>2</crs:Exposure><tiff:Orientation>6</tiff:Orientation>"
    written(tmp_path / name, packet(body + bag("dc:subject", "harbour")))
    result, _ = convert(source, tmp_path / "b.jpg")
    found = {node.localName: xmp.value_of(node) for node in xmp.by_name(xmp.parse(result.metadata.xmp)).values()}
    assert found == {"Rating": "4", "source": "Film", "subject": ""}
    assert b"harbour" in result.metadata.xmp
    assert result.size == (64, 48)


def test_xmp_too_large_for_one_segment_comes_back_whole(tmp_path):
    source = save(
        tmp_path / "a.webp", PIXELS, xmp=packet("".join(f"<dc:p{n}>{'v' * 90}</dc:p{n}>" for n in range(900)))
    )
    result, notes = convert(source, tmp_path / "b.jpg")
    assert (result.metadata.xmp.count(b"v" * 90), result.notes, notes) == (900, [], [])


def test_a_sidecar_that_is_damaged_or_the_raws_is_left_out(tmp_path):
    source = save(tmp_path / "a.jpg", PIXELS)
    written(tmp_path / "a.xmp", packet("<photoshop:SidecarForExtension>NEF</photoshop:SidecarForExtension>"))
    assert (read_photo(source).metadata.xmp, read_photo(source).notes) == (b"", [])
    written(tmp_path / "a.xmp", b"<x:xmpmeta")
    assert "a.xmp is damaged" in read_photo(source).notes[0]


@each_output
def test_comments_and_png_text_are_carried(tmp_path, suffix):
    text = PngImagePlugin.PngInfo()
    for key, value in {"Title": "Dusk <1>", "Author": "Zoë 写", "Source": "Scanner", "Comment": "Second try"}.items():
        text.add_text(key, value)
    sources = save(tmp_path / "a.png", PIXELS, pnginfo=text), save(tmp_path / "b.jpg", PIXELS, comment=b"Caf\xe9")
    results = [convert(source, tmp_path / "out" / f"{source.stem}.{suffix}")[0].path for source in sources]
    first, second = exiftool(results, "-G4", "-Title", "-Author", "-Creator", "-Source", "-*Comment")
    assert all(value in str(first) for value in ("Dusk <1>", "Zoë 写", "Scanner", "Second try"))
    assert "Caf" in str(second)


@each_output
def test_a_maker_note_keeps_the_values_outside_it(tmp_path, suffix):
    result, _ = convert(save(tmp_path / "a.jpg", PIXELS, exif=olympus_exif(900)), tmp_path / f"b.{suffix}")
    assert exiftool([result.path], "-CameraID")[0]["CameraID"] == "CAMERA ID"


def test_what_cannot_be_carried_is_said(tmp_path):
    result, notes = convert(save(tmp_path / "a.webp", PIXELS, exif=olympus_exif(70_000)), tmp_path / "b.jpg")
    assert ifd.MAKER_NOTE not in result.metadata.exif.child(ifd.EXIF).entries
    assert "do not fit" in notes[0]
    source = save(tmp_path / "a.jpg", PIXELS, extra=segment(0xEB, b"JP\0\0jumbc2pa") + segment(0xE6, b"GoPro\0"))
    assert convert(source, tmp_path / "c.jpg")[1] == [
        "The export cannot carry its Content Credentials or maker's data outside EXIF."
    ]


@each_output
@pytest.mark.parametrize("kind", ["jpg", "png"])
def test_no_place_is_left_anywhere(tmp_path, kind, suffix):
    first = full_exif()
    exif = first.child(ifd.EXIF)
    exif.set(700, ifd.BYTE, packet("<dji:GpsLatitude>Paris</dji:GpsLatitude><dc:source>Drone</dc:source>"))
    for tag in (ifd.MAKER_NOTE, 0x9286, 0x9999):
        exif.set(tag, ifd.UNDEFINED, b"ASCII\0\0\0Paris")
    first.set(270, ifd.ASCII, "Paris 48.8566, 2.3522")
    first.set(0x9C9C, ifd.BYTE, "Paris".encode("utf-16le"))
    body = "<cell:cellid>Paris</cell:cellid><!-- Paris --><exif:UserComment>Paris</exif:UserComment>"
    body += "<GImage:Data>/9j/Paris</GImage:Data>" + bag("dc:subject", "harbour", "geo:lat=48.85 Paris")
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", packet(body).decode())
    for key in ("Comment", "Location", "exif:GPSLatitude"):
        text.add_text(key, "Paris")
    words = b"8BIM\4\4\0\0" + struct.pack(">I", len(listed := records(city="Paris", caption="48°51'N Paris"))) + listed
    options = {"xmp": packet(body), "comment": "Paris", "extra": segment(0xED, b"Photoshop 3.0\0" + words)}
    data = encoded("JPEG" if kind == "jpg" else "PNG", exif=exif_of(first), pnginfo=text, progressive=True, **options)
    if kind == "jpg":  # between the scans, and after the end
        data = data[: (last := data.rindex(b"\xff\xda"))] + segment(0xFE, b"Paris") + data[last:] + b"Paris"
    source = written(tmp_path / f"a.{kind}", data)
    written(tmp_path / "a.xmp", packet("<photoshop:City>Paris</photoshop:City><xmp:Rating>4</xmp:Rating>"))
    result, notes = convert(source, tmp_path / f"b.{suffix}", metadata="no-location")
    left = result.path.read_bytes() + result.metadata.iptc
    assert b"Paris" not in left.replace(b"\0", b"")
    assert ifd.GPS not in result.metadata.exif.children
    assert all(word in left for word in (b"harbour", b"Drone", b"Rating", b"Maker"))
    assert "Its comments may name the place, and are left out." in notes


def test_the_date_is_kept_when_asked(tmp_path):
    source = save(tmp_path / "a.jpg", PIXELS)
    os.utime(source, (10**9, 10**9))
    renderer = Renderer(photo := read_photo(source), fake_estimate(photo))
    export(renderer, Edit(), tmp_path / "old/b.jpg", ExportOptions(keep_date=True), ("mask",))
    assert [path.stat().st_mtime for path in (tmp_path / "old").iterdir()] == [10**9] * 2
    assert convert(source, tmp_path / "c.jpg")[0].path.stat().st_mtime > 10**9
    flareapp.CleanedPhoto(renderer, Edit()).save(tmp_path / "d.tif", keep_date=True)
    assert (tmp_path / "d.tif").stat().st_mtime == 10**9
