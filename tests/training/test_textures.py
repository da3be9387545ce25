import numpy as np
import pytest
import safetensors.torch
import torch
from torch.nn import functional as F

from flareapp.flare.estimate import predict_with
from flareapp.model.files import load_model
from flareapp.model.local import LocalModel
from flareapp.model.networks.textures import ResNetStages
from flaretrain.resnet import load_resnet
from flaretrain.synthesis.camera import graded
from tests.training.test_eraser_and_finder import train
from tests.training.test_guard_and_veil import base, small

WIDTHS = 4, 8, 8, 8
BLOCKS = {"layer1.0": (64, 64), "layer1.1": (64, 64), "layer2.0": (64, 128), "layer2.1": (128, 128)}


@pytest.fixture
def resnet(tmp_path):
    """Seeded weights in timm's layout. They test the path, and say nothing of the real ones."""
    torch.manual_seed(0)
    layers = [("conv1", "bn1", 3, 64, 7), ("layer2.0.downsample.0", "layer2.0.downsample.1", 64, 128, 1)]
    for block, (inputs, outputs) in BLOCKS.items():
        layers += [(f"{block}.conv{n}", f"{block}.bn{n}", each, outputs, 3) for n, each in ((1, inputs), (2, outputs))]
    weights = {"fc.bias": torch.zeros(1000)}
    for conv, norm, inputs, outputs, side in layers:
        weights[f"{conv}.weight"] = torch.randn(outputs, inputs, side, side) / (side * inputs**0.5)
        weights |= {f"{norm}.{name}": torch.randn(outputs) / 4 for name in ("bias", "running_mean")}
        weights |= {f"{norm}.{name}": torch.rand(outputs) + 0.5 for name in ("weight", "running_var")}
    safetensors.torch.save_file(weights, tmp_path / "resnet.safetensors")
    return tmp_path / "resnet.safetensors"


def test_the_merged_stages_answer_as_resnet_does(resnet):
    stored, image = safetensors.torch.load_file(resnet), torch.rand(1, 3, 32, 48)

    def layer(x, conv, norm, stride):
        kernel = stored[f"{conv}.weight"]
        statistics = (stored[f"{norm}.{name}"] for name in ("running_mean", "running_var", "weight", "bias"))
        return F.batch_norm(F.conv2d(x, kernel, None, stride, kernel.shape[2] // 2), *statistics)

    x = (image - torch.tensor([0.485, 0.456, 0.406]).view(3, 1, 1)) / torch.tensor([0.229, 0.224, 0.225]).view(3, 1, 1)
    x = F.max_pool2d(layer(x, "conv1", "bn1", 2).relu(), 3, 2, 1)
    for block, (inputs, outputs) in BLOCKS.items():
        inner = layer(x, f"{block}.conv1", f"{block}.bn1", outputs // inputs).relu()
        x = x if inputs == outputs else layer(x, f"{block}.downsample.0", f"{block}.downsample.1", 2)
        x = (layer(inner, f"{block}.conv2", f"{block}.bn2", 1) + x).relu()
    load_resnet(stages := ResNetStages(), resnet)
    assert (stages(image)[1] - x).abs().max() < 0.005 * x.max()


def test_a_model_learns_to_use_textures_and_carries_them_unchanged_in_half_the_space(scenes, tmp_path, resnet):
    start = base(tmp_path, "guarded", WIDTHS)
    assert train(small("textures", tmp_path), scenes, "--steps", 3, "--base", start, "--resnet-weights", resnet) == 0
    network, _ = load_model(made := tmp_path / "run/model.safetensors")
    load_resnet(stages := ResNetStages(), resnet)
    assert all(map(torch.equal, network.textures.resnet.parameters(), stages.parameters()))
    assert all(hint.weight.any() for hint in network.hints)
    assert network.head_opinion.weight.any()
    assert made.stat().st_size - start.stat().st_size < 2.2 * sum(weight.numel() for weight in stages.parameters())
    image = torch.rand(1, 3, 32, 32)
    assert (network(image)[:, :3] - load_model(start)[0](image)[:, :3]).abs().max() < 0.02
    assert predict_with(LocalModel(made, "cpu"), np.full((32, 48, 3), 0.5, np.float32)).shape == (32, 48, 6)


@pytest.mark.parametrize("at_first", [False, True])
def test_a_run_goes_on_with_or_without_textures_as_it_began(scenes, tmp_path, resnet, capsys, at_first):
    recipe, start = small("fine-tune", tmp_path), base(tmp_path, "guarded", WIDTHS)
    for steps, told in ((2, at_first), (3, not at_first)):
        assert train(recipe, scenes, "--steps", steps, "--base", start, *["--resnet-weights", resnet] * told) == 0
    assert "step 3 of 3" in capsys.readouterr().out
    assert load_model(tmp_path / "run/model.safetensors")[1].options.get("textures", False) == at_first


@pytest.mark.parametrize(
    ("weights", "widths", "cause"),
    [
        ("missing.safetensors", WIDTHS, "missing.safetensors: no such file"),
        ("small.toml", WIDTHS, "small.toml: these are not ResNet-18's"),
        ("guarded.safetensors", WIDTHS, "guarded.safetensors: these are not ResNet-18's"),
        ("resnet.safetensors", WIDTHS[:3], "four or more levels"),
    ],
)
def test_weights_that_cannot_be_used_are_named(scenes, tmp_path, resnet, capsys, weights, widths, cause):
    start = base(tmp_path, "guarded", widths)
    assert train(small("textures", tmp_path), scenes, "--base", start, "--resnet-weights", tmp_path / weights) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(12))
def test_grading_makes_no_flare_and_hides_none(seed):
    clean = np.random.default_rng(seed).random((16, 16, 3), np.float32) * 0.7
    clean[0] = 0
    flared = clean.copy()
    flared[8:] += 0.25
    photo, target = graded(np.random.default_rng(seed), flared, clean)
    assert np.array_equal(photo[:8], target[:8])
    assert (photo - target)[8:].mean() > 0.15
    assert photo[0].max() < 1e-4
    assert photo.max() <= 1
    assert (target >= 0).all()
    assert (target <= photo).all()
    assert np.abs(target - clean).mean() > 0.003
