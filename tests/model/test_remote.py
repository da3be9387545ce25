from pathlib import Path

import numpy as np
import pytest

from flareapp.cli.main import main
from flareapp.core.errors import ModelError
from flareapp.model import remote
from flareapp.model.remote import RemoteModel, model_for_command
from tests import faulty_model
from tests.support import texture

PICTURE = texture(64, 64) / np.float32(255)
NOTE = "The GPU crashed, so the CPU does the work."


@pytest.fixture
def faulty(monkeypatch):
    monkeypatch.setattr(remote, "_answer", faulty_model.answer)


def test_a_process_that_is_killed_starts_again_and_answers_as_this_one_would(model):
    apart = RemoteModel(device="cpu")
    worker = apart._worker = remote.WorkerProcess("os")
    ask = worker.call
    worker.call = lambda *arguments: worker.process.kill() or ask(*arguments)
    assert np.allclose(apart.run("remover", PICTURE), model.run("remover", PICTURE), atol=1e-4)
    assert apart.take_notes() == []
    apart.close()
    with pytest.raises(ModelError, match="no longer loaded"):
        apart.run("remover", PICTURE)


def test_a_gpu_that_ends_the_process_hands_over_to_the_cpu(faulty):
    apart = RemoteModel()
    assert apart.describe().device == "mps"
    for _ in range(2):
        assert np.array_equal(apart.run("remover", PICTURE), PICTURE)
    assert apart.take_notes() == [NOTE]
    assert apart.description.device == "cpu"
    apart.close()


def test_a_process_that_is_killed_at_rest_keeps_its_gpu(faulty):
    apart = RemoteModel()
    apart.describe()
    apart._worker.process.kill()
    apart._worker.process.wait()
    assert apart.describe("eraser").device == "mps"
    assert apart.take_notes() == []
    apart.close()


def test_a_process_that_always_dies_is_an_error(faulty):
    with pytest.raises(ModelError, match="keeps stopping"):
        RemoteModel(Path("always"), "cpu").run("remover", PICTURE)


def test_the_command_line_outlives_a_crash_of_apples_gpu(faulty, flared, tmp_path, capsys):
    assert main(["remove", str(flared), "-o", str(tmp_path / "out"), "--device", "mps"]) == 0
    printed = capsys.readouterr()
    assert NOTE in printed.err
    assert "(model on cpu)" in printed.out
    assert (tmp_path / "out" / flared.name).exists()


@pytest.mark.parametrize(
    ("system", "device", "apart"),
    [("darwin", None, True), ("darwin", "auto", True), ("darwin", "cpu", False), ("linux", None, False)],
)
def test_a_command_keeps_only_apples_gpu_in_another_process(monkeypatch, system, device, apart):
    monkeypatch.setattr(remote, "_ON_A_MAC", system == "darwin")
    assert isinstance(model_for_command(None, device), RemoteModel) == apart
