import threading
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.export.read_ahead import ReadAhead


@given(st.lists(st.sampled_from([0, 12, 24, 45, 100]), max_size=8))
def test_photos_come_in_order_and_none_is_read_beside_too_many_pixels(megapixels):
    held, beside = {}, []

    def read(index):
        beside.append(list(held.copy().values()))
        held[index] = megapixels[index]
        return index

    with closing(ReadAhead(range(len(megapixels)), read, lambda index: megapixels[index] * 10**6, str)) as photos:
        for index in range(len(megapixels)):
            assert photos.take() == str(index)
            del held[index]
    assert all(len(others) <= 1 and sum(others) <= 64 for others in beside)


def test_one_photo_is_read_while_another_is_written():
    together = threading.Barrier(2, timeout=30)

    def meeting_at(turn):
        return lambda index: (together.wait(), index)[1] if index == turn else index

    with closing(ReadAhead(range(3), meeting_at(1), lambda _: 24_000_000, int)) as photos:
        assert [meeting_at(0)(photos.take()) for _ in range(3)] == [0, 1, 2]


def test_two_photos_are_prepared_at_once_and_still_come_in_order():
    together = threading.Barrier(2, timeout=30)
    with closing(ReadAhead(range(4), int, lambda _: 24_000_000, lambda index: (together.wait(), index)[1])) as photos:
        assert [photos.take() for _ in range(4)] == [0, 1, 2, 3]


def test_a_failure_costs_one_photo():
    with closing(ReadAhead([0, 1, 2, 4, 4], lambda n: 4 / n, lambda _: 10**8, lambda n: 1 / (n - 4))) as photos:
        for _ in ("in reading", "in preparing"):
            with pytest.raises(ZeroDivisionError):
                photos.take()
        assert photos.take() == -0.5
