import threading

import cv2
import pytest

from flareapp.core.errors import ModelError
from flareapp.edit.edit import Edit
from flareapp.flare.estimate import estimate_with
from flareapp.photo.reading import read_photo, read_preview
from flareapp.render import head_start
from flareapp.render.head_start import HeadStart
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn
from tests.support import difference, flared_pixels, save


@pytest.fixture
def jpeg(tmp_path, monkeypatch):
    monkeypatch.setattr(head_start, "_LEAST_BYTES", 0)
    return save(tmp_path / "large.jpg", cv2.resize(flared_pixels(), (2100, 1400)))


def finished(path, model):
    shown = []
    start = HeadStart(path, model, shown.append)
    with start:
        start._thread.join()
    return shown[0].estimate if shown else None


def test_its_preview_looks_like_the_photos_own(jpeg, model):
    photo = read_photo(jpeg)
    plain, early, own = (
        Renderer(photo, estimate).render(Edit(insist=True), scale=0.25)
        for estimate in (None, finished(jpeg, model), estimate_with(model, photo))
    )
    assert difference(early, own).mean() < 0.1 * difference(plain, own).mean()


def test_with_two_cores_it_comes_before_the_full_decode(jpeg, monkeypatch):
    monkeypatch.setattr(head_start, "THREADS", 2)
    monkeypatch.setattr(head_start, "_PATIENCE", 60)
    shown = []
    with HeadStart(jpeg, StandIn(), shown.append):
        assert len(shown) == 1


def test_one_that_is_late_is_not_waited_for_and_runs_no_network(jpeg, monkeypatch):
    gate, model = threading.Event(), StandIn()
    monkeypatch.setattr(head_start, "read_preview", lambda *told: gate.wait(30) and read_preview(*told))
    shown = []
    with (start := HeadStart(jpeg, model, shown.append)):
        pass
    gate.set()
    start._thread.join()
    assert model.asked == shown == []


def test_faults_are_left_to_the_full_way(jpeg, flared):
    class Damaged(StandIn):
        def run(self, role, pictures):
            raise ModelError("damaged")

    assert finished(jpeg, Damaged()) is None
    jpeg.write_bytes(b"no photo")
    assert [finished(path, StandIn()) for path in (jpeg, jpeg.with_stem("missing"), flared)] == [None] * 3
