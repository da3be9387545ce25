"""Running a batch again: one photo's result is never taken for another's."""

import os
import shutil

import numpy as np
import pytest
from PIL.PngImagePlugin import PngInfo

from flareapp.edit.edit import Edit
from flareapp.export import batch
from flareapp.model.lazy import LazyModel
from flareapp.photo.writing import ExportOptions
from tests.support import load, save, texture


def grey(path, level, **options):
    return save(path, np.full((8, 8, 3), level, np.uint8), **options)


def greys(folder):
    return {path.relative_to(folder).as_posix(): load(path).flat[0] for path in folder.rglob("*.png")}


@pytest.fixture
def clean(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grey(tmp_path / "in/june/a.png", 60)
    return lambda *extra: run("remove", "in", "-r", "-o", "out", "--strength", 0, *extra)


@pytest.mark.parametrize(("extra", "status"), [([], 1), (["--overwrite"], 0), (["--skip-existing"], 0)])
def test_a_folder_is_added_that_comes_first(clean, tmp_path, extra, status):
    clean()
    for month, level in (("july", 70), ("august", 80), ("april", 40)):
        grey(tmp_path / "in" / month / "a.png", level)
        assert clean(*extra)[0] == status
    assert greys(tmp_path / "out") == {"a.png": 60, "a-png.png": 70, "a-png-2.png": 80, "a-png-3.png": 40}
    (tmp_path / "out/a.png").unlink()
    clean(*extra)
    assert greys(tmp_path / "out") == {"a.png": 60, "a-png.png": 70, "a-png-2.png": 80, "a-png-3.png": 40}


@pytest.mark.parametrize("extra", [[], ["--overwrite"], ["--skip-existing"]])
def test_a_result_is_kept_whose_photo_is_not_in_this_run(clean, run, tmp_path, extra):
    clean()
    status, _, errors = run("remove", grey(tmp_path / "july/A.png", 70), "-o", "out", "--strength", 0, *extra)
    assert (status, greys(tmp_path / "out")) == (0, {"a.png": 60, "A-png.png": 70})
    assert "Its result is A-png.png" in errors


@pytest.mark.parametrize("change", ["moved", "tagged"])
def test_a_photo_still_knows_its_result(clean, tmp_path, change):
    clean()
    if change == "moved":
        (tmp_path / "in/2024").mkdir()
        shutil.move(tmp_path / "in/june/a.png", tmp_path / "in/2024")
    else:
        (text := PngInfo()).add_text("Title", "June")
        grey(tmp_path / "in/june/a.png", 60, pnginfo=text)
    assert clean("--skip-existing")[:2] == (0, "0 written to out, 1 finished already\n")


@pytest.mark.parametrize(
    ("flag", "expected"), [("--overwrite", {"a.png": 61}), ("--skip-existing", {"a.png": 60, "a-png.png": 61})]
)
def test_another_picture_under_the_same_name(clean, tmp_path, flag, expected):
    clean()
    grey(tmp_path / "in/june/a.png", 61)
    assert (clean(flag)[0], greys(tmp_path / "out")) == (0, expected)


def test_a_copy_gets_a_result_of_its_own(clean, tmp_path):
    clean()
    shutil.copytree(tmp_path / "in/june", tmp_path / "in/copy")
    status, _, errors = clean()
    assert (status, len(greys(tmp_path / "out"))) == (1, 2)
    assert "june" in next(line for line in errors.splitlines() if "already exists" in line)


def test_mirror_keeps_the_subfolders(clean, tmp_path):
    grey(tmp_path / "in/july/sea/a.png", 70)
    grey(tmp_path / "in/a.png", 10)
    assert clean("--mirror", grey(tmp_path / "far/b.png", 20))[0] == 0
    assert greys(tmp_path / "out") == {"a.png": 10, "b.png": 20, "june/a.png": 60, "july/sea/a.png": 70}


def test_skipping_decodes_nothing_and_adds_only_what_is_missing(clean, tmp_path, monkeypatch):
    clean()
    before = (tmp_path / "out/a.png").stat().st_ino
    assert clean("--skip-existing", "--save-mask")[0] == 0
    assert (tmp_path / "out/a.png").stat().st_ino == before
    assert (tmp_path / "out/a-mask.png").exists()
    monkeypatch.delattr(batch, "read_photo")
    assert "1 finished already" in clean("--skip-existing", "--save-mask")[1]


def test_an_unstamped_result_is_skipped_only_if_it_can_be_no_other_photos(clean, tmp_path):
    grey(tmp_path / "out/a.png", 60)
    status, _, errors = clean("--skip-existing")
    assert status == 0
    assert "has no stamp" in errors
    grey(tmp_path / "in/july/a.png", 70)
    status, _, errors = clean("--skip-existing")
    assert status == 1
    assert "already exists" in errors


def test_neither_an_original_nor_anothers_result_counts_as_finished(clean, run, tmp_path):
    clean()
    assert run("remove", grey(tmp_path / "b.png", 70), "-o", "out/a.png", "--skip-existing")[0] == 1
    assert run("remove", grey(tmp_path / "b.tif", 80), "-o", ".", "--format", "png", "--skip-existing")[0] == 1


def test_a_folder_cleaned_into_itself_does_not_clean_its_results(run, tmp_path):
    grey(tmp_path / "in/a.tif", 60)
    for folder, extra in (("in", []), ("in", ["--overwrite"]), ("copy", ["--skip-existing"])):
        path = tmp_path / folder
        if not path.exists():
            shutil.copytree(tmp_path / "in", path)
        assert run("remove", path, "-o", path, "--format", "png", "--strength", 0, *extra)[0] == 0
        assert greys(path) == {"a.png": 60}


@pytest.mark.parametrize("extra", [["--mirror"], ["-r", "--mirror", "-o", "a.png"], ["--skip-existing", "--overwrite"]])
def test_flags_that_do_not_go_together(run, flared, tmp_path, extra):
    assert run("remove", flared, "-o", tmp_path / "out", *extra)[0] == 2


@pytest.mark.parametrize("overwrite", [True, False])
def test_two_batches_at_once_keep_every_photo(tmp_path, overwrite):
    def card(name, level, progress=lambda share: None):
        photos = [grey(tmp_path / name / f"{number}.png", level + number) for number in range(4)]
        job = batch.Batch(photos, tmp_path / "out", ExportOptions(overwrite=overwrite), lambda _: Edit(strength=0))
        return job.run(LazyModel(None, "cpu"), progress)

    def arrive(share):
        if share > 0.2:  # the first file is being written, and has been checked once
            outcomes.extend(other)

    other, outcomes = card("other", 20), []
    for pair in zip(card("first", 10, arrive), card("last", 30), strict=True):
        outcomes.extend(pair)
    assert [outcome.error for outcome in outcomes] == [None] * 12
    assert sorted(greys(tmp_path / "out").values()) == [level + n for level in (10, 20, 30) for n in range(4)]


def test_masks_are_added_to_results_that_share_a_stem(clean, tmp_path):
    grey(tmp_path / "in/june/a.jpg", 90)
    clean()
    for said in ("2 written", "2 finished already"):
        assert said in clean("--skip-existing", "--save-mask")[1]
        assert sorted(os.listdir(tmp_path / "out")) == ["a-mask.png", "a-png-mask.png", "a.jpg", "a.png"]


@pytest.mark.parametrize("format", ["jpg", "png", "tif"])
@pytest.mark.parametrize("share", [0, 0.1, 0.9])
def test_a_result_that_was_cut_short_is_named_and_can_be_replaced(clean, tmp_path, format, share):
    save(tmp_path / "in/june/a.png", texture(64, 64))
    clean("--format", format)
    whole = (result := tmp_path / f"out/a.{format}").read_bytes()
    result.write_bytes(whole[: round(share * len(whole))])
    status, _, errors = clean("--format", format, "--skip-existing")
    assert status == 1
    assert f"a.{format} was cut short" in errors
    assert clean("--format", format, "--overwrite")[0] == 0
    assert result.read_bytes() == whole


def test_a_result_with_another_programs_trailer_is_not_taken_for_cut_short(clean, tmp_path):
    clean("--format", "jpg")
    (result := tmp_path / "out/a.jpg").write_bytes(result.read_bytes() + b"notes")
    assert "never overwritten" in clean("--format", "jpg", "--overwrite")[2]


def test_a_cut_file_beside_the_originals_is_named_but_never_replaced(run, tmp_path):
    source, cut = (save(tmp_path / name, texture(64, 64)) for name in ("a.tif", "a.png"))
    cut.write_bytes(data := cut.read_bytes()[:2000])
    assert "a.png was cut short" in run("remove", source, "-o", cut, "--overwrite", "--strength", 0)[2]
    assert cut.read_bytes() == data


def test_a_result_that_arrives_from_a_card_with_the_same_folder_number_is_kept(tmp_path, monkeypatch):
    def export(name, level, progress=lambda share: None):
        photos, options = [grey(tmp_path / name / "a.png", level)], ExportOptions(overwrite=True)
        list(
            batch.Batch(photos, tmp_path / "out", options, lambda _: Edit(strength=0)).run(
                LazyModel(None, "cpu"), progress
            )
        )

    monkeypatch.setattr("flareapp.photo.stamps.place_of", lambda path: "123456")
    export("first", 10, lambda share: share > 0.8 and not (tmp_path / "other").exists() and export("other", 20))
    assert greys(tmp_path / "out") == {"a.png": 20, "a-png.png": 10}
