"""Gestures count in the order made, however slow the work behind them is."""

import random
import threading
import zlib

import numpy as np
import pytest

from flareapp.edit.edit import Edit, Stroke
from flareapp.flare import ghosts
from flareapp.flare.outlines import mark_of_disc
from flareapp.ui.state.exports import ExportChoices
from flareapp.ui.state.gestures import adding
from tests.support import load, load_edit, save, texture
from tests.ui.test_return_bar import hand_over  # noqa: F401

FRAME = 72, 48
PLACES = [(0.2, 0.3), (0.5, 0.7), (0.8, 0.3)]
GHOST = mark_of_disc(0.5, 0.2, 0.06, FRAME)


@pytest.fixture
def finder(monkeypatch):
    """A stand-in for the finder, whose answers to gestures wait while the returned event is clear."""
    free = threading.Event()
    free.set()

    def ghost_at(photo, model, x, y):
        assert free.wait(60)
        return mark_of_disc(x, y, 0.08, FRAME)

    monkeypatch.setattr(ghosts, "ghost_at", ghost_at)
    monkeypatch.setattr(ghosts, "ghosts_in", lambda photo, model: ghosts.Ghosts(FRAME, doubtful=(GHOST,)))
    monkeypatch.setattr("flareapp.ui.state.survey.Survey._look_further", lambda survey: None)
    yield free
    free.set()


def shoot_in(folder, count=3):
    """Each photo has a bright patch at GHOST."""
    photos = [texture(48, 72, seed) // 2 for seed in range(count)]
    for pixels in photos:
        pixels[8:12, 34:38] += 90
    return [save(folder / f"{number}.png", pixels) for number, pixels in enumerate(photos)]


def wait_for_photo(user):
    user.until(lambda: user.shoot.ready and user.shoot.document.ghosts is not None)


def random_gesture(rng, user):
    work, (x, y), value = user.workspace, rng.choice(PLACES), rng.randrange(1, 10) / 10
    gestures = [
        *[lambda: work.marks.click(x, y)] * 4,
        *[lambda: work.undo.can_move(-1) and work.undo.move(-1)] * 3,
        *[lambda: user.shoot.go_to(round(value * 10) % 3)] * 2,
        lambda: work.undo.can_move(1) and work.undo.move(1),
        lambda: user.shoot.commit(glow=value),
        lambda: user.shoot.preview(brightness=value),  # a drag that the next gesture ends
        lambda: user.shoot.commit(strokes=adding(Stroke(((x, y),), amount=value))),
        lambda: (work.marks.preview(amount=value), user.shoot.commit()),
        lambda: work.marks.remove_at(x, y, "erase"),
        work.marks.remove_selected,
        lambda: work.marks.reshape(mark_of_disc(x, y + 0.1, 0.05, FRAME), subtract=value > 0.5),
        work.clipboard.copy,
        lambda: (user.shoot.select(user.shoot.paths), work.clipboard.paste()),
        lambda: (user.shoot.select(user.shoot.paths), work.healing.possible and work.healing.start()),
    ]
    rng.choice(gestures)()


def play(user, finder, folder, seed, hasty):
    """Returns the saved edits, and the edits and pixels of an export that is begun before the last gestures."""
    rng, paths, reports = random.Random(seed), shoot_in(folder), []
    user.workspace.exports.finished.connect(reports.append)
    user.open(*paths)
    for step in range(40):
        wait_for_photo(user)
        if not hasty or step == 14:
            finder.set()
            user.until(lambda: not user.workspace.gestures.pending)
        else:
            finder.clear()
        if step == 30:
            user.workspace.exports.start(paths, ExportChoices(str(folder / "out")))
        random_gesture(rng, user)
    assert bool(user.workspace.gestures.pending) or not hasty
    finder.set()
    user.until(lambda: reports)
    user.window.close()
    exported = [
        (each.edit, zlib.crc32(load(folder / f"out/{each.source.stem}-clean.png"))) for each in reports[0].outcomes
    ]
    return [load_edit(path) for path in paths], exported


@pytest.mark.parametrize("seed", range(2))
def test_hasty_gestures_save_and_export_what_slow_ones_do(launch, finder, tmp_path, seed, monkeypatch):
    monkeypatch.setattr("flareapp.ui.state.previewer.Previewer._refresh", lambda previewer: None)
    monkeypatch.setattr("tests.ui.conftest.User.settle", wait_for_photo)
    saved, exported = play(launch(), finder, tmp_path / "slow", seed, hasty=False)
    hastily_saved, hastily_exported = play(launch(), finder, tmp_path / "hasty", seed, hasty=True)
    assert hastily_saved == saved
    assert hastily_exported == exported
    assert any(edit.marks for edit, _ in exported)
    assert [edit for edit, _ in exported] != saved


def test_an_export_waits_for_the_heal_before_it_and_nothing_is_said_sooner(user, finder, tmp_path):
    paths, said, reports = shoot_in(tmp_path), [], []
    user.open(*paths)
    wait_for_photo(user)
    user.workspace.said.connect(said.append)
    user.workspace.exports.finished.connect(reports.append)
    user.shoot.select(paths)
    user.workspace.healing.start()
    user.workspace.exports.start(paths, ExportChoices(str(tmp_path / "out")))
    assert said == []
    assert user.workspace.gestures.pending[0].label == "Looking for ghosts"
    user.until(lambda: reports)
    assert [outcome.edit.marks for outcome in reports[0].outcomes] == [(GHOST,)] * 3


def test_save_and_return_waits_for_the_heal_before_it(hand_over, finder, tmp_path):  # noqa: F811
    paths = shoot_in(tmp_path, 2)
    before = [path.read_bytes() for path in paths]
    user, _ = hand_over(*paths)
    user.shoot.select(paths)
    user.workspace.healing.start()
    user.window.trip.save()
    user.until(lambda: not user.window.isVisible())
    for path, data in zip(paths, before, strict=True):
        assert path.read_bytes() != data
        path.write_bytes(data)
        assert load_edit(path).marks == (GHOST,)


def test_a_slider_shows_at_once_behind_a_slow_click_and_quitting_waits_for_both(user, finder, tmp_path):
    (path,) = shoot_in(tmp_path, 1)
    user.open(path)
    finder.clear()
    user.workspace.marks.click(0.2, 0.3)
    user.shoot.commit(glow=0.5)
    assert user.shoot.edit == Edit(glow=0.5)
    assert [gesture.place for gesture in user.workspace.gestures.pending] == [(0.2, 0.3), None]
    threading.Timer(0.1, finder.set).start()
    user.window.close()
    assert load_edit(path) == Edit(glow=0.5, marks=(mark_of_disc(0.2, 0.3, 0.08, FRAME),))


def test_a_fault_in_one_gesture_costs_no_other(user, finder, tmp_path, qtbot):
    user.open(*shoot_in(tmp_path, 1))
    with qtbot.captureExceptions() as faults:
        user.workspace.gestures.add(lambda: user.workspace.gestures.hold(lambda _: 1 / 0, print))
        user.workspace.gestures.add(lambda: np.zeros(-1))
        user.shoot.commit(glow=0.5)
        user.workspace.finish()
    assert len(faults) == 2
    assert load_edit(user.shoot.in_hand).glow == 0.5
