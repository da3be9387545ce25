import os
import subprocess
import sys

import pytest

from flareapp.ui import start
from tests.support import ROOT


def test_qt_is_given_the_real_arguments_in_a_form_that_it_can_hold(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["/bin/flareapp-edit-copy", "été.tif", "not UTF-8 \udcff.tif"])
    assert start.qt_arguments() == ["/bin/flareapp-edit-copy", "été.tif", "not UTF-8 ?.tif"]


@pytest.mark.skipif(sys.platform != "linux", reason="for Linux")
@pytest.mark.parametrize("library", ["libxcb-icccm.so.4", "libEGL.so.1"])
def test_a_library_that_qt_cannot_load_is_named(tmp_path, library):
    (tmp_path / library).touch()  # found before the real one, and as useless as none
    variables = os.environ | {"LD_LIBRARY_PATH": str(tmp_path), "QT_QPA_PLATFORM": "xcb", "DISPLAY": ""}
    done = subprocess.run([sys.executable, "-m", "flareapp"], cwd=ROOT, env=variables, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Qt needs" in done.stderr
    assert library in done.stderr
