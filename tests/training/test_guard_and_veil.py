import re

import numpy as np
import pytest
import torch

from flareapp.model.files import ModelInfo, load_model, save_model
from flaretrain.losses import Batch, LogMseLoss, guard_loss, layer_loss
from flaretrain.recipe import LossSettings, Mix, PairSettings, shipped_recipes
from flaretrain.synthesis.source import open_sources
from tests.training.test_eraser_and_finder import train

pytestmark = pytest.mark.usefixtures("without_ipp")


def base(folder, architecture, widths=(4, 8, 8)):
    torch.manual_seed(0)
    info = ModelInfo(architecture, {"widths": widths})
    network = info.build()
    torch.nn.init.normal_(network.heads[0].weight, std=0.1)
    save_model(folder / f"{architecture}.safetensors", network, info)
    return folder / f"{architecture}.safetensors"


def small(name, folder, **more):
    text = re.sub(r"(?m)^(panoramas|validation_pairs) = .*", "", shipped_recipes()[name].read_text())
    for key, value in ({"sizes": [32], "batch": 4, "warm_up": 0} | more).items():
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    (folder / "small.toml").write_text(text.replace("[training]", "[training]\nvalidation_pairs = 2"))
    return folder / "small.toml"


@pytest.mark.parametrize(("clean", "least", "most"), [(0, 0.03, 0.5), (1, -1e-6, 1e-6)])
def test_a_haze_is_not_in_its_target(scenes, clean, least, most):
    source, _ = open_sources(PairSettings(style="hazes", mix=Mix(clean=clean, off_frame=0)), scenes, None)
    lifts = [np.subtract(*source(np.random.default_rng(seed), 64)[:2]).mean() for seed in range(16)]
    assert least < np.median(lifts) < most


def test_a_guard_is_paid_for_the_right_answer_and_a_thin_veil_hardly_counts():
    clean = torch.full((1, 3, 64, 64), 0.3)
    streaked = clean.clone()
    streaked[..., 30:34] += 0.3

    def gain_from_yes(flared):
        yes, no = (torch.stack([torch.zeros(64, 64), torch.full((64, 64), odds)])[None] for odds in (3.0, -3.0))
        return (guard_loss(no, Batch(flared, clean)) - guard_loss(yes, Batch(flared, clean))).item()

    assert gain_from_yes(streaked) == pytest.approx(-gain_from_yes(clean))
    assert gain_from_yes(streaked) > 1
    assert 0 < gain_from_yes(clean + 0.01) < 0.05 * gain_from_yes(streaked)


def test_each_of_a_guards_opinions_learns_whatever_the_other_says():
    clean = torch.full((1, 3, 64, 64), 0.3)

    def pull_on_the_second(first):
        odds = torch.stack([torch.full((64, 64), each) for each in (0.0, first, 0.0)])[None].requires_grad_()
        guard_loss(odds, Batch(clean + 0.2, clean)).backward()
        return odds.grad[0, 2].sum().item()

    assert pull_on_the_second(-5.0) == pull_on_the_second(5.0) < 0


def flared_by(layer):
    """A small square of flare, all of one layer."""
    clean, shares = torch.full((1, 3, 32, 32), 0.3), torch.zeros(1, 3, 32, 32)
    flared = clean.clone()
    flared[..., 8:14, 8:14] += 0.2
    shares[:, layer] = 1
    return Batch(flared, clean, shares=shares)


@pytest.mark.parametrize(
    ("layer", "known", "taught"), [(0, 1, [1, -1]), (1, 1, [1, -1]), (2, 1, [-1, 1]), (2, 0, [1, 0])]
)
def test_a_layered_guard_judges_ghosts_apart_from_haze_and_rays_where_the_layers_are_known(layer, known, taught):
    batch, odds = flared_by(layer), torch.zeros(1, 3, 32, 32, requires_grad=True)
    guard_loss(odds, batch._replace(shares=known * batch.shares), ghosts_apart=True).backward()
    assert (-odds.grad[0, 1:, 0, 0]).sign().tolist() == taught


def test_a_layered_guard_learns_that_a_clean_pair_has_no_ghosts():
    clean, odds = flared_by(0).clean, torch.zeros(1, 3, 32, 32, requires_grad=True)
    guard_loss(odds, Batch(clean, clean, shares=0 * clean), ghosts_apart=True).backward()
    assert (odds.grad[0, 1:, 0, 0] > 0).all()


def test_layers_are_paid_for_only_where_flare_shows_and_they_are_known():
    batch, wrong = flared_by(2), flared_by(0).shares
    right_on_the_flare = torch.where(batch.flared > batch.clean, batch.shares, wrong)
    assert layer_loss(right_on_the_flare, batch) < 0.01
    assert layer_loss(wrong, batch) > 1
    assert layer_loss(wrong, batch._replace(shares=0 * wrong)) == 0


def test_a_ghost_that_stays_costs_more_than_as_much_haze():
    loss = LogMseLoss(LossSettings(ghosts=0.5))
    assert loss(flared_by(2).flared, flared_by(2)) > loss(flared_by(0).flared, flared_by(0)) + 0.5


@pytest.mark.parametrize(("flare", "share"), [(0.0, 0.25), (0.1, 1.0)])
def test_clean_weight_lessens_clean_pairs_alone(flare, share):
    clean = torch.full((1, 3, 8, 8), 0.3)
    whole, less = (
        LogMseLoss(LossSettings(clean_weight=w))(clean - 0.05, Batch(clean + flare, clean)) for w in (1, 0.25)
    )
    assert less.item() == pytest.approx(share * whole.item())


@pytest.mark.parametrize(
    ("name", "start", "made"),
    [
        ("daylight", "pyramid", "guarded"),
        ("ghosts", "guarded", "layered"),
        ("veil", "guarded", "veil"),
        ("erase-tangles", "eraser", "eraser"),
    ],
)
def test_a_shipped_recipe_carries_on_from_its_base(scenes, tmp_path, name, start, made):
    assert train(small(name, tmp_path), scenes, "--steps", 3, "--base", base(tmp_path, start)) == 0
    network, info = load_model(tmp_path / "run/model.safetensors")
    before = load_model(tmp_path / f"{start}.safetensors")[0].heads[0].weight
    assert info.architecture == made
    assert 0 < (network.heads[0].weight - before).abs().max() < 0.02
    assert made != "guarded" or (network.head_whether.weight.any() and network.head_where.weight.any())
    assert made != "layered" or network.head_layers.weight.any()


def test_a_guard_can_learn_alone(scenes, tmp_path, capsys):
    start, picture = base(tmp_path, "layered"), torch.rand(1, 3, 32, 32)
    assert train(small("guard", tmp_path), scenes, "--steps", 3, "--base", base(tmp_path, "compact")) == 1
    assert "'training.only_guard' needs" in capsys.readouterr().err
    assert train(small("guard", tmp_path), scenes, "--steps", 3, "--base", start) == 0
    before, after = (load_model(path)[0](picture) for path in (start, tmp_path / "run/model.safetensors"))
    assert torch.equal(after[:, :3], before[:, :3])
    assert not torch.equal(after[:, 3:5], before[:, 3:5])


@pytest.mark.parametrize(("then", "now"), [("pyramid", "guarded"), ("guarded", "layered"), ("pyramid", "layered")])
def test_a_run_goes_on_although_its_base_has_since_gained_a_guard_or_layers(scenes, tmp_path, capsys, then, now):
    recipe = small("fine-tune", tmp_path)
    assert train(recipe, scenes, "--steps", 2, "--base", base(tmp_path, then)) == 0
    assert train(recipe, scenes, "--steps", 3, "--base", base(tmp_path, now)) == 0
    assert "step 3 of 3" in capsys.readouterr().out
    assert load_model(tmp_path / "run/model.safetensors")[1].architecture == then
