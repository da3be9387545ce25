import os
import sys
import time

import numpy as np
import pytest

from flareapp.core import worker
from flareapp.core.worker import WorkerProcess, WorkerStopped
from tests.support import ROOT


@pytest.fixture
def child():
    started = WorkerProcess("os", {"FLAREAPP_GIVEN": "yes"})
    yield started
    started.close()


def test_arrays_larger_than_a_pipe_go_there_and_back(child):
    values = np.random.default_rng(0).random((700, 900, 3), np.float32)
    for layout in (values, values.T, values[::2, 1:]):
        assert np.array_equal(child.call(np.negative, layout), -layout)
    assert child.call(os.getenv, "FLAREAPP_GIVEN") == "yes"


def test_an_error_comes_back_with_its_traceback_and_the_worker_lives_on(child, tmp_path):
    with pytest.raises(FileNotFoundError) as raised:
        child.call(os.stat, tmp_path / "missing")
    assert "Traceback" in raised.value.__notes__[0]
    assert child.alive


def test_a_crash_has_no_reason_and_a_hang_has_one(child):
    with pytest.raises(WorkerStopped, match=r"^$"):
        WorkerProcess("os").call(os._exit, 1)
    with pytest.raises(WorkerStopped, match="hung"):
        child.call(time.sleep, 60, seconds=1)
    assert not child.alive


def test_a_worker_ends_when_its_parent_is_gone(child):
    child.process.stdin.close()
    assert child.process.wait(60) == 0


def test_the_bundles_entry_point_serves(monkeypatch):
    entry = [sys.executable, ROOT / "installer/launch.py", worker.SWITCH]
    monkeypatch.setattr(worker, "_command", lambda module: [*entry, module])
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    bundled = WorkerProcess("os")
    assert bundled.call(os.getpid) != os.getpid()
    bundled.close()
