import os
import re
import subprocess
import sys
from importlib import metadata

import pytest

from installer import licences
from installer.check_window import fault_of
from installer.data_files import data_files
from installer.exercise import CheckFailed, check_data
from tests.support import ROOT


def test_every_weights_file_and_recipe_is_data_and_a_missing_one_is_noticed(tmp_path):
    assert {*ROOT.glob("resources/*.safetensors"), *ROOT.glob("training/recipes/*")} < data_files().keys()
    with pytest.raises(CheckFailed, match="is not the checkout's"):
        check_data(tmp_path)


def test_a_packages_licences_are_joined_in_one_file(tmp_path, monkeypatch):
    torch = metadata.distribution("torch")
    monkeypatch.setattr(metadata, "distributions", lambda: [torch])
    (analysis := tmp_path / "analysis").write_text(repr([[("torch", str(torch.locate_file("torch/__init__.py")))]]))
    licences.write_licences(analysis, tmp_path / "licences")
    assert all(path.is_file() for path in (tmp_path / "licences").iterdir())
    deepest = max((file for file in torch.files if "LICENSE" in file.name), key=lambda file: len(str(file)))
    assert deepest.read_binary() in (tmp_path / "licences" / "torch.txt").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="it needs a Unix shell")
def test_the_shell_command_of_the_mac_droplet_waits_for_the_launcher(tmp_path):
    script = (ROOT / "installer/macos/edit-copy.applescript").read_text()
    (ending,) = re.findall(r'do shell script theCommand & "(.*)"', script)
    subprocess.run(["sh", "-c", f"(sleep 0.2; touch saved; exit 1){ending}"], cwd=tmp_path, check=True)
    assert (tmp_path / "saved").exists()


@pytest.mark.parametrize(
    ("logged", "then", "fault"),
    [("", "time.sleep(60)", "^$"), ("Traceback", "time.sleep(60)", "Traceback"), ("", "os._exit(3)", "status 3")],
)
def test_the_check_of_the_window_fails_on_an_exit_or_a_logged_error(logged, then, fault):
    app = f"""
import os, pathlib, time
(folder := pathlib.Path(os.environ["FLAREAPP_HOME"], "log")).mkdir()
(folder / "flareapp.log").write_text({logged!r})
{then}"""
    assert re.search(fault, fault_of([sys.executable, "-c", app], os.environ, 60 if "exit" in then else 0.5))
