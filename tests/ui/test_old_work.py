"""The preview waits for no work that is out of date, and outlives the model's process."""

import threading

from flareapp.flare.outlines import mark_of_disc
from flareapp.model import remote
from tests.support import save, texture


def marks(count):
    return [mark_of_disc((index % 10 + 0.5) / 10, (index // 10 + 0.5) / 10, 0.02, (300, 200)) for index in range(count)]


def test_the_marks_of_a_photo_that_was_left_are_not_worked_out(user, tmp_path, monkeypatch):
    first, second = (save(tmp_path / f"{seed}.png", texture(200, 300, seed)) for seed in range(2))
    user.open(first)
    user.until(lambda: not user.shoot.busy)
    asked, left, ask = [], threading.Event(), remote.RemoteModel._ask

    def slow(model, role, pictures):
        if role == "eraser" and pictures is not None:
            asked.append(role)
            assert left.wait(60)
        return ask(model, role, pictures)

    monkeypatch.setattr(remote.RemoteModel, "_ask", slow)
    user.workspace.marks.add(*marks(40))
    user.until(lambda: asked)
    user.shoot.moved.connect(left.set)
    user.open(second)
    assert len(asked) == 1
    assert user.window.banner.text.text() == ""


def test_the_preview_follows_after_the_models_process_is_killed(user, tmp_path, shared_model):
    user.open(save(tmp_path / "a.png", texture(200, 300)))
    user.until(lambda: not user.shoot.busy)
    shared_model._worker.process.kill()
    user.workspace.marks.add(*marks(1))
    user.settle()
    assert len(user.workspace.previewer.frame.request.edit.marks) == 1
    assert user.window.banner.text.text() == ""
