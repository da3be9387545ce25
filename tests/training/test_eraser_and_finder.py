import re
from dataclasses import replace

import numpy as np
import pytest
import torch

from flareapp.erase.passes import eraser_input
from flareapp.model.files import ModelInfo, load_model, save_model
from flareapp.model.networks.eraser import EraserUNet
from flaretrain.cli import main
from flaretrain.recipe import Mix, PairSettings, shipped_recipes
from flaretrain.synthesis.pairs import finder_pair
from flaretrain.synthesis.sample import draw_sample
from flaretrain.synthesis.shots import shot_named
from flaretrain.synthesis.source import open_sources

pytestmark = pytest.mark.usefixtures("without_ipp")


def pairs(scenes, style, clean, count=20):
    source, _ = open_sources(PairSettings(style=style, mix=Mix(clean=clean, off_frame=0)), scenes, None)
    return [source(np.random.default_rng(seed), 64)[:2] for seed in range(count)]


def train(recipe, scenes, *extra):
    return main([str(part) for part in (recipe, "--scenes", scenes, "--out", scenes.parent / "run", *extra)])


def test_a_close_up_differs_from_its_target_only_under_the_mark(scenes):
    alike, lifts = [], []
    for inputs, target in pairs(scenes, "close-ups", 0):
        assert (inputs.shape, target.shape, target.dtype) == ((64, 64, 8), (64, 64, 3), np.float32)
        change, mask = inputs[..., :3] - target, inputs[..., 3]
        assert mask.max() > 0.5  # the soft edge takes up all of a tiny mark
        assert not inputs[..., 4:].any()
        alike.append(not change[mask == 0].any())
        lifts.append(change[mask > 0.5].mean())
        # Sharpening and JPEG's blocks carry a trace a little further.
        assert np.abs(change[mask == 0]).sum() <= 0.01 * change[mask == 0].size
    assert np.mean(alike) >= 0.45
    assert np.median(lifts) > 0.02


def test_training_stacks_a_second_pass_as_erase_does():
    flared, cleaned, mask = np.dsplit(np.random.default_rng(0).random((8, 8, 7), np.float32), [3, 6])
    first, second = (eraser_input(flared, each, mask[..., 0], bold=True) for each in (flared, cleaned))
    again = EraserUNet.again(*(torch.from_numpy(each).permute(2, 0, 1)[None] for each in (first, cleaned)))
    assert np.allclose(again[0].permute(1, 2, 0), second)


def test_a_clean_close_up_is_marked_and_is_to_stay(scenes):
    for inputs, target in pairs(scenes, "close-ups", 1):
        assert inputs[..., 3].max() > 0.99
        assert np.array_equal(inputs[..., :3], target)


def test_among_tangles_the_eraser_gets_the_hint_to_be_bold_and_has_flare_to_take(scenes):
    source, _ = open_sources(PairSettings(style="close-ups", mix=Mix(tangles=1, clean=0)), scenes, None)
    lifts = []
    for inputs, target in (source(np.random.default_rng(seed), 64)[:2] for seed in range(20)):
        assert inputs.dtype == np.float32
        assert inputs[..., 7].all()
        assert np.isfinite(inputs).all()
        lifts.append((inputs[..., :3] - target)[inputs[..., 3] > 0.5].mean())
    assert np.median(lifts) > 0.01


def test_an_eraser_that_lacks_the_fine_head_and_boldness_opens_and_answers_alike(tmp_path):
    info, inputs = ModelInfo("eraser", {"widths": [4, 8, 8]}), torch.rand(1, 8, 32, 32)
    network = info.build().eval()
    for weight in network.heads.parameters():
        torch.nn.init.normal_(weight)
    with torch.no_grad():
        answer = network(inputs)
        del network.head_fine, network.boldness
        save_model(tmp_path / "plain.safetensors", network, info)
        assert torch.equal(load_model(tmp_path / "plain.safetensors")[0](inputs), answer)


def test_outlines_are_masks_and_a_clean_share_has_none(scenes):
    ghosted, clean = pairs(scenes, "outlines", 0, 30), pairs(scenes, "outlines", 1, 30)
    for inputs, outline in ghosted:
        assert (inputs.shape, outline.shape, outline.dtype) == ((64, 64, 6), (64, 64, 1), np.float32)
        assert set(np.unique(outline)) <= {0, 1}
    assert np.mean([outline.any() for _, outline in ghosted]) > 0.5
    assert not np.any([outline for _, outline in clean])


def test_a_click_takes_the_smallest_ghost_under_it(scenes):
    library, areas = open_sources(PairSettings(), scenes, None)[0].library, set()
    large, small = np.zeros((2, 64, 64, 3), np.float32)
    large[8:56, 8:56] = small[24:40, 24:40] = 1
    for seed in range(40):
        sample = draw_sample(np.random.default_rng(seed), library, shot_named("ghosts_in_line"), 64, flared=False)
        inputs, outline = finder_pair(replace(sample, clean=0 * large + 0.05, ghosts=[large, small]))[:2]
        if inputs[26:38, 26:38, 5].max() == inputs[..., 5].max() > 0:
            areas.add(outline.sum())
    assert areas == {16 * 16}


@pytest.mark.parametrize(("name", "role"), [("erase", "eraser"), ("find-ghosts", "finder")])
def test_the_shipped_recipe_learns(scenes, tmp_path, capsys, name, role):
    text = shipped_recipes()[name].read_text()
    for key, value in {"widths": [4, 8, 8], "sizes": [32], "batch": 2, "warm_up": 0}.items():
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    (tmp_path / "small.toml").write_text(text.replace("[training]", "[training]\nvalidation_pairs = 2"))
    assert train(tmp_path / "small.toml", scenes, "--steps", 4) == 0
    assert "step 4 of 4" in capsys.readouterr().out
    network, info = load_model(tmp_path / "run/model.safetensors")
    assert info.role == role
    assert all(weight.any() for weight in network.heads.parameters())  # they start at zero


@pytest.mark.parametrize(
    ("architecture", "style", "loss", "cause"),
    [
        ("eraser", "realistic", "log-mse", "'eraser', which needs 'pairs.style' to be 'close-ups', not 'realistic'"),
        ("eraser", "close-ups", "paper", "'loss.kind' to be 'log-mse', not 'paper'"),
        ("finder", "close-ups", "outline", "'pairs.style' to be 'outlines'"),
        ("finder", "outlines", "log-mse", "'loss.kind' to be 'outline'"),
        ("pyramid", "outlines", "outline", "'pairs.style' to be 'realistic' or 'paper'"),
        ("compact", "realistic", "outline", "'loss.kind' to be 'log-mse' or 'paper'"),
    ],
)
def test_a_network_that_does_not_fit_its_pairs_or_loss_is_refused(
    scenes, tmp_path, capsys, architecture, style, loss, cause
):
    recipe = tmp_path / "a.toml"
    recipe.write_text(f"model.architecture = '{architecture}'\npairs.style = '{style}'\nloss.kind = '{loss}'")
    assert train(recipe, scenes) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("recipe", "architecture"), [("fine-tune", "eraser"), ("fine-tune", "finder"), ("erase", "pyramid")]
)
def test_a_base_of_another_kind_is_refused(scenes, tmp_path, capsys, recipe, architecture):
    info, base = ModelInfo(architecture, {"widths": (4, 8, 8)}), tmp_path / "base.safetensors"
    save_model(base, info.build(), info)
    assert train(recipe, scenes, "--base", base) == 1
    assert f"({base}) has the architecture '{architecture}', which needs" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
