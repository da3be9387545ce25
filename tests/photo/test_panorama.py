import pytest

from flareapp.photo.metadata import xmp
from flareapp.photo.reading import read_photo
from tests.photo.picture_files import packet
from tests.support import convert, save, texture

SPHERE = {
    "ProjectionType": "equirectangular",
    "CroppedAreaImageWidthPixels": 128,
    "CroppedAreaImageHeightPixels": 48,
    "CroppedAreaLeftPixels": 0,
    "CroppedAreaTopPixels": 8,
    "FullPanoWidthPixels": 128,
    "FullPanoHeightPixels": 64,
}


def panorama(path, size, fields):
    body = "".join(f"<GPano:{name}>{value}</GPano:{name}>" for name, value in fields.items())
    return save(path, texture(*size[::-1]), xmp=packet(body + "<photoshop:City>Paris</photoshop:City>"))


@pytest.mark.parametrize(
    ("size", "fields", "expected"),
    [
        ((128, 48), SPHERE, True),
        ((64, 24), SPHERE, True),  # resized by an editor that left the XMP as it was
        ((100, 48), SPHERE, False),  # and cropped by one
        ((128, 48), SPHERE | {"FullPanoWidthPixels": 400}, False),
        ((128, 48), SPHERE | {"FullPanoWidthPixels": "wide"}, False),
        ((128, 64), {"ProjectionType": "equirectangular"}, True),
        ((128, 64), {}, False),
    ],
)
def test_a_panorama_is_one_that_goes_all_the_way_round(tmp_path, size, fields, expected):
    assert read_photo(panorama(tmp_path / "a.jpg", size, fields)).is_panorama == expected


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("choice", ["all", "no-location", "none"])
def test_a_resized_export_is_still_a_panorama(tmp_path, suffix, choice):
    source = panorama(tmp_path / "a.jpg", (128, 48), SPHERE | {"PoseHeadingDegrees": 90})
    result, _ = convert(source, tmp_path / f"b.{suffix}", long_edge=32, metadata=choice)
    found = {node.localName: xmp.value_of(node) for node in xmp.by_name(xmp.parse(result.metadata.xmp)).values()}
    expected = {name: value if isinstance(value, str) else str(value // 4) for name, value in SPHERE.items()}
    assert result.is_panorama
    assert found == expected if choice == "none" else found.items() > expected.items()
