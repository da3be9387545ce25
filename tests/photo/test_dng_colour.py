import struct

import numpy as np
import pytest

from flareapp.photo.reading import read_photo
from tests.photo.dng_files import (
    DAYLIGHT_MATRIX,
    FORWARD_MATRIX,
    PLAIN,
    TO_XYZ,
    TUNGSTEN_MATRIX,
    bradford,
    mosaic,
    sixteen_bits,
    tag_values,
    write_dng,
    xyz,
)
from tests.support import convert, difference

CHART = np.array([[0.18, 0.18, 0.18], [0.35, 0.15, 0.12], [0.1, 0.3, 0.1], [0.08, 0.12, 0.35]])  # in Rec. 2020
D65, D50, TUNGSTEN, AT_4000_K = (0.3127, 0.329), (0.3457, 0.3585), (0.4476, 0.4074), (0.3805, 0.3768)
TWO_LIGHTS = {"ColorMatrix1": TUNGSTEN_MATRIX, "CalibrationIlluminant1": 17}
TWO_LIGHTS |= {"ColorMatrix2": DAYLIGHT_MATRIX, "CalibrationIlluminant2": 21}
SWAPPED = {"ColorMatrix2": TUNGSTEN_MATRIX, "CalibrationIlluminant2": 17}
SWAPPED |= {"ColorMatrix1": DAYLIGHT_MATRIX, "CalibrationIlluminant1": 21}
BY_CHROMATICITY = TWO_LIGHTS | {"CalibrationIlluminant1": 255, 52533: struct.pack("<H4I", 0, 4476, 10**4, 4074, 10**4)}
SHARE = (1 / 4000 - 1 / 6500) / (1 / 2850 - 1 / 6500)
MATRICES = {D65: DAYLIGHT_MATRIX, TUNGSTEN: TUNGSTEN_MATRIX}
MATRICES[AT_4000_K] = SHARE * TUNGSTEN_MATRIX + (1 - SHARE) * DAYLIGHT_MATRIX
CALIBRATION, ANALOG = np.array([[1.06, 0.03, 0], [0, 1, 0], [0, -0.04, 0.92]]), np.array([2.4, 1, 1.6])


def patches(colours):
    return np.repeat(colours, 24, 0)[None].repeat(32, 0)


def photographed(from_xyz, white):
    """The chart under a light, and the camera's neutral."""
    neutral = from_xyz @ xyz(*white)
    return patches(CHART @ (from_xyz @ bradford(xyz(*D65), xyz(*white)) @ TO_XYZ).T / neutral.max()), neutral


def chart_in(photo):
    return photo.pixels[16, 12::24] / 65535


@pytest.mark.parametrize("profile", [TWO_LIGHTS, SWAPPED, BY_CHROMATICITY])
@pytest.mark.parametrize("white", MATRICES)
@pytest.mark.parametrize("stated", ["AsShotWhiteXY", "AsShotNeutral"])
def test_the_matrix_follows_the_light(tmp_path, profile, white, stated):
    values, neutral = photographed(MATRICES[white], white)
    tags = profile | {stated: white if stated == "AsShotWhiteXY" else neutral}
    photo = read_photo(write_dng(tmp_path / "a.dng", sixteen_bits(mosaic(values)), tags))
    assert chart_in(photo) == pytest.approx(CHART, abs=5e-4)
    assert photo.notes == []


@pytest.mark.parametrize(("signatures", "applies"), [((), True), (("a", "a"), True), (("a", "b"), False), ("a", False)])
def test_calibration_applies_where_the_signatures_agree(tmp_path, signatures, applies):
    values, _ = photographed(np.diag(ANALOG) @ (CALIBRATION if applies else np.eye(3)) @ DAYLIGHT_MATRIX, D50)
    tags = {"ColorMatrix1": DAYLIGHT_MATRIX, "AnalogBalance": ANALOG, "CameraCalibration1": CALIBRATION}
    tags |= {"AsShotWhiteXY": D50, **dict(zip((50931, 50932), signatures, strict=False))}
    assert chart_in(read_photo(write_dng(tmp_path / "a.dng", sixteen_bits(values), tags))) == pytest.approx(
        CHART, abs=5e-4
    )


def with_everything(path, **options):
    neutral, individual = np.array([0.9, 1, 0.7]), np.diag(ANALOG) @ CALIBRATION
    to_reference = np.linalg.inv(individual)
    to_d50 = FORWARD_MATRIX @ np.diag(1 / (to_reference @ neutral)) @ to_reference
    values = CHART @ (np.linalg.inv(to_d50) @ bradford(xyz(*D65), xyz(*D50)) @ TO_XYZ).T
    tags = TWO_LIGHTS | {"AnalogBalance": ANALOG, "AsShotNeutral": neutral, 50931: "maker", 50932: "maker"}
    tags |= {"CameraCalibration1": CALIBRATION, "CameraCalibration2": CALIBRATION, "UniqueCameraModel": "Its name"}
    tags |= {"ForwardMatrix1": FORWARD_MATRIX, "ForwardMatrix2": FORWARD_MATRIX}
    tags |= {"ProfileLookTableDims": [1, 2, 1], "ProfileLookTableData": [0, 1, 1, 5, 1.25, 1]}
    return write_dng(path, sixteen_bits(patches(values)), tags, **options), tags


def test_a_forward_matrix_gives_the_colours(tmp_path):
    assert chart_in(read_photo(with_everything(tmp_path / "a.dng")[0])) == pytest.approx(CHART, abs=5e-4)


def test_a_forward_matrix_that_counts_on_a_saturation_map_is_only_carried(tmp_path):
    values, _ = photographed(DAYLIGHT_MATRIX, D50)
    tags = {"ColorMatrix1": DAYLIGHT_MATRIX, "AsShotWhiteXY": D50}
    profile = {"ForwardMatrix1": FORWARD_MATRIX, "ProfileHueSatMapData1": [0, 1, 1, 5, 1.25, 1]}
    source = write_dng(tmp_path / "a.dng", sixteen_bits(values), tags | profile | {"ProfileHueSatMapDims": [1, 2, 1]})
    assert chart_in(read_photo(source)) == pytest.approx(CHART, abs=5e-4)
    result, _ = convert(source, tmp_path / "b.dng")
    for name in profile:
        assert tag_values(result.path, name) == pytest.approx(tag_values(source, name))


@pytest.mark.parametrize(("byteorder", "metadata"), [("<", "all"), (">", "all"), (">", "none")])
def test_an_export_has_the_same_values_under_the_same_profile(tmp_path, byteorder, metadata):
    source, tags = with_everything(tmp_path / "a.dng", byteorder=byteorder)
    result, _ = convert(source, tmp_path / "b.dng", metadata=metadata)
    assert difference(result.pixels, read_photo(source).pixels).max() <= 4
    assert tag_values(result.path, "UniqueCameraModel") == ("Its name" if metadata == "all" else "Flareapp")
    for name in tags.keys() - {"UniqueCameraModel"}:
        assert tag_values(result.path, name) == pytest.approx(tag_values(source, name))


def test_a_light_named_by_chromaticity_survives_a_change_of_byte_order(tmp_path):
    values, _ = photographed(MATRICES[AT_4000_K], AT_4000_K)
    tags = BY_CHROMATICITY | {52533: struct.pack(">H4I", 0, 4476, 10**4, 4074, 10**4), "AsShotWhiteXY": AT_4000_K}
    source = write_dng(tmp_path / "a.dng", sixteen_bits(values), tags, byteorder=">")
    result, _ = convert(source, tmp_path / "b.dng", metadata="none")
    assert chart_in(result) == pytest.approx(CHART, abs=5e-4)
    assert tag_values(result.path, 52533) == BY_CHROMATICITY[52533]


def test_baseline_exposure_and_its_offset_add_up_once(tmp_path):
    tags = PLAIN | {"BaselineExposure": 0.75, "BaselineExposureOffset": -0.25}
    source = write_dng(tmp_path / "a.dng", sixteen_bits(patches(CHART)), tags)
    assert read_photo(source).tone.stops == pytest.approx(2)
    result, _ = convert(source, tmp_path / "b.dng")
    assert tag_values(result.path, "BaselineExposure") == pytest.approx([0.5])
    with pytest.raises(KeyError):
        tag_values(result.path, "BaselineExposureOffset")


@pytest.mark.parametrize("matrix", [{}, {"ColorMatrix1": np.zeros(9)}])
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_a_camera_without_a_matrix_is_balanced_and_noted(tmp_path, matrix, dtype):
    values = mosaic(patches(CHART) * (0.5, 1, 0.6))
    values = sixteen_bits(values) if dtype == np.uint16 else values.astype(dtype)
    photo = read_photo(write_dng(tmp_path / "a.dng", values, {"AsShotNeutral": [0.5, 1, 0.6], **matrix}))
    assert np.ptp(photo.thumbnail(96)[16, 12]) <= 1
    assert photo.notes == ["No colour matrix is known for this camera, so its colours are only approximate."]


@pytest.mark.parametrize("neutral", [[1, 0.001, 1], [0.001, 0.001, 1], [1, 1, 0.001], [0, 0, 0]])
@pytest.mark.filterwarnings("error")
def test_an_impossible_white_still_opens(tmp_path, neutral):
    path = write_dng(tmp_path / "a.dng", sixteen_bits(patches(CHART)), TWO_LIGHTS | {"AsShotNeutral": neutral})
    assert read_photo(path).thumbnail(96).max() > 50
