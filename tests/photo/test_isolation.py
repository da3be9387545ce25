import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from flareapp.cli.main import main
from flareapp.core import worker
from flareapp.core.errors import PhotoError
from flareapp.photo import colour, isolation, reading
from flareapp.photo.reading import read_photo
from tests import faulty_decoder
from tests.support import ROOT, save, texture


@pytest.fixture
def faulty(monkeypatch):
    monkeypatch.setattr(reading, "decode_file", faulty_decoder.decode)


def child():
    return isolation.call(os.getpid, seconds=60)


def test_a_crash_or_a_hang_costs_one_photo_of_a_batch(tmp_path, faulty, monkeypatch, capsys):
    for name in ("a", "crash", "d", "hang", "z"):
        save(tmp_path / "in" / f"{name}.png", texture(8, 8))
    monkeypatch.setattr(reading, "_patience", lambda path: 1 if path.stem == "hang" else 60)
    assert main(["remove", str(tmp_path / "in"), "-o", str(tmp_path / "out"), "--strength", "0"]) == 1
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == ["a", "d", "z"]
    errors = capsys.readouterr().err
    assert "crash.png: its decoder crashed" in errors
    assert "hang.png: its decoder hung" in errors


def test_one_child_serves_many_photos_and_its_death_between_them_costs_none(flared):
    first = child()
    read_photo(flared)
    assert child() == first != os.getpid()
    os.kill(first, 9)
    assert read_photo(flared).size == (600, 400)


def test_a_hung_decoder_holds_up_no_other_thread_and_can_be_interrupted(flared, faulty):
    hang = save(flared.with_name("hang.png"), texture(8, 8))
    with ThreadPoolExecutor(1) as pool:
        hung = pool.submit(read_photo, hang)
        while not (hang.with_suffix(".began").exists() or hung.done()):
            time.sleep(0.01)
        assert read_photo(flared).size == (600, 400)
        isolation.interrupt()
        with pytest.raises(PhotoError, match="its decoder was stopped"):
            hung.result()


def test_a_photo_arrives_writable_and_in_the_very_same_space(tmp_path, monkeypatch):
    icc = colour.standard_space(colour.P3, 1.8).icc
    read_photo(save(tmp_path / "a.png", texture(8, 8)))
    save(tmp_path / "b.png", texture(8, 8), icc_profile=icc)
    monkeypatch.chdir(tmp_path)  # the child's folder stays as it was
    plain, tagged = (read_photo(path.relative_to(tmp_path)) for path in sorted(tmp_path.iterdir()))
    assert (plain.space, tagged.space) == (colour.SRGB, colour.from_profile(icc))
    assert plain.pixels.flags.writeable
    assert np.array_equal(plain.pixels, texture(8, 8))


@pytest.mark.parametrize("hindrance", ["embedded", "missing", "broken"])
def test_where_no_child_can_start_the_process_decodes(monkeypatch, hindrance):
    monkeypatch.setattr(isolation, "_idle", [])
    if hindrance == "broken":
        monkeypatch.setattr(worker, "_BOOT", "raise SystemExit")
    else:
        monkeypatch.setattr(sys, "executable", "/nowhere/python" if hindrance == "missing" else "/bin/editor")
    assert child() == os.getpid()


UNGUARDED = """
import os, sys, flareapp
from flareapp.photo import isolation
print(flareapp.open_photo(sys.argv[1]).size, isolation.call(os.getppid, seconds=60) != os.getppid())
"""
IN_WORKERS = """
import multiprocessing, os, sys, flareapp
from flareapp.photo import isolation

def work(path):
    return flareapp.open_photo(path).size, os.getpid(), isolation.call(os.getpid, seconds=60)

if __name__ == "__main__":
    ours = work(sys.argv[1])
    with multiprocessing.get_context(sys.argv[2]).Pool(1) as pool:
        theirs = pool.apply(work, [sys.argv[1]])
    print(theirs[0], len({*ours[1:], *theirs[1:]}) == 4 and work(sys.argv[1]) == ours)
"""


@pytest.mark.parametrize("way", ["unguarded", "spawn", *["fork"] * (sys.platform == "linux")])
def test_a_users_script_and_its_daemonic_workers_each_get_a_child(flared, tmp_path, way):
    (script := tmp_path / "script.py").write_text(UNGUARDED if way == "unguarded" else IN_WORKERS)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    ran = subprocess.run([sys.executable, script, flared, way], capture_output=True, text=True, env=environment)
    assert (ran.stdout, ran.stderr) == ("(600, 400) True\n", "")
