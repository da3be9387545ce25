import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flaretrain.batches import Batches
from flaretrain.recipe import PairSettings, Recipe, TrainingSettings
from tests.training.batching import batches_of


@given(st.integers(1, 300), st.floats(0.01, 0.99))
def test_progress_rises_from_nothing_to_all(steps, first_half):
    settings = TrainingSettings(steps=steps, first_half=first_half)
    progress = [settings.progress(step) for step in range(steps + 1)]
    assert (progress[0], progress[-1]) == (0, pytest.approx(1))
    assert progress == sorted(set(progress))


@given(st.integers(1, 300))
def test_progress_is_even_unless_the_recipe_says_otherwise(steps):
    assert [TrainingSettings(steps=steps).progress(step) for step in range(steps)] == list(np.arange(steps) / steps)


def test_sizes_and_late_pairs_follow_the_schedule():
    training = TrainingSettings(steps=8, batch=1, first_half=0.75)
    recipe = Recipe(pairs=PairSettings(sizes=(32, 64, 96, 128)), training=training)
    batches = batches_of(recipe, lambda rng, size, late: (np.full((size, size, 3), late, np.float32),) * 2, range(8))
    seen = [(len(batch.flared[0, 0]), bool(batch.flared.max())) for batch in batches]
    assert seen == [(32, False)] * 3 + [(64, False)] * 3 + [(96, True), (128, True)]


def noise_pair(rng, size, late):
    return (rng.random((size, size, 1), np.float32),) * 2


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(1, 24), st.integers(0, 39))
def test_a_resumed_run_sees_the_same_batches(echo, batch, first):
    recipe = Recipe(pairs=PairSettings(sizes=(2, 4, 2), echo=echo), training=TrainingSettings(steps=40, batch=batch))
    whole, rest = (batches_of(recipe, noise_pair, range(start, 40)) for start in (0, first))
    assert all(ours.flared.equal(theirs.flared) for ours, theirs in zip(whole[first:], rest, strict=True))


def test_an_echoed_pair_is_made_once():
    recipe = Recipe(pairs=PairSettings(sizes=(2,), echo=4), training=TrainingSettings(steps=2000, batch=8))
    made = [key for keys in Batches(recipe, noise_pair).new_keys(range(1000)) for key in keys]
    assert len(made) == len(set(made))
    assert 2000 <= len(made) < 2400
