from dataclasses import replace

import pytest
import torch
from torch.nn import functional as F

from flareapp.core.schema import SchemaError
from flaretrain.learner import Learner
from flaretrain.losses import Batch
from flaretrain.recipe import check_recipe, read_recipe, shipped_recipes
from flaretrain.steadiness import steadiness_loss, with_twins


def pictures(count=3):
    torch.manual_seed(0)
    return F.interpolate(torch.rand(count, 3, 8, 8), (64, 64), mode="bilinear")


@pytest.mark.parametrize("step", range(4))
def test_an_answer_that_follows_the_crop_costs_least(step):
    inputs = with_twins(pictures(), step)
    assert len(inputs) == 5
    least = steadiness_loss(inputs, inputs, 3, step).item()
    assert steadiness_loss(0.7 * inputs - 0.1, inputs, 3, step).item() == pytest.approx(least, abs=1e-4)
    flickering = 0.7 * inputs - torch.tensor([0.1, 0.1, 0.1, 0.13, 0.07])[:, None, None, None]
    assert steadiness_loss(flickering, inputs, 3, step) > least + 1


def test_a_guard_that_changes_its_mind_costs_too():
    inputs = with_twins(pictures(2), 0)
    steady, flickering = (
        torch.tensor(odds)[:, None, None, None].expand(-1, 2, 64, 64) for odds in ([2.0] * 3, [2.0, 2, 0])
    )
    costs = [steadiness_loss(torch.cat([inputs, odds], 1), inputs, 2, 0) for odds in (steady, flickering)]
    assert costs[1] > costs[0] + 1


def test_steadiness_changes_what_is_learnt(tiny):
    def head_after_two_steps(steadiness):
        recipe = read_recipe(tiny)
        learner = Learner(replace(recipe, loss=replace(recipe.loss, steadiness=steadiness)), torch.device("cpu"))
        for _ in range(2):
            learner.learn(Batch(pictures(), 0.5 * pictures()))
        return learner.network.heads[0].weight

    assert torch.equal(head_after_two_steps(0), head_after_two_steps(0))
    assert not torch.equal(head_after_two_steps(0), head_after_two_steps(1))


def test_only_a_remover_can_be_steadied():
    recipe = read_recipe(shipped_recipes()["erase"])
    with pytest.raises(SchemaError, match="steadiness"):
        check_recipe(replace(recipe, loss=replace(recipe.loss, steadiness=0.3)))
