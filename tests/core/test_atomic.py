import ctypes
import os
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from flareapp.core import atomic, attributes
from flareapp.core.atomic import clear_leftovers, replacing, write_bytes


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "a.tif").write_bytes(b"old")
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="Python reads extended attributes on Linux alone")
def test_the_group_tags_and_permissions_are_kept(file):
    group = 1234 if os.geteuid() == 0 else [os.getegid(), *os.getgroups()][-1]
    os.chown(file, -1, group)
    file.chmod(0o640)
    try:
        os.setxattr(file, "user.xdg.tags", b"best")
    except OSError:
        pytest.skip("this disk holds no extended attributes")
    write_bytes(file, b"new")
    assert os.getxattr(file, "user.xdg.tags") == b"best"
    assert file.stat().st_gid == group
    assert file.stat().st_mode & 0o777 == 0o640


def test_a_mac_is_asked_to_copy_attributes_and_not_data(file, monkeypatch):
    calls = []
    monkeypatch.setattr(attributes, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(ctypes, "CDLL", lambda name: SimpleNamespace(copyfile=lambda *given: calls.append(given)))
    attributes._copy_extended(file, file.with_name("b"))
    assert calls == [(bytes(file), bytes(file.with_name("b")), None, 0b101)]


@pytest.mark.parametrize(("refusals", "winerror", "content"), [(3, 32, b"new"), (99, 5, b"old"), (1, None, b"old")])
def test_a_file_that_windows_holds_is_tried_again_for_a_while(file, monkeypatch, refusals, winerror, content):
    (error := PermissionError(13, "in use")).winerror = winerror
    errors, replace = [error] * refusals, os.replace

    def held(source, target):
        if errors:
            raise errors.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(atomic, "_PAUSES", (0,) * 5)
    if content == b"old":
        with pytest.raises(PermissionError):
            write_bytes(file, b"new")
    else:
        write_bytes(file, b"new")
    assert [path.read_bytes() for path in file.parent.iterdir()] == [content]


def test_no_other_write_comes_between_the_check_and_the_replacement(file):
    other = threading.Thread(target=write_bytes, args=(file, b"later"))

    def check():
        other.start()
        other.join(0.3)

    with replacing(file, check) as opened:
        opened.write(b"first")
    other.join()
    assert file.read_bytes() == b"later"


def test_only_abandoned_temporary_files_are_cleared(file, monkeypatch):
    monkeypatch.setattr(atomic, "_open_unnamed", lambda folder: None)
    names = ".flareapp-0123456789ab.tmp", ".flareapp-notes.tmp", ".flareapp-00000000-1-0123456789ab.tmp"
    old, foreign, another_computers = (file.with_name(name) for name in names)
    for path, age in ((old, 7200), (foreign, 7200), (another_computers, 5)):
        path.touch()
        os.utime(path, (time.time() - age,) * 2)
    with replacing(file) as opened:
        opened.write(b"new")
        clear_leftovers(file.parent)
    assert set(file.parent.iterdir()) == {file, foreign, another_computers}
    assert file.read_bytes() == b"new"
