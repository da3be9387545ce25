import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flaretrain.batches import Batches
from flaretrain.recipe import PairSettings, Recipe, TrainingSettings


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
    batches = Batches(recipe, lambda rng, size, late: (np.full((size, size, 3), late, np.float32),) * 2)
    seen = [(len(batches[step].flared[0, 0]), bool(batches[step].flared.max())) for step in range(8)]
    assert seen == [(32, False)] * 3 + [(64, False)] * 3 + [(96, True), (128, True)]
