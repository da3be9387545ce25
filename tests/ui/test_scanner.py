import os
import sys

from flareapp.ui.state import scanner
from flareapp.ui.state.scanner import Scanner, Sighting


def test_the_scanner_is_a_process_of_lower_priority_whose_crash_costs_one_photo(flared, tmp_path, monkeypatch):
    monkeypatch.setattr(scanner, "NICENESS", 1)  # or a busy machine would starve it
    looker = Scanner(None)
    try:
        assert looker.look_at(flared).verdict.amount > 0.01
        worker, ask = looker.worker, looker.worker.call
        if sys.platform != "win32":
            assert ask(os.nice, 0) == min(os.nice(0) + 1, 19)
        worker.call = lambda *arguments: worker.process.kill() or ask(*arguments)
        assert looker.look_at(flared) == Sighting()
        assert looker.look_at(tmp_path / "missing.png") == Sighting()
        assert looker.worker.alive
    finally:
        looker.close()
