import errno
import io
import json
import os
import shutil
import struct
import subprocess
import sys
import zlib
from datetime import datetime, timedelta

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from flareapp.cli.main import main
from flareapp.core.errors import Cancelled, PhotoError
from flareapp.core.folders import previous_folder
from flareapp.edit.edit import Edit, Spot
from flareapp.edit.saved import save_edit
from flareapp.export.round_trip import saving
from flareapp.export.round_trip.returned import NOTHING_MORE, starting_edit
from flareapp.export.round_trip.saving import check_copy, restore, save_back
from flareapp.photo import colour
from flareapp.photo.encoding import encoding_of
from flareapp.photo.fingerprint import fingerprint_of
from flareapp.photo.originals import Originals
from flareapp.photo.reading import read_photo
from flareapp.render.renderer import Renderer
from tests.support import ROOT, difference, fake_estimate, load, save, texture, write_bayer_dng

ADOBE = imagecodecs.cms_profile("adobergb")
GAMMA_22 = imagecodecs.cms_profile("gray", gamma=2.2, whitepoint=(*colour.D65, 1.0))
ONE_SPOT = Edit(strength=0, spots=(Spot(0.2, 0.2, 0.05),))


@pytest.fixture(autouse=True)
def flare_everywhere(monkeypatch):
    """Stands in for the model: it sees flare in any picture, however often that is cleaned."""
    monkeypatch.setattr(saving, "estimate_with", lambda model, photo: fake_estimate(photo))
    monkeypatch.setattr(saving, "with_found_ghosts", lambda edit, photo, model: edit)


def save_it(path, edit=None, progress=lambda share: None):
    return save_back(path, fingerprint_of(path), edit or starting_edit(path), None, progress)


def kept_files():
    return [path.read_bytes() for path in sorted(previous_folder().rglob("*")) if path.is_file()]


def picture(dtype, channels):
    samples = np.dstack([texture(40, 56, 1, np.float32), texture(40, 56, 2, np.float32)])[..., :channels]
    return colour.quantise(samples, dtype).squeeze()


def write(path, samples, icc):
    if path.suffix == ".tif":
        channels = np.atleast_3d(samples).shape[2]
        kind, extra = "rgb" if channels > 2 else "minisblack", ["unassalpha"] * (channels % 2 == 0)
        tifffile.imwrite(path, samples, photometric=kind, extrasamples=extra or None, iccprofile=icc)
    elif path.suffix == ".png":
        data, body = imagecodecs.png_encode(samples), b"iCCPa\0\0" + zlib.compress(icc or b"")
        chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
        path.write_bytes(data[:33] + chunk * bool(icc) + data[33:])
    else:
        save(path, samples, icc_profile=icc, quality=95)
    return path


@pytest.fixture
def copy(tmp_path):
    return write(tmp_path / "copy.tif", picture(np.uint16, 3), ADOBE)


@pytest.mark.parametrize(
    ("suffix", "dtype", "channels", "icc"),
    [
        *(("tif", dtype, 3, ADOBE) for dtype in (np.uint8, np.uint16, np.float16)),
        ("tif", np.float32, 3, None),
        ("tif", np.float32, 1, None),
        ("tif", np.uint16, 4, ADOBE),
        ("tif", np.uint8, 1, GAMMA_22),
        ("tif", np.uint16, 2, GAMMA_22),
        ("png", np.uint16, 4, ADOBE),
        ("png", np.uint8, 3, None),
        ("png", np.uint8, 2, GAMMA_22),
        ("jpg", np.uint8, 3, ADOBE),
        ("jpg", np.uint8, 1, GAMMA_22),
    ],
    ids=lambda value: "profile" if isinstance(value, bytes) else None,
)
def test_the_copy_keeps_its_form_and_holds_what_was_seen(tmp_path, suffix, dtype, channels, icc):
    samples = picture(dtype, channels)
    if channels == 1 and suffix == "tif":
        samples[-1] = np.arange(56) / (1 if dtype == np.uint8 else 256)  # shadows, which sRGB's curve would merge
    path = write(tmp_path / f"a.{suffix}", samples, icc)
    before, encoding, photo = path.read_bytes(), encoding_of(path), read_photo(path)
    seen = Renderer(photo, fake_estimate(photo)).render(Edit())
    assert save_it(path) == []
    saved, stored = read_photo(path), imagecodecs.imread(path.read_bytes())
    assert encoding_of(path) == encoding
    assert encoding.icc == icc
    assert (stored.dtype, stored.shape) == (samples.dtype, samples.shape)
    assert difference(saved.to_srgb(saved.pixels), seen).mean() < (3 if suffix == "jpg" else 0.6)
    assert difference(photo.to_srgb(photo.pixels), seen).mean() > 10
    assert np.array_equal(saved.alpha, photo.alpha)
    restore(path)
    assert path.read_bytes() == before
    if suffix != "jpg":  # what an edit does not touch stays exact
        assert save_it(path, ONE_SPOT) == []
        assert np.array_equal(imagecodecs.imread(path.read_bytes())[30:], samples[30:])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_it_keeps_its_own_metadata_and_which_way_up_it_is_stored(tmp_path, orientation):
    exif = Image.Exif()
    exif.update({274: orientation, 315: "Ansel"})
    path = save(tmp_path / "a.jpg", texture(32, 48), exif=exif, quality=100, subsampling=0, comment="dusk")
    shutil.copy(os.devnull, tmp_path / "a.jpg.xmp")  # a damaged sidecar would give a note if it were read
    before = load(path)
    assert save_it(path, ONE_SPOT) == []
    with Image.open(path) as image:
        assert (image.getexif()[274], image.getexif()[315], image.info["comment"]) == (orientation, "Ansel", b"dusk")
        assert set(image.quantization[0]) == {1}
    assert np.median(difference(load(path), before)) <= 1


def test_adobe_rgb_that_only_exif_names_stays_so(tmp_path):
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA001] = 2
    save_it(path := save(tmp_path / "a.jpg", texture(32, 48), exif=exif))
    assert read_photo(path).space.to_srgb == pytest.approx(colour.adobe_rgb().to_srgb)
    assert encoding_of(path).icc


@pytest.mark.parametrize(("version", "starts"), [(2, NOTHING_MORE), (3, Edit(heal_ghosts=False))])
def test_only_an_older_default_edit_counts_as_none_on_a_returned_copy(copy, tmp_path, version, starts):
    save_it(copy)
    stored = {"version": version} | ({"heal_ghosts": False} if version == 3 else {})
    (tmp_path / "copy.tif.flareapp.json").write_text(json.dumps(stored))
    assert starting_edit(copy) == starts


def test_an_edit_is_never_applied_twice(copy, tmp_path, monkeypatch):
    (tmp_path / "copy.tif.flareapp.json").write_text(json.dumps({"version": 1, "strength": 0.8}))  # goes by name
    handed_over = copy.read_bytes()
    save_it(copy)
    saved = copy.read_bytes()
    assert (starting_edit(copy), save_it(copy), copy.read_bytes()) == (NOTHING_MORE, None, saved)
    assert kept_files() == [handed_over]
    duplicate = tmp_path / "duplicate.tif"
    duplicate.write_bytes(saved[: saved.index(b"Flareapp=")])  # as after a catalogue has written a rating into it
    assert starting_edit(duplicate) == NOTHING_MORE
    copy.write_bytes(handed_over)
    assert starting_edit(copy) == Edit(strength=0.8, heal_ghosts=False)
    assert starting_edit(write(copy, picture(np.uint8, 3), None)) == Edit()  # the other editor renders it anew
    monkeypatch.setenv("FLAREAPP_HOME", str(tmp_path / "another computer"))
    duplicate.write_bytes(saved)
    assert starting_edit(duplicate) == NOTHING_MORE


def test_the_command_line_neither_cleans_it_again_nor_replaces_it(copy, tmp_path, capsys):
    save_it(copy)
    assert main(["remove", str(copy), "-o", str(tmp_path / "out")]) == 0
    assert np.array_equal(tifffile.imread(tmp_path / "out/copy.tif"), tifffile.imread(copy))
    assert "nothing is removed twice" in capsys.readouterr().err
    with pytest.raises(PhotoError, match="saved back for another editor"):
        Originals().check(copy, overwrite=True)


def test_restoring_goes_back_step_by_step_and_loses_nothing(copy, capsys):
    versions = [copy.read_bytes()]
    for edit in (Edit(), Edit(strength=0.5)):
        save_edit(copy, edit)
        save_it(copy, edit)
        versions.append(copy.read_bytes())
    copy = copy.rename(copy.with_name("renamed.tif"))
    for version in (1, 0):
        assert main(["edit-copy", "--restore", str(copy)]) == 0
        assert copy.read_bytes() == versions[version]
    assert set(kept_files()) == set(versions)
    assert main(["edit-copy", "--restore", str(copy)]) == 1
    assert "no previous version" in capsys.readouterr().err


def test_previous_versions_expire_and_nothing_else_does(copy):
    for name in (*(f"{datetime.now() - timedelta(days):%Y-%m-%d %H.%M.%S.%f}" for days in (29, 31)), "mine"):
        (previous_folder() / "0" / name).mkdir(parents=True)
    expired = min((previous_folder() / "0").iterdir())
    save_it(copy)
    assert len(list(expired.parent.iterdir())) == 2
    assert not expired.exists()


@pytest.mark.parametrize("mishap", ["stopped", "rewritten", "deleted", "full at once", "full later"])
def test_a_save_that_fails_changes_nothing(copy, monkeypatch, mishap):
    expected = {"rewritten": [b"theirs"], "deleted": []}.get(mishap, [copy.read_bytes()])

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def happen(share):
        if mishap == "stopped":
            raise Cancelled
        if mishap == "rewritten":
            copy.write_bytes(b"theirs")
        elif mishap == "deleted":
            copy.unlink(missing_ok=True)
        else:
            monkeypatch.setattr(os, "fsync", full)

    if mishap == "full at once":
        happen(0)
    with pytest.raises((PhotoError, Cancelled), match="No space" if "full" in mishap else "meanwhile|^$"):
        save_it(copy, progress=lambda share: share == 1 and happen(share))
    assert ([path.read_bytes() for path in copy.parent.iterdir()], kept_files()) == (expected, [])


def test_an_edit_is_not_saved_into_another_picture(copy):
    with pytest.raises(PhotoError, match="changed it meanwhile"):
        save_back(copy, "0" * 32, Edit(), None)


def _encoded(format, mode="RGB", pages=1):
    image, file = Image.fromarray(texture(8, 8)).convert(mode), io.BytesIO()
    image.save(file, format, **({"save_all": True, "append_images": [image.rotate(90)]} if pages > 1 else {}))
    return file.getvalue()


@pytest.mark.parametrize(
    ("cause", "data"),
    {
        "WebP": _encoded("WEBP"),
        "a CMYK JPEG": _encoded("JPEG", "CMYK"),
        "CMYK colour": _encoded("TIFF", "CMYK"),
        "indexed colour": _encoded("PNG", "P"),
        "1-bit samples": _encoded("TIFF", "1"),
        "several pages": _encoded("TIFF", pages=2),
        "animated": _encoded("PNG", pages=2),
        "empty": b"",
        "cut off": _encoded("PNG")[:20],
    }.items(),
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_written_back_is_refused_by_name(tmp_path, capsys, cause, data):
    (tmp_path / "a.tif").write_bytes(data)
    assert main(["edit-copy", str(tmp_path / "a.tif")]) == 1
    assert cause in capsys.readouterr().err


def test_a_raw_a_link_and_what_is_read_only_are_refused(copy, tmp_path):
    (tmp_path / "link.tif").symlink_to(copy)
    for name in ("a.dng", "disguised.tif"):
        write_bayer_dng(tmp_path / name, np.full((32, 32, 3), 0.2))
    for name, cause in {"a.dng": "RAW", "disguised.tif": "RAW", "link.tif": "a link", ".": "a folder"}.items():
        with pytest.raises(PhotoError, match=f"it is (a )?{cause}"):
            check_copy(tmp_path / name)
    folders = [(tmp_path, "its folder is")] if os.name == "posix" else []  # Windows ignores a folder's mode
    for place, cause in (*folders, (copy, "it is")):
        place.chmod(0o555)
        with pytest.raises(PhotoError, match=f"{cause} read-only"):
            save_it(copy)
    tmp_path.chmod(0o755)


def test_the_ghosts_that_need_no_mark_are_healed_in_the_copy(tmp_path, monkeypatch):
    path = save(tmp_path / "copy.png", texture(40, 56))
    monkeypatch.setattr(saving, "with_found_ghosts", lambda edit, photo, model: ONE_SPOT)
    assert save_it(path, Edit(strength=0, glow=0.5)) == []


def test_full_strength_chosen_for_a_saved_copy_is_remembered(tmp_path):
    save_it(path := save(tmp_path / "copy.png", texture(40, 56)))
    save_edit(path, Edit())
    assert starting_edit(path) == Edit()


def test_the_previous_version_is_found_under_another_suffix(tmp_path):
    before = (path := save(tmp_path / "copy.tif", texture(40, 56))).read_bytes()
    save_it(path)
    restore(renamed := path.rename(path.with_suffix(".tiff")))
    assert renamed.read_bytes() == before


_KILLED = """
import os, pathlib, sys
from flareapp.export.round_trip import saving
from tests.support import fake_estimate

path, replace = pathlib.Path(sys.argv[1]), os.replace

def fatal(source, target):
    if target != path or sys.argv[2] == "after":
        replace(source, target)
    if target == path:
        os._exit(9)

os.replace = fatal
saving.estimate_with = lambda model, photo: fake_estimate(photo)
saving.save_back(path, saving.fingerprint_of(path), saving.Edit(heal_ghosts=False), None)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there a leftover is known by its age alone")
@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_kill_at_the_replacement_loses_nothing_and_leaves_nothing(tmp_path, moment):
    before = (path := save(tmp_path / "copy.png", texture(40, 56))).read_bytes()
    assert subprocess.run([sys.executable, "-c", _KILLED, path, moment], cwd=ROOT).returncode == 9
    assert (path.read_bytes() == before) == (moment == "before")
    assert main(["edit-copy", "--restore", str(path)]) == (moment == "before")
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_copy_that_an_earlier_release_saved_back_starts_with_nothing_more(tmp_path):
    save_it(path := save(tmp_path / "copy.png", texture(40, 56)))
    (tmp_path / "copy.png.flareapp.json").write_text(json.dumps({"version": 2, "strength": 0}))
    assert starting_edit(path) == NOTHING_MORE
