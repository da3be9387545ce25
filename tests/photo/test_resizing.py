import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import flareapp
from flareapp.core import parallel
from flareapp.edit.edit import Edit, Mark
from flareapp.photo import colour
from flareapp.photo.metadata import ifd
from flareapp.photo.reading import read_photo
from flareapp.photo.resizing import limited_size, reduced
from tests.support import convert, difference, save, texture, write_bayer_dng

SIDES = st.integers(1, 9000)
REGIONS = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:e="http://ns.adobe.com/exif/1.0/" xmlns:i="http://iptc.org/std/Iptc4xmpExt/2008-02-29/"
 xmlns:m="http://www.metadataworkinggroup.com/schemas/regions/" xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#"
 xmlns:a="http://ns.adobe.com/xmp/sType/Area#" e:PixelXDimension="80">
<m:Regions rdf:parseType="Resource"><m:AppliedToDimensions d:w="80" d:h="40" d:unit="pixel"/>
<m:Area a:x="0.5" a:unit="normalized"/></m:Regions>
<i:RegionBoundary rdf:parseType="Resource"><i:rbUnit>pixel</i:rbUnit><i:rbX>60</i:rbX></i:RegionBoundary>
</rdf:Description></rdf:RDF></x:xmpmeta>"""


@given(SIDES, SIDES, SIDES, st.floats(0.01, 100))
def test_a_limit_is_met_and_never_enlarges(width, height, edge, megapixels):
    by_edge, by_area = limited_size((width, height), edge, None), limited_size((width, height), None, megapixels)
    assert max(by_edge) == min(edge, max(width, height))
    assert by_area[0] * by_area[1] <= megapixels * 1e6 + 1
    assert by_area == (width, height) or (by_area[0] + 1) * (by_area[1] + 1) > megapixels * 1e6
    for across, down in (by_edge, by_area):
        assert across <= width
        assert down <= height
        assert abs(across * height - down * width) <= width + height


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_light_is_averaged_and_a_lamp_gets_no_dark_ring(dtype):
    stripes, lamp = np.zeros((40, 40, 3)), np.full((40, 40, 3), 0.2)
    stripes[:, ::2], lamp[15:24, 15:24] = 1, 1
    small = [colour.to_float(reduced(colour.quantise(each, dtype), colour.SRGB, (10, 10))) for each in (stripes, lamp)]
    assert small[0][:, 1:-1] == pytest.approx(188 / 255, abs=0.004)  # half the light; half the value would be 128
    assert small[1].min() == pytest.approx(0.2, abs=0.001)


@given(st.integers(1, 60))
def test_strips_leave_no_seam(edge):
    pixels, size = texture(61, 47, dtype=np.uint16), limited_size((47, 61), edge, None)
    whole = reduced(pixels, colour.SRGB, size)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parallel, "_STRIP_PIXELS", 40)
        assert difference(reduced(pixels, colour.SRGB, size), whole).max() <= 1


def test_a_transparent_colour_does_not_come_to_show(tmp_path):
    pixels = np.full((8, 8, 4), (200, 0, 0, 255), np.uint8)
    pixels[:, ::2] = 0, 255, 0, 0
    small, _ = convert(save(tmp_path / "a.png", pixels), tmp_path / "b.png", long_edge=4)
    assert (small.pixels == (200, 0, 0)).all()
    assert difference(small.alpha[:, 1:-1], 127.5).max() < 1


def test_metadata_counts_the_new_pixels(tmp_path):
    exif = Image.Exif()
    exif.get_ifd(ifd.EXIF).update({0xA002: 80, 0xA003: 40, 0x9214: (40, 20, 8, 4), 0xA20E: 4000.0})
    source = save(tmp_path / "a.jpg", texture(40, 80), exif=exif, xmp=REGIONS)
    small, _ = convert(source, tmp_path / "b.jpg", long_edge=20)
    tags = small.metadata.exif.child(ifd.EXIF)
    assert small.size == (20, 10)
    assert [tags.numbers(tag) for tag in (0xA002, 0xA003, 0x9214, 0xA20E)] == [[20], [10], [10, 5, 2, 1], [1000]]
    for text in (b'PixelXDimension="20"', b'd:w="20" d:h="10"', b'a:x="0.5"', b"rbX>15<"):
        assert text in small.metadata.xmp


@pytest.mark.parametrize("suffix", ["tif", "dng"])
def test_a_raw_looks_the_same_when_smaller(tmp_path, suffix):
    raw = write_bayer_dng(tmp_path / "a.dng", np.full((96, 128, 3), (0.3, 0.2, 0.1)))
    small, _ = convert(raw, tmp_path / f"b.{suffix}", long_edge=64)
    assert small.size == (64, 48)
    assert difference(small.thumbnail(4), convert(raw, tmp_path / f"full.{suffix}")[0].thumbnail(4)).max() <= 2


def test_a_jpeg_keeps_its_data_only_while_no_pixel_changes(tmp_path):
    photo = flareapp.open_photo(save(tmp_path / "a.jpg", texture(40, 80), quality=60))

    def keeps(edit, **options):
        flareapp.clean(photo, edit).save(tmp_path / "out/a.jpg", overwrite=True, **options)
        return read_photo(tmp_path / "out/a.jpg").compressed == photo.compressed

    idle = Mark((((0.1, 0.1), (0.6, 0.1), (0.4, 0.7)),), amount=0)
    assert keeps(Edit(strength=0, marks=(idle,)), long_edge=80)
    assert not keeps(Edit(strength=0), megapixels=0.001)
    for name in ("brightness", "temperature", "magenta"):
        assert not keeps(Edit(strength=0, **{name: 0.3}))
    for bad in ({"long_edge": 0}, {"long_edge": 1.5}, {"megapixels": float("nan")}, {"long_edge": 9, "megapixels": 1}):
        with pytest.raises(ValueError, match=r"long edge|megapixels"):
            keeps(Edit(), **bad)
