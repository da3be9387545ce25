import numpy as np
import pytest
import torch

from flareapp.model import local


@pytest.mark.parametrize(("role", "planes", "threads"), [("remover", 3, 1), ("eraser", 8, 1), ("streak-eraser", 8, 2)])
def test_only_the_streak_eraser_gives_one_pass_every_core_and_torch_is_left_as_it_was(
    model, monkeypatch, role, planes, threads
):
    seen, usual = [], torch.get_num_threads()
    monkeypatch.setattr(local, "THREADS", 2)
    monkeypatch.setattr(model, "_forward", lambda _, batch: seen.append(torch.get_num_threads()) or batch)
    torch.set_num_threads(2)
    try:
        model.run(role, np.zeros((32, 32, planes), np.float32))
        assert (seen, torch.get_num_threads()) == ([threads], 2)
    finally:
        torch.set_num_threads(usual)
