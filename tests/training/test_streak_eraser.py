import re

import numpy as np
import pytest
import torch

from flareapp.model.files import ModelInfo, load_model, save_model
from flaretrain.cli import main
from flaretrain.losses import Batch, make_loss
from flaretrain.recipe import LossSettings, Mix, PairSettings, Recipe, TrainingSettings, shipped_recipes
from flaretrain.synthesis.source import open_sources
from tests.training.batching import batches_of

pytestmark = pytest.mark.usefixtures("without_ipp")
SMALL = {"widths": [4, 8, 8]}


def test_every_showing_of_a_streak_lies_along_the_rows(scenes):
    pairs = PairSettings(style="streaks", sizes=(160,), echo=4, mix=Mix(clean=0))
    recipe = Recipe(pairs=pairs, training=TrainingSettings(batch=16))
    [batch] = batches_of(recipe, open_sources(pairs, scenes, None)[0])
    assert (batch.flared.shape, batch.flared.dtype) == ((16, 8, 128, 160), torch.float32)
    flare = torch.nn.functional.avg_pool2d(batch.flared[:, :3] - batch.clean, 4).mean(1)
    assert (flare.mean(2).std(1) > flare.mean(1).std(1)).float().mean() >= 0.75  # a few are too faint or short to tell
    assert flare.amax((1, 2)).median() > 0.1


def test_with_an_erasers_weights_it_answers_as_that_eraser():
    eraser, network = (ModelInfo(name, SMALL).build().eval() for name in ("eraser", "streak-eraser"))
    for weight in eraser.heads.parameters():
        torch.nn.init.normal_(weight)
    network.load_state_dict(eraser.state_dict(), strict=False)
    inputs = torch.rand(1, 8, 32, 48) / 2
    assert torch.allclose(network(inputs), eraser(inputs), atol=1e-6)


def test_an_error_along_the_streak_costs_more_than_the_same_error_scattered():
    clean, loss = torch.full((1, 3, 32, 32), 0.4), make_loss(LossSettings(kind="streak"))
    band = torch.zeros(16, 16)
    band[8] = 0.05
    scattered = band * torch.tensor([1, -1]).repeat(8)
    costs = [loss(clean + torch.kron(each, torch.ones(2, 2)), Batch(clean, clean)) for each in (band, scattered)]
    assert costs[0] > costs[1] + 0.2


def test_the_recipe_turns_an_eraser_into_one_and_its_run_goes_on(scenes, tmp_path, capsys):
    text, base, info = shipped_recipes()["erase-streaks"].read_text(), tmp_path / "base", ModelInfo("eraser", SMALL)
    for key, value in {"sizes": [160], "batch": 1, "warm_up": 0, "steps": 3}.items():
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    (tmp_path / "small.toml").write_text(text + "validation_pairs = 1\n")
    save_model(base, info.build(), info)
    command = [str(each) for each in (tmp_path / "small.toml", "--scenes", scenes, "--out", tmp_path / "run")]
    assert main([*command, "--base", str(base), "--steps", "1"]) == 0
    assert main([*command, "--base", str(base)]) == 0
    assert "step 3 of 3, after" in capsys.readouterr().out
    network, info = load_model(tmp_path / "run/model.safetensors")
    assert info.role == "streak-eraser"
    assert np.any(network.head_mend.weight.tolist())


def test_too_few_levels_are_refused(scenes, tmp_path, capsys):
    (tmp_path / "a.toml").write_text("[model]\narchitecture = 'streak-eraser'\nwidths = [4, 8]")
    assert main([str(tmp_path / "a.toml"), "--scenes", str(scenes), "--out", str(tmp_path / "run")]) == 2
    assert "three or more" in capsys.readouterr().err
