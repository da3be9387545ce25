"""The logic around a GPU, with the CPU standing in for it. No real GPU is tested."""

import numpy as np
import pytest
import torch

from flareapp.core.errors import ModelError
from flareapp.model import local
from flareapp.model.gpu import GpuNetwork, memory_format
from flareapp.model.local import LocalModel
from tests.support import texture

PICTURE = texture(64, 64) / np.float32(255)


def out_of_memory(answer):
    raise torch.OutOfMemoryError("CUDA out of memory")


def on_a_gpu(monkeypatch, *faults):
    """Each of `faults` changes one answer."""
    model, forward, waiting = LocalModel(device="cpu"), GpuNetwork._forward, list(faults)
    model.device = torch.device("cuda")
    monkeypatch.setattr(local, "GpuNetwork", lambda network, device: GpuNetwork(network, torch.device("cpu")))
    monkeypatch.setattr(GpuNetwork, "_forward", lambda self, batch: waiting.pop(0)(forward(self, batch)))
    return model


def test_a_gpu_that_only_rounds_otherwise_is_kept_and_checked_once(model, monkeypatch):
    gpu, truth = (
        on_a_gpu(monkeypatch, lambda answer: answer + 0.001, lambda answer: answer + 1),
        model.run("remover", PICTURE),
    )
    for offset in (0.001, 1):
        assert np.allclose(gpu.run("remover", PICTURE), truth + offset, atol=1e-5)
    assert (gpu.describe().device, gpu.take_notes()) == ("cuda", [])


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ([out_of_memory], "ran out of memory"),
        ([lambda answer: answer.flip(1)], "gave a wrong result"),
        ([lambda answer: answer * torch.nan], "gave a wrong result"),
        ([lambda answer: answer, lambda answer: answer * torch.nan], "gave a wrong result"),
    ],
)
def test_a_gpu_that_fails_hands_over_to_the_cpu(model, monkeypatch, faults, cause):
    gpu, truth = on_a_gpu(monkeypatch, *faults), model.run("remover", PICTURE)
    assert all(np.allclose(gpu.run("remover", PICTURE), truth, atol=1e-5) for _ in range(3))
    assert [gpu.take_notes(), gpu.take_notes()] == [[f"The GPU {cause}, so the CPU does the work."], []]
    assert gpu.describe().device == "cpu"


@pytest.mark.skipif(torch.backends.mps.is_available(), reason="there is such a GPU")
def test_a_device_that_torch_cannot_reach_hands_over_too():
    model = LocalModel(device="cpu")
    model.device = torch.device("mps")
    assert model.run("remover", PICTURE).shape[:2] == (64, 64)
    assert model.take_notes() == ["The GPU failed, so the CPU does the work."]


@pytest.mark.parametrize(("device", "checks"), [("mps", 2), ("cuda", 1)])
def test_apples_gpu_is_checked_at_each_new_shape(monkeypatch, device, checks):
    checked = []
    monkeypatch.setattr(GpuNetwork, "_forward", lambda self, batch: batch)
    network = GpuNetwork(lambda batch: checked.append(batch.shape) or batch, torch.device(device))
    for columns in (8, 16, 8, 16):
        network(torch.ones(1, 3, 8, columns))
    assert len(checked) == checks


def test_channels_are_not_last_on_apples_gpu():
    layouts = [memory_format(torch.device(name)) for name in ("cpu", "cuda:1", "mps")]
    assert layouts == [torch.channels_last, torch.channels_last, torch.contiguous_format]


def test_a_forked_process_is_told_to_spawn(monkeypatch):
    gpu = on_a_gpu(monkeypatch)
    monkeypatch.setattr(local, "_models", [gpu])
    monkeypatch.setattr(torch, "set_num_threads", lambda count: None)
    local._after_fork()
    with pytest.raises(ModelError, match="spawn"):
        gpu.run("remover", PICTURE)
