import torch

from flaretrain.batches import Batches


def batches_of(recipe, make_pair, steps=range(1)):
    batches = Batches(recipe, make_pair)
    return list(batches.assembled(steps, map(batches.__getitem__, batches.new_keys(steps)), torch.device("cpu")))
