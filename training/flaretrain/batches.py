"""The stream of batches. Each depends on the seed and its step alone, so a resumed run sees the same."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import torch

from flaretrain.losses import Batch
from flaretrain.recipe import Recipe
from flaretrain.synthesis.pairs import Pair

PairMaker = Callable[[np.random.Generator, int, bool], Pair]  # is told the size, and if it is late
_Planes = dict[str, torch.Tensor]  # a pair by its fields, or a stack of pairs

_ECHO_LAG = 64  # new pairs between two showings of the same one; in large batches, those of four batches
_TRAINING, _VALIDATION = 0, 1  # separate streams of seeds


class PairKey(NamedTuple):
    number: int
    size: int
    late: bool


def _stacked(pairs: list[Pair]) -> _Planes:
    fields = zip(Pair._fields, zip(*pairs, strict=True), strict=False)
    return {name: torch.from_numpy(np.stack(pictures)) for name, pictures in fields if pictures[0] is not None}


class Batches(torch.utils.data.Dataset[_Planes]):
    """One process's share of every step. A loader makes the pairs of `new_keys`, and `assembled` batches them.

    A pair costs more to make than a GPU needs to learn from it, and half as much as a CPU does. So each can be shown
    `echo` times, some steps apart, turned another way. It waits for those on the device that learns.
    """

    def __init__(self, recipe: Recipe, make_pair: PairMaker, rank: int = 0, processes: int = 1) -> None:
        self._recipe, self._make_pair, self._rank = recipe, make_pair, rank
        self._count = max(1, recipe.training.batch // processes)

    def __getitem__(self, keys: list[PairKey]) -> _Planes:
        seeds = (np.random.default_rng([self._recipe.seed, _TRAINING, self._rank, key.number]) for key in keys)
        pairs = [self._make_pair(rng, key.size, key.late) for rng, key in zip(seeds, keys, strict=True)]
        return _stacked(pairs) if pairs else {}

    def _showings(self, step: int) -> list[tuple[PairKey, int]]:
        """The pairs of a step, each with how often it comes before."""
        pairs, progress = self._recipe.pairs, self._recipe.training.progress(step)
        size, lag = pairs.sizes[int(progress * len(pairs.sizes) + 1e-9)], max(_ECHO_LAG, 4 * self._count)
        places = (divmod(position, pairs.echo) for position in range(step * self._count, (step + 1) * self._count))
        return [(PairKey(n + lag * (pairs.echo - 1 - k), size, progress >= 0.5), k) for n, k in places]

    def _schedule(self, steps: range) -> Iterator[tuple[list[tuple[PairKey, int]], list[PairKey], set[PairKey]]]:
        """For each step: its showings, the pairs that it is the first to need, and those that no later step needs."""
        held: set[PairKey] = set()
        for step in steps:
            showings = self._showings(step)
            new = [key for key, _ in showings if key not in held]
            spent = {key for key, showing in showings if showing == self._recipe.pairs.echo - 1}
            if new and new[0][1:] != next(iter(held), new[0])[1:]:  # the schedule has moved on to another kind
                spent |= held
            held.update(new)
            held -= spent
            yield showings, new, spent

    def new_keys(self, steps: range) -> Iterator[list[PairKey]]:
        return (new for _, new, _ in self._schedule(steps))

    def _turned(self, picture: torch.Tensor, showing: int) -> torch.Tensor:
        picture = picture.flip(2) if showing & 1 else picture
        if showing & 2:  # a streak must stay level
            return picture.flip(1) if self._recipe.pairs.style == "streaks" else picture.transpose(1, 2)
        return picture

    def assembled(self, steps: range, made: Iterable[_Planes], device: torch.device) -> Iterator[Batch]:
        """`made` has the pairs of each of `new_keys`."""
        held: dict[PairKey, _Planes] = {}
        for (showings, new, spent), stacks in zip(self._schedule(steps), made, strict=False):
            stacks = {name: stack.to(device, non_blocking=True).permute(0, 3, 1, 2) for name, stack in stacks.items()}
            held |= {key: {name: stack[row] for name, stack in stacks.items()} for row, key in enumerate(new)}
            names = held[showings[0][0]]
            turned = {name: [self._turned(held[key][name], showing) for key, showing in showings] for name in names}
            yield Batch(**{name: torch.stack(pictures).contiguous() for name, pictures in turned.items()})
            for key in spent:
                del held[key]


def validation_batches(recipe: Recipe, make_pair: PairMaker) -> list[Batch]:
    """Pairs that training never sees, one to a batch."""
    seeds = ([recipe.seed, _VALIDATION, number] for number in range(recipe.training.validation_pairs))
    pairs = (_stacked([make_pair(np.random.default_rng(seed), recipe.pairs.sizes[-1], False)]) for seed in seeds)
    return [Batch(**{name: each.permute(0, 3, 1, 2).contiguous() for name, each in pair.items()}) for pair in pairs]
