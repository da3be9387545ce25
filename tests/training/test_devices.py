"""Torch's `meta` device holds no values, but like a GPU it refuses a tensor that was left on the CPU."""

from contextlib import nullcontext
from dataclasses import replace

import pytest
import torch

from flareapp.model.files import ARCHITECTURES, ModelInfo, save_model
from flaretrain.batches import validation_batches
from flaretrain.learner import Learner
from flaretrain.recipe import ModelSettings, read_recipe, shipped_recipes
from flaretrain.synthesis.source import open_sources

META = torch.device("meta")
RECIPES = {"eraser": "erase", "streak-eraser": "erase-streaks", "finder": "find-ghosts", "veil": "veil"}
RECIPES |= {"unet": "paper-unet", "can": "paper-can", "layered": "ghosts"}


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_a_network_answers_and_takes_a_step_on_another_device(scenes, tmp_path, vgg_file, monkeypatch, architecture):
    options = {"width": 4} if architecture in ("unet", "can") else {"widths": [4, 8, 8, 8]}
    info = ModelInfo(architecture, options | ({"textures": True} if architecture == "layered" else {}))
    save_model(tmp_path / "start", info.build(), info)
    recipe = read_recipe(shipped_recipes()[RECIPES.get(architecture, "default")])
    recipe = replace(
        recipe,
        model=ModelSettings(architecture, start_from=str(tmp_path / "start")),
        pairs=replace(recipe.pairs, sizes=(32,), reflective=False, mix=replace(recipe.pairs.mix, panoramas=0)),
        loss=replace(recipe.loss, vgg_weights=str(vgg_file)),
        training=replace(recipe.training, validation_pairs=1, frozen_norm=1),
    )
    # Two things that every GPU has, `meta` lacks: a fused Adam, and mixed precision.
    adam = torch.optim.AdamW
    monkeypatch.setattr(torch.optim, "AdamW", lambda *given, **options: adam(*given, **options | {"fused": False}))
    monkeypatch.setattr(torch, "autocast", lambda *_, **__: nullcontext())
    (batch,), learner = validation_batches(recipe, open_sources(recipe.pairs, scenes, None)[0]), Learner(recipe, META)
    # A step reads one value, its loss, and there are none here.
    item = torch.Tensor.item
    monkeypatch.setattr(torch.Tensor, "item", lambda self: 0.0 if self.is_meta else item(self))
    learner.learn(batch)
    assert learner.averaged(batch.flared.to(META)).is_meta
    assert all(weight.grad.is_meta for weight in learner.network.parameters() if weight.requires_grad)
    with pytest.raises(RuntimeError, match="device"):
        learner.loss(batch.clean.to(META), batch)
