import errno
import os
import subprocess
import sys

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, JpegImagePlugin

from flareapp.core import atomic
from flareapp.core.errors import Cancelled, ExistsError, PhotoError
from flareapp.edit.edit import Edit
from flareapp.export.export import export
from flareapp.photo.reading import read_photo
from flareapp.photo.writing import ExportOptions, default_format, format_notes
from flareapp.render.renderer import Renderer
from tests.support import convert, difference, fake_estimate, load, save, texture


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize(
    ("dtype", "suffix"),
    [(np.uint8, "png"), (np.uint8, "tif"), (np.uint16, "png"), (np.uint16, "tif"), (np.float32, "tif")],
)
@pytest.mark.parametrize("order", "<>")
def test_strength_zero_is_an_exact_round_trip(tmp_path, dtype, suffix, channels, order):
    noise = np.random.default_rng(0).random((37, 53, channels))
    samples = (noise * 3 - 1 if dtype == np.float32 else noise * np.iinfo(dtype).max).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", byteorder=order)
    photo, result = read_photo(tmp_path / "a.tif"), tmp_path / f"b.{suffix}"
    export(Renderer(photo, fake_estimate(photo)), Edit(strength=0), result, ExportOptions(format=suffix))
    assert np.array_equal(imagecodecs.imread(result), samples)


def test_premultiplied_alpha_stays_so_in_tiff_and_is_undone_for_png(tmp_path):
    samples = np.full((4, 4, 4), (50, 25, 100, 128), np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", extrasamples=["assocalpha"])
    assert convert(tmp_path / "a.tif", tmp_path / "b.tif")[0].premultiplied
    assert np.array_equal(tifffile.imread(tmp_path / "b.tif"), samples)
    assert load(convert(tmp_path / "a.tif", tmp_path / "b.png")[0].path)[0, 0].tolist() == [100, 50, 199, 128]


@pytest.mark.parametrize(
    ("sampling", "orientation", "options", "expected"),
    [
        *((sampling, 1, {}, sampling) for sampling in range(3)),  # 4:4:4, 4:2:2 and 4:2:0
        (2, 6, {}, 2),
        (1, 6, {}, 0),
        (2, 1, {"quality": 95}, 0),
        (2, 1, {"long_edge": 24}, 0),
    ],
)
def test_a_cleaned_jpeg_has_at_least_its_own_colour_resolution(tmp_path, sampling, orientation, options, expected):
    exif = Image.Exif()
    exif[274] = orientation
    photo = read_photo(save(tmp_path / "a.jpg", texture(32, 48), subsampling=sampling, exif=exif))
    export(Renderer(photo, fake_estimate(photo)), Edit(insist=True), tmp_path / "b.jpg", ExportOptions(**options))
    with Image.open(tmp_path / "b.jpg") as image:
        assert JpegImagePlugin.get_sampling(image) == expected


def test_a_format_that_is_not_written_gets_a_note(tmp_path):
    webp, png = (read_photo(save(tmp_path / name, texture(16, 16))) for name in ("a.webp", "a.png"))
    assert format_notes(webp, ExportOptions()) == ["Flareapp does not write WebP, so the result is a JPEG."]
    assert not format_notes(webp, ExportOptions(format="jpg"))
    assert not format_notes(png, ExportOptions())


def test_jpeg_keeps_full_chroma_and_says_what_it_loses(tmp_path):
    source = save(tmp_path / "a.png", np.dstack([texture(32, 32), np.tile(np.uint8([0] * 16 + [255] * 16), (32, 1))]))
    result, notes = convert(source, tmp_path / "b.jpg")
    with Image.open(result.path) as image:
        assert JpegImagePlugin.get_sampling(image) == 0
        assert image.quantization == Image.open(save(tmp_path / "c.jpg", texture(8, 8), quality=95)).quantization
    assert result.pixels[:, :8].min() > 250
    assert difference(result.pixels[:, 16:], texture(32, 32)[:, 16:]).mean() < 3
    assert "lossy" in notes[0]
    assert "transparency" in notes[1]


@pytest.mark.parametrize(
    ("name", "options", "format"),
    [
        ("a.jpg", {}, "jpg"),
        ("a.png", {}, "png"),
        ("a.tif", {}, "tif"),
        ("a.webp", {}, "jpg"),
        ("a.webp", {"lossless": True}, "png"),
    ],
)
def test_lossless_in_is_lossless_out(tmp_path, name, options, format):
    assert default_format(read_photo(save(tmp_path / name, texture(8, 8), **options))) == format


def test_the_original_is_never_overwritten(tmp_path):
    source = save(tmp_path / "in" / "a.png", texture(8, 8))
    content = source.read_bytes()
    (tmp_path / "soft.png").symlink_to(source)
    (tmp_path / "folder").symlink_to(source.parent)
    os.link(source, tmp_path / "hard.png")
    for name in ("in/a.png", "in/../in/a.png", "in/new/../a.png", "soft.png", "hard.png", "folder/a.png"):
        with pytest.raises(PhotoError, match="never overwritten"):
            convert(source, tmp_path / name, overwrite=True)
    assert source.read_bytes() == content


def test_a_result_is_replaced_only_when_asked(flared, tmp_path):
    (result := tmp_path / "b.png").write_bytes(b"old")
    with pytest.raises(ExistsError):
        convert(flared, result)
    assert result.read_bytes() == b"old"
    assert convert(flared, result, overwrite=True)[0].size == (600, 400)


@pytest.mark.parametrize("unnamed", [True, False])
@pytest.mark.parametrize("fault", ["full disk", "cancel"])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(flared, tmp_path, monkeypatch, fault, unnamed):
    (tmp_path / "out").mkdir()
    (result := tmp_path / "out" / "b.tif").write_bytes(b"old")

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def progress(share):
        if fault == "cancel" and share > 0.8:
            raise Cancelled

    monkeypatch.setattr(os, "fsync", full)
    if not unnamed:
        monkeypatch.setattr(atomic, "_open_unnamed", lambda folder: None)
    with pytest.raises(Cancelled) if fault == "cancel" else pytest.raises(PhotoError, match="No space left"):
        export(
            Renderer(read_photo(flared), None),
            Edit(),
            result,
            ExportOptions(format="tif", overwrite=True),
            (),
            progress,
        )
    assert [(path.name, path.read_bytes()) for path in result.parent.iterdir()] == [("b.tif", b"old")]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a kill leaves a hidden temporary file")
def test_a_kill_leaves_the_old_file_and_nothing_else(tmp_path):
    (result := tmp_path / "b.png").write_bytes(b"old")
    script = (
        "import os, pathlib, sys; from flareapp.core.atomic import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])) as file: file.write(bytes(10**6)); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script, result]).returncode == -9
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("b.png", b"old")]


def test_only_raw_becomes_dng(flared, tmp_path):
    with pytest.raises(PhotoError, match="only from a RAW"):
        convert(flared, tmp_path / "a.dng")
