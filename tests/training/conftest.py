import cv2
import pytest
import torch

from flareapp.model.networks.paper import VggFeatures
from flaretrain import ghost_bank
from flaretrain.synthesis.flare import rays, spread

TINY = """
[model]
widths = [4, 8]
working_size = 32
[pairs]
sizes = [32]
echo = 2
[training]
steps = 12
batch = 2
decay = 0.5
frozen_norm = 0.25
average = 0.9
checkpoint_every = 2
validation_pairs = 2
"""


@pytest.fixture
def without_ipp():
    """As in a training run, where it is off so that results repeat exactly."""
    cv2.ipp.setUseIPP(False)


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY)
    return tmp_path / "tiny.toml"


@pytest.fixture(scope="session")
def vgg_file(tmp_path_factory):
    """Seeded weights in torchvision's layout. They test the path, and say nothing of the real ones."""
    torch.manual_seed(0)
    path = tmp_path_factory.mktemp("vgg") / "vgg19.pth"
    torch.save(VggFeatures().state_dict() | {"classifier.0.bias": torch.zeros(4096)}, path)
    return path


@pytest.fixture(autouse=True)
def few_lenses(monkeypatch):
    """Each takes a while to trace, or to transform."""
    monkeypatch.setattr(ghost_bank, "_MOST_SETS", 2)
    monkeypatch.setattr(spread, "_LENSES", 2)
    monkeypatch.setattr(rays, "_PATTERNS", 2)
