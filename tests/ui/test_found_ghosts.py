"""Ghosts that are found as a photo opens: the sure ones go, and the doubtful ones wait."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from flareapp.edit.edit import Edit, erases
from flareapp.edit.saved import save_edit
from flareapp.flare import ghosts
from flareapp.flare.outlines import mark_of_disc
from flareapp.ui.state.entries import place_of
from tests.erasing import box, sky, with_ghost
from tests.support import load, load_edit, save

SURE, DOUBTFUL = (0.6, 0.55), (0.25, 0.3)
FOUND = ghosts.Ghosts((600, 400), *((mark_of_disc(*place, 0.08, (600, 400)),) for place in (SURE, DOUBTFUL)))


@pytest.fixture
def photo(user, tmp_path, monkeypatch):
    """With its look at Ghosts only, so that nothing else changes the sky."""
    monkeypatch.setattr(ghosts, "ghosts_in", lambda photo, model: FOUND)
    path = save(tmp_path / "sky.png", with_ghost(with_ghost(sky(), *SURE, 0.05), *DOUBTFUL, 0.05))
    save_edit(path, Edit(haze=0, rays=0))
    user.workspace.view.set(compare="result")
    return path


def is_gone(user, place):
    return user.seen_at(*place)[1] - sky()[round(place[1] * 400), :, 1].mean() < 8


def click_chip(user, text):
    (chip,) = (chip for chip in user.canvas.chips.all() if chip.text.startswith(text))
    corner = user.canvas.point_of(0, 0) - user.workspace.viewport.point(0, 0)
    user.click(user.canvas, QPointF(corner + chip.point).toPoint())


def test_the_first_preview_does_not_wait_and_the_export_equals_the_last(user, photo, tmp_path):
    previewer, seen = user.workspace.previewer, []

    def note():
        if previewer.frame:
            seen.append((len(previewer.frame.request.edit.marks), user.panel.flare.ghosts.text()))

    previewer.changed.connect(note)
    user.open(photo)
    user.wait_for_ghosts()
    assert seen[0][0] == 0
    assert [text for _, text in seen[-2:]] == ["Erasing 1 ghost…, 1 dashed", "1 ghost erased, 1 dashed"]
    assert is_gone(user, SURE)
    assert load_edit(photo).marks == ()
    user.press("Ctrl+1")
    user.export(tmp_path / "out")
    screen, corner = user.screen(), user.at(0, 0)
    shown = screen[corner.y() : corner.y() + 400, corner.x() : corner.x() + 600]
    assert np.array_equal(shown[:, 220:], load(tmp_path / "out/sky-clean.png")[:, 220:])  # beside the dashed one


@pytest.mark.parametrize(
    ("outlined", "estimated", "said"),
    [
        (FOUND, 0, ["1 ghost erased, 1 dashed", "Only ghosts were found."]),
        (ghosts.Ghosts(FOUND.frame, (), FOUND.doubtful), 0, ["1 ghost dashed", "Only ghosts were found."]),
        (ghosts.Ghosts(), 1, ["No ghost waits", "Only ghosts were found."]),
        (ghosts.Ghosts(), 0, ["No ghosts found", "No flare was found. None is removed."]),
    ],
)
def test_the_panel_speaks_for_the_finder_and_the_remover_alike(user, photo, monkeypatch, outlined, estimated, said):
    monkeypatch.setattr(ghosts, "ghosts_in", lambda photo, model: outlined)
    monkeypatch.setattr("flareapp.flare.estimate.certainties", lambda *seen: (0, estimated))
    user.open(photo)
    user.wait_for_ghosts()
    assert [user.panel.flare.ghosts.text(), user.panel.flare.verdict.text()] == said
    assert user.workspace.survey.of(photo).has_ghosts == said[1].startswith("Only")


def test_one_click_brings_a_ghost_back_erases_one_or_dismisses_it(user, photo):
    user.open(photo)
    user.wait_for_ghosts()
    click_chip(user, "Bring")
    assert not is_gone(user, SURE)
    click_chip(user, "Erase")
    assert is_gone(user, DOUBTFUL)
    user.press("Ctrl+Z")
    click_chip(user, "It is no ghost")
    user.settle()
    assert user.canvas.chips.all() == []
    assert set(FOUND.kept(load_edit(photo))) == {*FOUND.sure, *FOUND.doubtful}


def test_a_healed_ghost_that_is_changed_becomes_a_mark_and_stays_back_when_that_is_deleted(user, photo):
    user.open(photo)
    user.wait_for_ghosts()
    user.press("E")
    user.click(user.canvas, user.at(*SURE))
    user.slide(user.editor.options.sliders["amount"], 0.2)
    assert [mark.amount for mark in user.shoot.in_effect.marks if erases(mark)] == [pytest.approx(0.2, abs=0.1)]
    user.press("Del")
    assert not any(map(erases, user.shoot.in_effect.marks))


def test_a_ghost_that_is_partly_erased_stays_so_when_it_becomes_a_mark(user, photo):
    user.open(photo)
    user.wait_for_ghosts()
    user.panel.sliders["ghosts"].number.setValue(30)
    user.press("E")
    user.click(user.canvas, user.at(*SURE))
    user.press("C")
    user.settle()
    assert [mark.amount for mark in user.shoot.edit.marks] == [pytest.approx(0.3)]


def test_the_place_that_keeps_a_ghost_is_not_in_a_smaller_one():
    large, within = box(0.1, 0.1, 0.5, 0.5), box(0.25, 0.25, 0.35, 0.35)
    found = ghosts.Ghosts((600, 400), (large, within))
    for ghost in found.sure:
        assert found.kept(Edit(kept_ghosts=(place_of(ghost, found),))) == (ghost,)
