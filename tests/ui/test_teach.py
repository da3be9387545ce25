import json
import sys

import pytest
from PySide6.QtTest import QTest

from flareapp.core.folders import models_folder
from flareapp.core.resources import shipped_model
from flareapp.ui.state import fine_tuning

# It stands in for the trainer: it copies a model to --out, and reports the given scores.
TRAINER = """
import shutil, sys
out = next(word for word in sys.argv if word.startswith("--out="))[6:]
shutil.copy(sys.argv[1], out + "/model.safetensors")
print(sys.argv[2])
"""


def start(user, scenes, flares=None):
    user.press("F7")
    page = user.window.teach
    assert not page.start.isEnabled()
    if flares:
        user.tick(page.captured)
        QTest.keyClicks(page.flares.line, str(flares))
    QTest.keyClicks(page.scenes.line, str(scenes))
    user.click(page.start)
    return page


def taught(user, scenes, monkeypatch, score):
    event = json.dumps({"event": "validation", "step": 9, "input": 20, "first": 26.02, "latest": score})
    monkeypatch.setattr(fine_tuning, "_trainer", lambda: [sys.executable, "-c", TRAINER, str(shipped_model()), event])
    page = start(user, scenes, flares=scenes)
    user.until(page.start.isEnabled)
    return page


def test_teaching_runs_in_a_child_stops_and_ends_with_a_verdict(user, scenes, monkeypatch):
    monkeypatch.setattr(fine_tuning, "SIMULATED_FLARES", 3)
    shipped, job, page = shipped_model().read_bytes(), user.workspace.fine_tuning, start(user, scenes)
    user.until(lambda: job.losses or not job.running)
    user.click(page.stop)
    user.until(lambda: not job.running)
    assert page.status.text().startswith("Your model is")
    assert "The shipped model takes out" in page.scores.text()
    assert not page.samples.image.isNull()
    assert shipped_model().read_bytes() == shipped


def test_a_better_model_is_offered(user, scenes, monkeypatch):
    page = taught(user, scenes, monkeypatch, 32.04)
    assert "is better on this lens" in page.status.text()
    assert page.scores.text() == "The shipped model takes out 50% of this flare, and yours 75%."
    user.click(page.use)
    user.until(lambda: user.workspace.models.current.path == models_folder() / "My lens.safetensors")
    menu = user.window.menus["Model"]
    menu.aboutToShow.emit()
    assert [entry.text() for entry in menu.actions()[:2] if entry.isChecked()] == ["My lens"]


@pytest.mark.parametrize("score", [24, 26.05])
def test_a_model_that_is_no_better_is_not_offered(user, scenes, monkeypatch, score):
    page = taught(user, scenes, monkeypatch, score)
    assert "no better than the shipped one" in page.status.text()
    assert not page.use.isVisible()
    assert not list(models_folder().glob("*"))


def test_a_job_that_fails_says_why(user, scenes, tmp_path):
    (tmp_path / "empty").mkdir()
    page = start(user, scenes, flares=tmp_path / "empty")
    user.until(page.start.isEnabled)
    assert "empty: there are no photos" in page.status.text()
