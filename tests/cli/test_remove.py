import os
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import PngImagePlugin

import flareapp
from flareapp.edit.edit import Edit
from flareapp.edit.saved import save_edit
from flareapp.photo.reading import read_photo
from tests.photo.dng_files import undecodable_dng
from tests.photo.picture_files import packet
from tests.support import NOT_FOUND, difference, flared_pixels, load, save, texture, with_green_dot, write_bayer_dng


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_one_photo_to_one_file_with_its_layers(run, flared, tmp_path):
    assert run("remove", flared, "-o", tmp_path / "out" / "b.png", "--save-flare", "--save-mask")[0] == 0
    assert names(tmp_path / "out") == ["b-flare.png", "b-mask.png", "b.png"]
    assert load(tmp_path / "out/b.png").mean() < load(flared).mean() - 5
    flare, mask = (imagecodecs.imread(tmp_path / "out" / f"b-{layer}.png") for layer in ("flare", "mask"))
    assert (flare.shape, flare.dtype, mask.shape, mask.max()) == ((400, 600, 3), np.uint16, (400, 600), 65535)


def test_a_batch_goes_on_past_bad_files(run, tmp_path):
    folder = save(tmp_path / "in" / "c.jpg", flared_pixels()).parent
    (folder / "a.jpg").write_bytes(b"")
    (folder / "b.png").write_text("not a picture")
    (folder / "notes.txt").write_text("skip me")
    status, out, errors = run("remove", folder, tmp_path / "gone.jpg", "-o", tmp_path / "out")
    assert (status, names(tmp_path / "out")) == (1, ["c.jpg"])
    assert all(text in out for text in ("1 written", "3 failed", "model on "))
    assert all(text in errors for text in ("a.jpg: the file is empty", "b.png: it is text", "gone.jpg: ", NOT_FOUND))
    assert "notes.txt" not in errors
    assert "Traceback" not in errors


def test_photos_that_share_a_stem_get_a_result_each(run, tmp_path):
    save(tmp_path / "in" / "a.JPG", texture(64, 96), format="JPEG")
    save(tmp_path / "other" / "A.JPG", texture(64, 96), format="JPEG")
    write_bayer_dng(tmp_path / "in" / "a.NEF", np.full((64, 96, 3), 0.1))
    inputs = tmp_path / "in", tmp_path / "other", tmp_path / "in" / ".." / "in" / "a.JPG"
    assert run("remove", *inputs, "-o", tmp_path / "out", "--format", "png")[0] == 0
    assert names(tmp_path / "out") == ["A-JPG.png", "a-NEF.png", "a.png"]


def test_no_original_in_the_batch_is_overwritten(run, tmp_path):
    sources = [save(tmp_path / name, texture(16, 16)) for name in ("a.jpg", "a.png")]
    before = [source.read_bytes() for source in sources]
    status, _, errors = run("remove", tmp_path, "-o", tmp_path, "--format", "png", "--overwrite")
    assert (status, [source.read_bytes() for source in sources]) == (1, before)
    assert "never overwritten" in errors


def test_an_existing_result_needs_overwrite(run, flared, tmp_path):
    results = [run("remove", flared, "-o", tmp_path / "out", *extra) for extra in ([], [], ["--overwrite"])]
    assert [status for status, _, _ in results] == [0, 1, 0]
    assert "already exists; --overwrite" in results[1][2]


def test_saved_edits_are_used_unless_overruled(run, flared, tmp_path):
    save_edit(flared, Edit(strength=0))
    for name, extra in (("saved", []), ("flag", ["--strength", 1]), ("ignored", ["--ignore-edits"])):
        run("remove", flared, "-o", tmp_path / f"{name}.png", *extra)
    assert np.array_equal(load(tmp_path / "saved.png"), load(flared))
    assert np.array_equal(load(tmp_path / "flag.png"), load(tmp_path / "ignored.png"))
    assert not np.array_equal(load(tmp_path / "flag.png"), load(flared))


def test_damaged_edits_fail_that_photo(run, flared, tmp_path):
    (tmp_path / "flared.png.flareapp.json").write_text("{")
    status, _, errors = run("remove", flared, "-o", tmp_path / "out")
    assert (status, (tmp_path / "flared.png.flareapp.json").read_text()) == (1, "{")
    assert "flareapp.json: it is damaged" in errors


def test_spots_are_healed_unattended(run, tmp_path):
    pixels, clean, _ = with_green_dot()
    run("remove", save(tmp_path / "a.png", pixels), "-o", tmp_path / "b.png", "--heal-spots", "--strength", 0)
    assert difference(load(tmp_path / "b.png"), clean).max() < 25


@pytest.mark.parametrize(
    "extra",
    [
        ["--strength", "3"],
        ["--strength", "nan"],
        ["--format", "gif"],
        ["--device", "tpu"],
        ["--format", "jpg", "--bits", "16"],
        ["-o", "a.webp"],
        ["-o", "a.png", "--format", "jpg"],
        ["-o", "a.png", "another.jpg"],
    ],
)
def test_wrong_usage_exits_2(run, flared, tmp_path, monkeypatch, extra):
    monkeypatch.chdir(tmp_path)
    assert run("remove", flared, "-o", "out", *extra)[0] == 2
    assert names(tmp_path) == ["flared.png"]


def test_a_bad_model_is_one_error(run, flared, tmp_path):
    status, _, errors = run("remove", flared, "-o", tmp_path / "out", "--model", flared)
    assert (status, errors.count("\n")) == (1, 1)
    assert "not a safetensors file" in errors


def test_every_real_format_goes_through(run, formats, tmp_path):
    rows = [line.split("\t") for line in (formats / "expected.tsv").read_text("utf-8").splitlines()[1:]]
    rows = [row for row in rows if "jpegxl" not in row[0]]  # listed as refused, but it opens, slowly
    sources = *(formats / row[0] for row in rows), undecodable_dng(formats, tmp_path / "a.dng")
    status, _, errors = run("remove", *sources, "-o", tmp_path / "out", "--format", "jpg")
    expected = sorted((int(width), int(height)) for _, width, height, *_ in rows if width != "-")
    assert (status, errors.count("error: ")) == (1, len(sources) - len(expected))
    assert "VC-5, which is not supported; --embedded-jpeg" in errors
    assert sorted(read_photo(path).size for path in (tmp_path / "out").iterdir()) == expected


def test_help_loads_nothing_heavy():
    script = "import sys, flareapp.cli.main, flaretrain.cli; print({'numpy', 'torch', 'PySide6'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_patterns_are_expanded_where_the_shell_does_not(run, tmp_path):
    folder, out = tmp_path / "trip [2020]", tmp_path / "out"
    for name in ("a1.jpg", "a2.jpg", "b.png", "._a1.jpg"):
        save(folder / name, texture(16, 16), format="PNG")
    status, _, errors = run("remove", folder / "*.jpg", folder / "?.tif", "-o", out, "--strength", 0)
    assert sorted(path.stem for path in out.iterdir()) == ["a1", "a2"]
    assert status == 1
    assert "?.tif: " in errors


def test_rarer_formats_are_cleaned_or_named_and_take_no_name_from_the_usual_ones(run, tmp_path):
    folder, out = tmp_path / "in", tmp_path / "out"
    for seed, name in enumerate(("a.bmp", "a.png", "b.gif", "c.jp2")):
        save(folder / name, texture(16, 16, seed))
    status, _, errors = run("remove", folder, "-o", out, "--strength", 0)
    assert (status, names(out)) == (0, ["a-bmp.png", "a.png", "b.png"])
    assert "c.jp2: skipped, since JP2 pictures are not supported" in errors


def test_a_jpeg_without_flare_keeps_its_data_and_if_asked_its_date(run, tmp_path):
    source = save(tmp_path / "a.jpg", texture(64, 96), quality=70)
    os.utime(source, (10**9, 10**9))
    assert "No flare" in run("remove", source, "-o", tmp_path / "b.jpg", "--keep-date")[2]
    assert np.array_equal(load(tmp_path / "b.jpg"), load(source))
    assert (tmp_path / "b.jpg").stat().st_mtime == 10**9
    run("remove", source, "-o", tmp_path / "c.jpg", "--quality", 95)
    assert (tmp_path / "c.jpg").stat().st_size > 1.2 * source.stat().st_size


@pytest.mark.parametrize("orientation", [2, 5, 6, 8])
@pytest.mark.parametrize("suffix", ["jpg", "png"])
def test_a_spot_of_version_1_follows_a_photo_that_xmp_turns(run, tmp_path, orientation, suffix):
    pixels, xmp = np.full((96, 160, 3), 90, np.uint8), packet(f"<tiff:Orientation>{orientation}</tiff:Orientation>")
    pixels[22:26, 30:34], text = 250, PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", xmp.decode())
    photo = save(tmp_path / f"a.{suffix}", pixels, xmp=xmp, pnginfo=text)
    Path(f"{photo}.flareapp.json").write_text('{"version": 1, "spots": [{"x": 0.2, "y": 0.25, "radius": 0.06}]}')
    run("remove", photo, "-o", tmp_path / "out/b.png", "--strength", 0)
    assert load(tmp_path / "out/b.png").shape[0] == (96 if orientation == 2 else 160)
    assert load(tmp_path / "out/b.png").max() < 110


def test_a_format_that_is_not_written_gets_a_note(run, tmp_path):
    command = "remove", save(tmp_path / "a.webp", texture(16, 16)), "--strength", 0, "-o"
    assert "does not write WebP, so the result is a JPEG" in run(*command, tmp_path / "out")[2]
    assert "WebP" not in run(*command, tmp_path / "named", "--format", "jpg")[2]
    assert "WebP" not in run(*command, tmp_path / "b.jpg")[2]


def test_a_mask_that_marks_nothing_gets_a_note(run, tmp_path):
    photo, red = (
        save(tmp_path / "a.png", texture(16, 16)),
        save(tmp_path / "red.png", np.full((16, 16, 3), (255, 0, 0), np.uint8)),
    )
    status, _, errors = run("remove", photo, "-o", tmp_path / "out", "--erase", red, "--strength", 0)
    assert status == 0
    assert "The mask marks nothing" in errors


@pytest.mark.parametrize(
    "command",
    [
        "_",
        "--model _",
        "remove _ -o b",
        "remove a -o _",
        "remove a -o b --erase _",
        "remove a -o b --model _",
        "evaluate _",
        "evaluate a --sheet _",
        "simulate -o _",
        "edit-copy _",
    ],
)
def test_an_empty_path_is_a_usage_error(run, command):
    status, _, errors = run(*(word.strip("_") for word in command.split()))
    assert status == 2
    assert "the path is empty" in errors


def test_the_layers_and_the_sunstar_are_as_in_python(run, tmp_path):
    source, out = save(tmp_path / "a.png", flared_pixels()), tmp_path / "b.png"
    run("remove", source, "-o", out, "--rays", "0.5", "--ghosts", "0", "--shadows", "1", "--sunstar-preset", "phone")
    edit = flareapp.Edit(rays=0.5, ghosts=0, shadows=1)
    assert np.array_equal(load(out), flareapp.clean_array(flared_pixels(), edit, sunstar_preset="phone"))
    assert difference(load(out), flareapp.clean_array(flared_pixels(), edit)).max() > 50


def test_a_sunstar_alone_gets_the_estimate_that_tells_which_light_flares(run, tmp_path, monkeypatch):
    estimated = []
    monkeypatch.setattr("flareapp.export.batch.estimate_with", lambda model, photo: estimated.append(photo.path))
    monkeypatch.setattr("flareapp.render.sunstar.AddSunstar.acts", lambda stage, edit: False)
    photo = save(tmp_path / "a.png", texture(16, 16))
    assert run("remove", photo, "-o", tmp_path / "b.png", "--strength", 0, "--sunstar", 1)[0] == 0
    assert estimated == [photo]
