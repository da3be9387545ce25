import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from flareapp.core import system_libraries
from installer import qt_libraries
from installer.exercise import check_data
from tests.support import ROOT

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="for Linux")


def test_the_wheel_works_outside_the_checkout(tmp_path, flared, scenes):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0] for name in wheel.namelist() if "dist-info" not in name} == {
            "flareapp",
            "flaretrain",
        }
        (entries,) = (name for name in wheel.namelist() if name.endswith("entry_points.txt"))
        assert b"[gui_scripts]\nflareapp-edit-copy = flareapp.cli.main:edit_copy_launcher" in wheel.read(entries)
        wheel.extractall(tmp_path / "site")
    check_data(tmp_path / "site")
    script = f"""
import sys
checkout = {[str(ROOT), str(ROOT / "training")]!r}
sys.path[:] = [{str(tmp_path / "site")!r}, *(path for path in sys.path if path not in checkout)]
from flareapp.cli.main import main
from flaretrain.cli import main as train
from flareapp.ui import start
assert start.RESOURCES.is_relative_to(sys.path[0])
assert main(["remove", {str(flared)!r}, "-o", "cleaned"]) == main(["simulate", "-o", "flare.png", "--size", "32"]) == 0
assert train(["fine-tune", "--scenes", {str(scenes)!r}, "--out", "run", "--steps", "1"]) == 0
show = start.MainWindow.show
start.MainWindow.show = lambda window: (show(window), start.QTimer.singleShot(50, window.close))
sys.exit(main([]))
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=200)
    assert all((tmp_path / name).exists() for name in ("cleaned/flared.png", "flare.png", "run/model.safetensors"))


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_where_run_py_waits_for_the_program_ctrl_c_leaves_it_to_finish():
    child = (
        "import os, signal, time; signal.signal(2, lambda *_: print('saved')); os.killpg(0, 2); time.sleep(1); exit(7)"
    )
    script = f"import run, sys; sys.exit(run.wait_for([sys.executable, '-c', {child!r}]))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, start_new_session=True)
    assert done.stderr == b""
    assert done.stdout == b"saved\n"
    assert done.returncode == 7


@linux_only
@pytest.mark.parametrize("root", [True, False])
def test_missing_qt_libraries_are_installed_or_their_command_printed(monkeypatch, capsys, root):
    commands = []
    monkeypatch.setattr(system_libraries, "_loads", lambda name: name != "libxcb-cursor.so.0")
    monkeypatch.setattr(shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(os, "geteuid", lambda: 0 if root else 1000)
    monkeypatch.setattr(subprocess, "call", lambda command, **_: commands.append(command) or 0)
    qt_libraries.ensure_qt_libraries(screen=True)
    printed = capsys.readouterr().err
    assert ("libxcb-cursor0" in commands[-1]) if root else (not commands and "sudo apt-get install -y" in printed)


@linux_only
def test_install_and_uninstall_for_one_user(tmp_path):
    bundle, home = shutil.copytree(ROOT / "installer/linux", tmp_path / "bundle"), tmp_path / "my home"
    for name in ("flareapp", "flareapp-train", "flareapp-edit-copy", "flareapp.png"):
        (bundle / name).touch(0o755)
    (edits := home / ".local/share/flareapp/edits.json").parent.mkdir(parents=True)
    edits.touch()
    variables = {"HOME": str(home), "PATH": os.environ["PATH"]}
    subprocess.run([bundle / "install.sh"], env=variables, check=True)
    for name in ("flareapp", "flareapp-edit-copy"):
        entry = (home / f".local/share/applications/{name}.desktop").read_text()
        assert f'Exec="{home}/.local/lib/flareapp/{name}" %F' in entry
        assert (home / ".local/bin" / name).exists()
    subprocess.run([home / ".local/lib/flareapp/uninstall.sh"], env=variables, check=True)
    assert [path for path in home.rglob("*") if not path.is_dir() and path.suffix != ".cache"] == [edits]
