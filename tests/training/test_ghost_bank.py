import numpy as np
import pytest

from flareapp.core.errors import FlareappError
from flareapp.core.folders import data_folder
from flaretrain import ghost_bank
from flaretrain.cli import main
from flaretrain.ghost_bank import GhostBank

SINGLET = """MODE SEQ
UNIT MM
SURF 0
  DISZ INFINITY
SURF 1
  STOP
  DISZ 5
  DIAM 4 1
SURF 2
  CURV 0.02
  DISZ 4
  GLAS ___BLANK 1 0 1.5 60
  DIAM 12 1
SURF 3
  CURV -0.02
  DISZ 49.3
  DIAM 12 1
SURF 4
  DIAM 21
"""


@pytest.fixture
def lenses(tmp_path):
    (tmp_path / "lenses" / "deep").mkdir(parents=True)
    (tmp_path / "lenses" / "deep" / "singlet.ZMX").write_text(SINGLET)
    return tmp_path / "lenses"


def first_set(folder):
    return [(ghost.gamma2.tobytes(), *ghost[1:]) for ghost in GhostBank(folder).draw(np.random.default_rng(0))]


def test_ghosts_are_traced_once_and_again_if_their_file_is_damaged(lenses, monkeypatch):
    traced = first_set(lenses)
    assert traced
    with monkeypatch.context() as patch:
        patch.setattr(ghost_bank, "trace_ghosts", None)
        assert first_set(lenses) == traced
    for file in (data_folder() / "traced-ghosts").iterdir():
        file.write_bytes(file.read_bytes()[:100])
    assert first_set(lenses) == traced


def test_a_changed_lens_is_traced_anew(lenses):
    before = first_set(lenses)
    (lenses / "deep" / "singlet.ZMX").write_text(SINGLET.replace("DISZ 5", "DISZ 8"))
    assert first_set(lenses) != before


def test_a_bad_file_is_skipped_with_a_warning(lenses, caplog):
    (lenses / "zoom.zmx").write_text("no lens")
    assert first_set(lenses)
    assert "zoom.zmx" in caplog.text
    (lenses / "deep" / "singlet.ZMX").unlink()
    with pytest.raises(FlareappError, match="none of the lens prescriptions"):
        first_set(lenses)


def test_a_run_names_a_folder_with_no_prescriptions(tiny, scenes, tmp_path, capsys):
    assert main(
        [str(part) for part in (tiny, "--scenes", scenes, "--out", tmp_path / "run", "--prescriptions", scenes)]
    )
    assert f"{scenes}: there are no lens prescriptions" in capsys.readouterr().err
