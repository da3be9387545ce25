import shutil
import subprocess

import imagecodecs
import numpy as np
import pytest
import tifffile

from flareapp.photo.fingerprint import fingerprint_of
from tests.photo.dng_files import write_dng
from tests.support import save, texture

needs_exiftool = pytest.mark.skipif(not shutil.which("exiftool"), reason="exiftool is not installed")
WRITERS = {
    "a.jpg": save,
    "progressive.jpg": lambda path, pixels: save(path, pixels, progressive=True),
    "a.png": save,
    "a.webp": save,
    "a.tif": save,
    "tiled.tif": lambda path, pixels: tifffile.imwrite(path, pixels, tile=(16, 16), byteorder=">"),
    "big.tif": lambda path, pixels: tifffile.imwrite(path, pixels, bigtiff=True),
    "a.avif": lambda path, pixels: path.write_bytes(imagecodecs.avif_encode(pixels, speed=10)),
    "a.dng": lambda path, pixels: write_dng(path, pixels.astype(np.uint16), preview=texture(8, 8)),
}


def written(folder, pixels):
    folder.mkdir()
    for name, write in WRITERS.items():
        write(folder / name, pixels)
    return [folder / name for name in WRITERS]


def assert_rating_changes_nothing(paths):
    before = {path: (path.read_bytes(), fingerprint_of(path)) for path in paths}
    tags = "-XMP:Rating=4", "-XMP:Subject=sunset", "-EXIF:Artist=Someone with a long name"
    subprocess.run(["exiftool", "-q", "-m", "-overwrite_original", *tags, *paths], check=True)
    for path, (data, fingerprint) in before.items():
        assert path.read_bytes() != data, path.name
        assert fingerprint_of(path) == fingerprint, path.name


@needs_exiftool
def test_a_rating_and_keywords_change_no_fingerprint(tmp_path):
    assert_rating_changes_nothing([path for path in written(tmp_path / "a", texture(40, 60)) if path.stem != "big"])


@needs_exiftool
def test_nor_that_of_a_cameras_file(formats, tmp_path):
    names = "heic/iphone_portrait.heic", "heic/xiaomi.heic", "raw/nikon_d1.NEF", "raw/lg_g4_phone_linear_lossy.dng"
    assert_rating_changes_nothing([shutil.copyfile(formats / n, tmp_path / n.split("/")[1]) for n in names])


def test_a_retouch_changes_every_fingerprint(tmp_path):
    pixels = texture(40, 60)
    paths = written(tmp_path / "a", pixels)
    pixels[-6:, -6:] = 255
    assert not set(map(fingerprint_of, paths)) & set(map(fingerprint_of, written(tmp_path / "b", pixels)))


def test_a_damaged_file_has_one_too(tmp_path):
    rng, damaged = np.random.default_rng(0), tmp_path / "damaged"
    for path in written(tmp_path / "a", texture(16, 16)):
        for _ in range(25):
            data = np.frombuffer(path.read_bytes(), np.uint8).copy()
            data[rng.integers(0, min(400, len(data)), 4)] = rng.choice([0, 1, 255, rng.integers(256)], 4)
            damaged.write_bytes(data[: rng.choice([len(data), rng.integers(1, len(data))])])
            assert len(fingerprint_of(damaged)) == 32
    assert fingerprint_of(tmp_path / "missing") == fingerprint_of(tmp_path) == ""
