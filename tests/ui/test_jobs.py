import threading

from PySide6.QtCore import QObject

from flareapp.ui.state.jobs import Worker


def test_a_worker_is_free_after_its_callback_even_if_its_thread_is_held_up(qtbot, monkeypatch):
    parent, go, seen = QObject(), threading.Event(), []
    worker = Worker(parent)
    submit = worker._pool.submit
    monkeypatch.setattr(worker._pool, "submit", lambda job: submit(lambda: (job(), go.wait(60))))
    worker.run(lambda: None, lambda _: worker.post(lambda: seen.append(worker.busy)))
    qtbot.waitUntil(lambda: bool(seen), timeout=60_000)
    go.set()
    worker.close(wait=True)
    assert seen == [False]
