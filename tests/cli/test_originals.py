"""No path that writes pictures changes a file of the user's."""

import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import flareapp
from flareapp.core.errors import PhotoError
from flareapp.edit.edit import Edit
from flareapp.export.export import export
from flareapp.photo.reading import read_photo
from flareapp.photo.stamps import Origin, is_intact, read_stamp
from flareapp.photo.writing import ExportOptions
from flareapp.render.renderer import Renderer
from tests.support import convert, save, texture, write_bayer_dng


def refused(run, kept, *command):
    """With and without --overwrite, which is not advised."""
    before = kept.read_bytes()
    for extra in ([], ["--overwrite"]):
        status, _, errors = run(*command, *extra)
        assert (status, kept.read_bytes()) == (1, before)
        assert f"{kept.name} is " in errors
        assert "never overwritten" in errors
        assert "--overwrite" not in errors


@pytest.fixture
def raw(tmp_path):
    (tmp_path / "shoot").mkdir()
    return write_bayer_dng(tmp_path / "shoot" / "IMG_1.NEF", np.full((64, 96, 3), 0.1))


@pytest.mark.parametrize("name", ["IMG_1.jpg", "IMG_1-flare.png", "IMG_1-mask.png"])
@pytest.mark.parametrize("way", ["plain", "linked folder", "linked photo"])
def test_a_photo_beside_the_source_is_never_replaced(run, raw, tmp_path, name, way):
    sibling, source, out = save(raw.with_name(name), texture(8, 8)), raw, raw.parent
    if way == "linked folder":
        (out := tmp_path / "link").symlink_to(raw.parent)
    elif way == "linked photo":
        (source := tmp_path / raw.name).symlink_to(raw)
    refused(run, sibling, "remove", source, "-o", out, "--format", "jpg", "--save-flare", "--save-mask")
    assert len(list(raw.parent.iterdir())) == 2


def test_overwrite_is_not_advised_for_a_result_whose_layer_is_in_the_way_for_good(run, raw):
    assert run("remove", raw, "-o", raw.parent)[0] == 0
    refused(run, save(raw.with_name("IMG_1-mask.png"), texture(8, 8)), "remove", raw, "-o", raw.parent, "--save-mask")


@pytest.mark.parametrize("format", ["jpg", "png", "tif", "dng"])
@pytest.mark.parametrize("folder", ["shoot", "out"])
def test_a_result_is_replaced_until_the_user_changes_it(run, raw, tmp_path, format, folder):
    command = "remove", raw, "-o", tmp_path / folder, "--format", format, "--no-metadata", "--strength", 0
    assert [run(*command, *extra)[0] for extra in ([], [], ["--overwrite"])] == [0, 1, 0]
    result = tmp_path / folder / f"IMG_1.{format}"
    assert read_stamp(result).origin == Origin.of(read_photo(raw)) != Origin()
    data = bytearray(result.read_bytes())
    assert not any(private in data for private in (b"IMG_1", b"shoot"))
    data[-100] ^= 1
    result.write_bytes(data)
    refused(run, result, *command)


def test_a_result_that_is_the_source_is_never_replaced(run, flared, tmp_path):
    result = convert(flared, tmp_path / "b.png")[0].path
    refused(run, result, "remove", result, "-o", tmp_path)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_a_result_of_a_result_has_only_its_own_stamp(flared, tmp_path, suffix):
    first = convert(flared, tmp_path / f"b.{suffix}")[0]
    second = convert(first.path, tmp_path / f"c.{suffix}")[0].path
    assert (second.read_bytes().count(b"Flareapp="), read_stamp(second).origin) == (1, Origin.of(first))
    with Image.open(second) as image:
        image.verify()


def test_an_unstamped_result_in_an_output_folder_is_replaced(run, raw, tmp_path):
    exif = Image.Exif()
    exif[271] = "Maker"
    old = save(tmp_path / "out" / "IMG_1.jpg", texture(8, 8), exif=exif, subsampling=0)
    command = "remove", raw, "-o", old.parent, "--format", "jpg", "--strength", 0
    assert "--overwrite replaces it" in run(*command)[2]
    assert (run(*command, "--overwrite")[0], read_photo(old).size) == (0, (96, 64))
    refused(run, save(old, texture(8, 8), exif=exif, subsampling=2), *command)  # as cameras write them


def test_a_raw_file_or_a_link_in_an_output_folder_is_never_replaced(run, raw, flared, tmp_path):
    (out := tmp_path / "out").mkdir()
    refused(run, write_bayer_dng(out / "IMG_1.dng", np.zeros((64, 96, 3))), "remove", raw, "-o", out, "--format", "dng")
    (link := out / "flare-1-0000.png").symlink_to(flared)
    refused(run, link, "simulate", "-o", out, "--seed", 1, "--size", 16)
    refused(run, link, "simulate", "-o", link, "--size", 16)


def test_a_sheet_spares_a_photo_that_is_in_no_pair(run, tmp_path):
    for name in ("input/a.png", "gt/a.png", "gt/spare.png"):
        spare = save(tmp_path / name, texture(16, 16))
    refused(run, spare, "evaluate", tmp_path, "--sheet", spare)


def test_saving_from_python_spares_the_cameras_jpeg(raw):
    before = save(raw.with_suffix(".jpg"), texture(8, 8)).read_bytes()
    with pytest.raises(flareapp.FlareappError, match="never overwritten"):
        flareapp.clean(flareapp.open_photo(raw)).save(raw.with_suffix(".jpg"), overwrite=True)
    assert raw.with_suffix(".jpg").read_bytes() == before


def test_a_photo_that_arrives_during_the_export_is_spared(flared):
    def arrive(share):
        if share > 0.8:
            shutil.copy(flared, path)

    path, options = flared.with_name("b.png"), ExportOptions(overwrite=True)
    with pytest.raises(PhotoError, match="never overwritten"):
        export(Renderer(read_photo(flared), None), Edit(), path, options, (), arrive)
    assert path.read_bytes() == flared.read_bytes()
    assert len(list(path.parent.iterdir())) == 2


def test_a_newer_stamp_is_not_vouched_for(flared, tmp_path):
    result = convert(flared, tmp_path / "out" / "b.tif")[0].path
    result.write_bytes(result.read_bytes().replace(b"Flareapp=1", b"Flareapp=2"))
    with result.open("rb") as file:
        assert is_intact(file) is False


@pytest.mark.skipif(not shutil.which("exiftool"), reason="exiftool is not installed")
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_exiftool_finds_no_fault_with_the_stamp_and_its_rating_is_kept(run, flared, tmp_path, suffix):
    result = convert(flared, tmp_path / f"b.{suffix}", bits=8 if suffix == "jpg" else 16)[0].path
    report = subprocess.run(["exiftool", "-validate", "-warning", "-a", "-s3", result], capture_output=True, text=True)
    assert report.stdout == "OK\n"
    subprocess.run(["exiftool", "-q", "-overwrite_original", "-rating=5", result], check=True)
    refused(run, result, "remove", flared, "-o", result)
