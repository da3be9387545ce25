import threading
import weakref
from contextlib import closing, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.core.errors import Cancelled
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


def test_a_photo_that_fails_is_let_go_at_once():
    class Photo:
        pass

    def read(index):
        alive.append(len(photos_read))
        photos_read.add(photo := Photo())
        return photo

    def prepare(photo):
        raise MemoryError

    photos_read, alive = weakref.WeakSet(), []
    with closing(ReadAhead(range(8), read, lambda _: 10**8, prepare)) as photos:
        for _ in range(8):
            with suppress(MemoryError):
                photos.take()
    assert max(alive) <= 2  # each of two threads may not yet have dropped the one that it worked on last


def test_a_wait_for_a_slow_photo_can_be_cancelled():
    cancelled = threading.Event()

    def cancel():
        cancelled.set()
        raise Cancelled

    with closing(ReadAhead([0], lambda _: cancelled.wait(30), int, int)) as photos, pytest.raises(Cancelled):
        photos.take(cancel)
