import numpy as np
import pytest

from flareapp.core import recycling
from flareapp.core.recycling import recycled

SHAPE = 2000, 3000, 3
HOLDERS = {
    "a slice": lambda pixels: pixels[5:9, ::2],
    "a view of another type": lambda pixels: pixels.reshape(-1).view(np.uint16),
    "an array made from its buffer": lambda pixels: np.frombuffer(pixels.data, np.uint8),
}


@pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)
def test_memory_is_passed_on_only_after_its_last_view_is_gone(hold, monkeypatch):
    returned = []
    monkeypatch.setattr(recycling, "_hand_back", returned.append)
    held = hold(recycled(SHAPE))
    assert not returned
    del held
    assert len(returned) == 1


def test_a_block_serves_one_array_of_its_own_size():
    block = np.zeros(np.prod(SHAPE), np.uint8)
    recycling._spare.clear()
    recycling._spare.append(block)
    first, second = recycled(SHAPE), recycled(SHAPE)
    assert np.shares_memory(first, block)
    assert not np.shares_memory(second, block)
    del first
    deeper = recycled(SHAPE, np.uint16)
    assert (deeper.shape, deeper.dtype) == (SHAPE, np.uint16)
    assert not np.shares_memory(deeper, block)
    assert not recycling._spare
