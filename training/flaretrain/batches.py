"""The stream of batches. Each depends on the seed and its step alone, so a resumed run sees the same."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import torch

from flaretrain.losses import Batch
from flaretrain.recipe import Recipe
from flaretrain.synthesis.pairs import Pair

PairMaker = Callable[[np.random.Generator, int, bool], Pair]  # is told the size, and if it is late
_Planes = dict[str, torch.Tensor]  # a pair by its fields

_ECHO_LAG = 64  # new pairs between two showings of the same one
_TRAINING, _VALIDATION = 0, 1  # separate streams of seeds


def _planes(pair: Pair) -> _Planes:
    pictures = {name: picture for name, picture in pair._asdict().items() if picture is not None}
    return {name: torch.from_numpy(picture.transpose(2, 0, 1)).contiguous() for name, picture in pictures.items()}


def _stacked(samples: list[_Planes]) -> Batch:
    return Batch(**{name: torch.stack([sample[name] for sample in samples]).contiguous() for name in samples[0]})


class Batches(torch.utils.data.Dataset[Batch]):
    """One process's share of every step.

    On a CPU a pair costs half as much to make as to learn from, so each can be shown `echo`
    times, some steps apart, turned another way.
    """

    def __init__(self, recipe: Recipe, make_pair: PairMaker, rank: int = 0, processes: int = 1) -> None:
        self._recipe, self._make_pair, self._rank = recipe, make_pair, rank
        self._count = max(1, recipe.training.batch // processes)
        self._recent: Callable[[int, int, bool], _Planes] | None = None  # made late: it cannot be pickled

    def _pair(self, number: int, size: int, late: bool) -> _Planes:
        rng = np.random.default_rng([self._recipe.seed, _TRAINING, self._rank, number])
        return _planes(self._make_pair(rng, size, late))

    def _turned(self, picture: torch.Tensor, showing: int) -> torch.Tensor:
        picture = picture.flip(2) if showing & 1 else picture
        if showing & 2:  # a streak must stay level
            return picture.flip(1) if self._recipe.pairs.style == "streaks" else picture.transpose(1, 2)
        return picture

    def __getitem__(self, step: int) -> Batch:
        pairs, progress = self._recipe.pairs, self._recipe.training.progress(step)
        size = pairs.sizes[int(progress * len(pairs.sizes) + 1e-9)]
        self._recent = self._recent or lru_cache(2 * _ECHO_LAG * (pairs.echo - 1))(self._pair)
        samples = []
        for position in range(step * self._count, (step + 1) * self._count):
            number, showing = divmod(position, pairs.echo)
            pair = self._recent(number + _ECHO_LAG * (pairs.echo - 1 - showing), size, progress >= 0.5)
            samples.append({name: self._turned(picture, showing) for name, picture in pair.items()})
        return _stacked(samples)


def validation_batches(recipe: Recipe, make_pair: PairMaker) -> list[Batch]:
    """Pairs that training never sees, one to a batch."""
    seeds = ([recipe.seed, _VALIDATION, number] for number in range(recipe.training.validation_pairs))
    pairs = (make_pair(np.random.default_rng(seed), recipe.pairs.sizes[-1], False) for seed in seeds)
    return [_stacked([_planes(pair)]) for pair in pairs]
