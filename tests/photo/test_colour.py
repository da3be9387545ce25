import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from flareapp.photo import colour, video_colour
from flareapp.photo.reading import read_photo
from tests.support import convert, difference, load, save, texture

SPACES = {
    "sRGB": colour.SRGB,
    "Adobe RGB": colour.adobe_rgb(),
    "P3": colour.from_profile(colour.standard_space(colour.P3).icc),
    "linear": colour.standard_space(colour.REC2020, 1.0),
    "gamma 1.8": colour.from_profile(colour.standard_space(colour.REC2020, 1.8).icc),
}


def by_pillow(path, icc=None):
    """The file in sRGB, by another route than ours."""
    with Image.open(path) as image:
        source = ImageCms.ImageCmsProfile(io.BytesIO(icc or image.info["icc_profile"]))
        flags = ImageCms.Flags.BLACKPOINTCOMPENSATION | ImageCms.Flags.NOOPTIMIZE
        return np.asarray(
            ImageCms.profileToProfile(image, source, ImageCms.createProfile("sRGB"), 1, "RGB", flags=flags)
        )


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_every_value_survives_linear_light(name, dtype):
    values = np.arange(np.iinfo(dtype).max + 1, dtype=dtype).reshape(-1, 16, 1).repeat(3, 2)
    assert np.array_equal(SPACES[name].encode(SPACES[name].decode(values), dtype), values)


def test_a_made_profile_describes_its_space():
    for primaries in (colour.P3, colour.REC2020):
        made = colour.standard_space(primaries)
        assert np.allclose(colour.from_profile(made.icc).to_srgb, made.to_srgb, atol=2e-3)
    assert np.allclose(colour.standard_space(colour.P3).to_srgb[0], [1.2249, -0.2249, 0], atol=1e-3)


@pytest.mark.parametrize("name", ["iphone_p3_gainmap", "canon_7d_adobergb", "cmyk_with_profile", "grey_concert"])
def test_profiles_are_honoured_on_screen_and_in_the_export(formats, tmp_path, name):
    source = formats / "jpeg" / f"{name}.jpg"
    photo, expected = read_photo(source), by_pillow(source)
    assert difference(photo.to_srgb(photo.pixels), expected).mean() < 0.6
    convert(source, tmp_path / "kept.png")
    assert difference(by_pillow(tmp_path / "kept.png"), expected).mean() < 0.6
    assert Image.open(tmp_path / "kept.png").info["icc_profile"][16:20] == b"RGB "
    convert(source, tmp_path / "srgb.png", srgb=True)
    assert difference(load(tmp_path / "srgb.png"), expected).mean() < 0.6


def test_adobe_rgb_that_only_exif_names(formats, tmp_path):
    source = formats / "jpeg" / "olympus_ep3_r03_no_icc.jpg"
    expected = by_pillow(source, Image.open(formats / "jpeg" / "canon_7d_adobergb.jpg").info["icc_profile"])
    convert(source, tmp_path / "kept.png")
    assert (
        difference(by_pillow(tmp_path / "kept.png"), expected).mean() < 0.6 < difference(load(source), expected).mean()
    )
    assert not convert(source, tmp_path / "srgb.jpg", srgb=True)[0].metadata.says_adobe_rgb


def test_a_wide_gamut_is_kept_exactly(tmp_path):
    icc, red = colour.standard_space(colour.P3).icc, np.full((4, 4, 3), (255, 0, 0), np.uint8)
    result, _ = convert(save(tmp_path / "a.png", red, icc_profile=icc), tmp_path / "b.tif")
    assert np.array_equal(result.pixels, red)
    assert result.space.icc == icc


def test_sixteen_bit_conversion_is_precise(tmp_path):
    pixels, space = texture(40, 40, dtype=np.uint16), colour.standard_space(colour.REC2020, 1.8)
    tifffile.imwrite(tmp_path / "a.tif", pixels, iccprofile=space.icc)
    expected = colour.linear_to_srgb(np.clip((pixels / 65535) ** 1.8 @ space.to_srgb.T, 0, 1))
    result, _ = convert(tmp_path / "a.tif", tmp_path / "b.tif", srgb=True)
    assert difference(result.pixels / 65535, expected).max() < 0.6 / 255


def test_a_profile_that_does_not_fit_is_ignored_with_a_note(tmp_path):
    photo = read_photo(save(tmp_path / "a.jpg", texture(8, 8), icc_profile=bytes(16) + b"RGB " + bytes(200)))
    assert photo.space is colour.SRGB
    assert "colour profile" in photo.notes[0]


def test_nclx_primaries_are_honoured(tmp_path):
    heif = pytest.importorskip("pillow_heif").from_pillow(Image.fromarray(texture(64, 64)))
    heif.save(tmp_path / "a.heic", color_primaries=12, transfer_characteristics=13, matrix_coefficients=6)
    assert read_photo(tmp_path / "a.heic").space.same_as(colour.standard_space(colour.P3))


def test_hdr_is_tone_mapped_and_says_so(formats):
    photo, same_scene = read_photo(formats / "avif/hdr_rec2020.avif"), read_photo(formats / "jpeg/ultrahdr_small.jpg")
    assert "PQ" in photo.notes[0]
    assert difference(photo.thumbnail(100), same_scene.thumbnail(100)).mean() < 12


@pytest.mark.parametrize(("transfer", "grey"), [(video_colour.PQ, 0.38), (video_colour.HLG, 0.38)])
def test_hdr_middle_grey_lands_near_ours(transfer, grey):
    """BT.2408 puts an 18% card at 38% of either signal, which is 26 of 203 cd/m²."""
    mapped = video_colour.tone_map(colour.quantise(np.array([0, grey, 1]), np.uint16), transfer) / 65535
    assert colour.srgb_to_linear(mapped) == pytest.approx([0, 26 / 203, 1], abs=0.006)
