import os
from dataclasses import replace

import pytest
import torch

from flareapp.core.errors import FlareappError
from flaretrain.learner import Learner
from flaretrain.losses import Batch, PaperLoss, load_vgg, saturation_mask
from flaretrain.muon import orthogonalise
from flaretrain.recipe import LossSettings, read_recipe, shipped_recipes
from flaretrain.synthesis.source import open_sources
from tests.training.batching import batches_of


@pytest.mark.parametrize("name", ["paper-unet", "paper-can", "default"])
def test_each_network_lowers_its_loss(scenes, vgg_file, name):
    recipe = read_recipe(shipped_recipes()[name])
    recipe = replace(
        recipe,
        model=replace(recipe.model, width=8),
        pairs=replace(recipe.pairs, sizes=(64 if name == "default" else 32,), mix=replace(recipe.pairs.mix, clean=0)),
        loss=replace(recipe.loss, vgg_weights=str(vgg_file), first_floor=None),
        training=replace(recipe.training, batch=2, learning_rate=2e-3, warm_up=0),
    )
    learner, batch = (
        Learner(recipe, torch.device("cpu")),
        batches_of(recipe, open_sources(recipe.pairs, scenes, None)[0])[0],
    )
    losses = [learner.learn(batch) for _ in range(12)]
    assert losses[-1] < losses[0] - 0.03 * abs(losses[0])


@pytest.mark.parametrize(
    ("has", "kind"), [({"avx2": True, "avx512_bf16": False}, torch.float32), ({"avx512_bf16": True}, torch.bfloat16)]
)
def test_bfloat16_is_used_only_on_a_cpu_that_has_it(monkeypatch, has, kind):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: has)
    learner, kinds = Learner(read_recipe(shipped_recipes()["veil"]), torch.device("cpu")), []
    learner.network.stem.register_forward_hook(lambda _, __, output: kinds.append(output.dtype))
    learner.learn(Batch(torch.full((2, 3, 32, 32), 0.5), torch.full((2, 3, 32, 32), 0.4)))
    assert kinds == [kind]


def lit_batch():
    torch.manual_seed(0)
    clean = torch.rand(1, 3, 256, 256) * 0.5
    flared = clean + 0.2
    flared[..., 100:140, 100:140] = flared[..., 10, 10] = 1
    return Batch(flared, clean)


def test_the_mask_takes_the_light_and_not_a_speck():
    mask = saturation_mask(lit_batch().flared)
    assert mask.sum() == mask[..., 100:140, 100:140].sum() == 1600


def test_the_papers_loss_ignores_the_light_and_its_ablations_switch():
    batch, settings = lit_batch(), LossSettings(kind="paper", perceptual=False)
    wrong_in_light = batch.clean.clone()
    wrong_in_light[..., 100:140, 100:140] = 0.9
    assert PaperLoss(settings)(wrong_in_light, batch) == 0
    assert PaperLoss(replace(settings, mask_lights=False))(wrong_in_light, batch) > 0.01
    image_only, both = (PaperLoss(replace(settings, flare_loss=on))(batch.clean + 0.1, batch) for on in (False, True))
    assert image_only == pytest.approx(0.1 * (1 - 1600 / 256**2), rel=1e-4)
    assert both > image_only + 0.03


def test_vgg_features_are_the_five_named_layers(vgg_file):
    vgg = load_vgg(str(vgg_file))
    convolutions = [index for index, layer in enumerate(vgg.features) if isinstance(layer, torch.nn.Conv2d)]
    assert convolutions == [0, 2, 5, 7, 10, 12, 14, 16, 19, 21, 23, 25, 28, 30]  # torchvision's numbering
    assert [tap.shape[1:3] for tap in vgg(torch.rand(1, 3, 32, 32))] == [
        (64, 32),
        (128, 16),
        (256, 8),
        (512, 4),
        (512, 2),
    ]


def test_vgg_weights_are_loaded_without_running_code(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    torch.save({"features.0.weight": MakesAFolder()}, tmp_path / "vgg.pth")
    with pytest.raises(FlareappError, match="not VGG-19 weights"):
        load_vgg(str(tmp_path / "vgg.pth"))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("shape", [(16, 144), (40, 8)])
def test_muon_evens_out_the_singular_values(shape):
    torch.manual_seed(0)
    values = torch.linalg.svdvals(orthogonalise([torch.randn(shape) * torch.linspace(0.1, 1, shape[0])[:, None]])[0])
    assert 0.6 < values.min() <= values.max() < 1.25
