import io

import numpy as np
import pytest
import tifffile

from flareapp.photo.encoding import encoding_of
from flareapp.photo.reading import read_photo
from flareapp.photo.rewriting import rewrite
from tests.support import convert, difference, texture

PIXELS = texture(32, 48, dtype=np.uint16)
PLANES = PIXELS[::-1] // 2


def scan(path, roles, colours=3, orientation=1):
    samples = np.dstack([PIXELS[..., :colours], PLANES[..., : len(roles)]])
    options = {"photometric": "rgb" if colours == 3 else "minisblack", "planarconfig": "contig"}
    tifffile.imwrite(path, samples, extrasamples=roles, extratags=[(274, "H", 1, orientation)], **options)
    return path


def stored(file):
    with tifffile.TiffFile(file) as tiff:
        return tiff.asarray(), list(tiff.pages.first.extrasamples)


@pytest.mark.parametrize("roles", [[0], [0, 0], [2, 0], [1, 0, 0]])
def test_a_tiff_keeps_its_channels_and_their_tags(tmp_path, roles):
    result, notes = convert(scan(tmp_path / "a.tif", roles, orientation=6), tmp_path / "b.tif")
    samples, written_roles = stored(result.path)
    assert np.array_equal(samples[..., 3:], np.rot90(PLANES[..., : len(roles)], -1))
    assert written_roles == roles
    assert (result.alpha is None) == (roles[0] == 0)
    assert not notes


def test_transparency_is_found_behind_another_channel(tmp_path):
    photo = read_photo(scan(tmp_path / "a.tif", [0, 2]))
    assert np.array_equal(photo.alpha, PLANES[..., 1])
    assert np.array_equal(photo.extra_channels, [PLANES[..., 0]])


@pytest.mark.parametrize("suffix", ["jpg", "png"])
def test_in_other_formats_the_picture_is_opaque_and_a_note_names_the_channel(tmp_path, suffix):
    result, notes = convert(scan(tmp_path / "a.tif", [0]), tmp_path / f"b.{suffix}", bits=8)
    assert result.alpha is None
    assert difference(result.pixels, PIXELS // 257).mean() < 3
    assert "The export cannot carry its extra channels." in notes


def test_a_channel_follows_the_size_and_depth(tmp_path):
    result, _ = convert(scan(tmp_path / "a.tif", [0]), tmp_path / "b.tif", long_edge=24, bits=8)
    halved = PLANES[..., 0].reshape(16, 2, 24, 2).mean((1, 3)) / 257
    assert np.abs(result.extra_channels[0] - halved).mean() < 1


@pytest.mark.parametrize("colours", [1, 3])
@pytest.mark.parametrize("roles", [[0], [0, 0], [2, 0]])
def test_a_copy_is_saved_back_with_its_channels(tmp_path, colours, roles):
    path, file = scan(tmp_path / "a.tif", roles, colours, orientation=8), io.BytesIO()
    photo = read_photo(path)
    rewrite(file, photo.pixels, photo, encoding_of(path), lambda: None)
    file.seek(0)
    samples, written_roles = stored(file)
    assert np.array_equal(samples, stored(path)[0])
    assert written_roles == roles
