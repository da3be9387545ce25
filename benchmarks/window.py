"""The real window, drawn off screen."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.measuring import Row, copies, python, resident_gigabytes, seconds, with_ghosts
from flareapp.ui.slider import Slider
from flareapp.ui.state.exports import ExportChoices
from flareapp.ui.state.frames import Request
from flareapp.ui.theme import apply_theme
from flareapp.ui.window import MainWindow

_UNTIL_PAINTED = """
import os
from flareapp.cli.main import main
from flareapp.ui.window import MainWindow
MainWindow.paintEvent = lambda *_: os._exit(0)
main([])
"""


def until(condition: Callable[[], object]) -> None:
    while not condition():
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


@contextmanager
def _window() -> Iterator[MainWindow]:
    if QApplication.instance() is None:
        apply_theme(QApplication([]))
    window = MainWindow(device="cpu")
    window.resize(1920, 1080)
    window.show()
    yield window
    window.close()


def _shown(window: MainWindow, change: Callable[[], object]) -> None:
    """Make a change, and wait until its cleaned frame is painted."""
    previewer, shoot = window.workspace.previewer, window.workspace.shoot
    before = previewer.frame
    change()
    until(lambda: previewer.frame is not before and previewer.up_to_date and shoot.document and shoot.document.finished)
    QApplication.processEvents()


def _first_and_final(
    window: MainWindow, change: Callable[[], object], shows: Callable[[Request], object]
) -> list[float]:
    """Seconds until a frame that `shows` a change is painted, and until the one that stays."""
    previewer, shoot = window.workspace.previewer, window.workspace.shoot
    before, start, times = previewer.frame, time.perf_counter(), []
    change()
    for condition in (
        lambda: previewer.frame is not before and previewer.frame and shows(previewer.frame.request),
        lambda: previewer.up_to_date and shoot.document and shoot.document.finished,
    ):
        until(condition)
        window.editor.canvas.repaint()
        times.append(time.perf_counter() - start)
    return times


def _nudge(window: MainWindow, slider: Slider, step: int) -> None:
    """One step of a drag, until the frame that shows it is painted."""
    track, workspace = slider.track, window.workspace
    track.setValue(track.value() + step)
    until(lambda: workspace.previewer.frame and workspace.previewer.frame.request.edit == workspace.shoot.in_effect)
    QApplication.processEvents()


def _frames(window: MainWindow, slider: Slider) -> np.ndarray:
    """Milliseconds for each step of a drag."""
    step = 1 if 2 * slider.track.value() < slider.track.minimum() + slider.track.maximum() else -1
    return 1000 * seconds(partial(_nudge, window, slider, step), repeats=22)[0, 1:]  # the first lays out the draft


def _rest(window: MainWindow) -> None:
    shoot = window.workspace.shoot
    until(lambda: shoot.document and shoot.document.ghosts is not None and not shoot.loader.busy)


def _openings(window: MainWindow, jpeg: Path) -> np.ndarray:
    """Three rows of seconds: until the first cleaned frame, until the final one, and Pillow's decode."""
    runs = []
    for _ in range(7):
        shown = _first_and_final(window, lambda: window.workspace.open([jpeg]), lambda r: r.renderer.estimate)
        _rest(window)
        runs.append([*shown, seconds(lambda: Image.open(jpeg).load(), repeats=1).item()])
    return np.transpose(runs)


def start(jpeg: Path) -> Iterator[Row]:
    def shown() -> None:
        subprocess.run([sys.executable, "-c", _UNTIL_PAINTED], check=True, stderr=subprocess.DEVNULL)

    window, usage, torch = seconds(
        shown, lambda: python("-m", "flareapp", "--help"), lambda: python("-c", "import torch"), repeats=3
    )
    yield Row("Window shown", window, "s", "0.5x", "`import torch`", torch)
    yield Row("`--help` printed", usage, "s", "0.5x", "`import torch`", torch)


def editing(jpeg: Path) -> Iterator[Row]:
    with _window() as window:
        workspace = window.workspace
        beats, timer = list[float](), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: beats.append(time.perf_counter()))
        timer.start()
        _shown(window, lambda: workspace.open([jpeg]))  # as on a first start, the model is not loaded yet
        _rest(window)
        workspace.shoot.commit(insist=True)
        workspace.exports.start([jpeg], ExportChoices(str(jpeg.parent / "out"), overwrite=True))
        until(lambda: not workspace.exports.task.running)
        timer.stop()
        workspace.shoot.commit(insist=False)
        first, final, decoding = _openings(window, jpeg)
        yield Row("Opening 24 MP until the cleaned preview", first, "s", "2x", "Pillow decoding", decoding)
        yield Row("The same, until the preview is final", final, "s", "", "Pillow decoding", decoding)
        workspace.shoot.commit(insist=True)
        first, _, decoding = _openings(window, jpeg)
        yield Row("Opening 24 MP whose settings were changed", first, "s", "2x", "Pillow decoding", decoding)
        for name in ("haze", "rays", "shadows", "feather", "threshold"):
            frames = _frames(window, window.editor.panel.sliders[name])
            yield Row(f"A frame as {name} moves, 24 MP in a 1080p window", frames, "ms", "33 ms")
        (sharp,) = seconds(
            lambda: _shown(window, lambda: workspace.shoot.commit(rays=workspace.shoot.edit.rays - 0.01)),
            repeats=11,
        )
        yield Row("The sharp frame, once the slider rests", 1000 * sharp, "ms")
        _shown(window, lambda: workspace.shoot.commit(sunstar=1.0))
        frames = _frames(window, window.editor.panel.sunstar.sliders["rotation"])
        yield Row("A frame as a sunstar turns", frames, "ms", "33 ms")
        longest = max(later - earlier for earlier, later in pairwise(beats))
        yield Row("Longest hold of the UI thread, from start to export", 1000 * longest, "ms", "100 ms")


def erasing(jpeg: Path) -> Iterator[Row]:
    """On a copy with ghosts and a clipped streak drawn in, so that every mark has flare to erase."""
    jpeg, ghosts, streak = with_ghosts(jpeg)
    with _window() as window:
        workspace = window.workspace
        _shown(window, lambda: workspace.open([jpeg]))
        _rest(window)
        workspace.view.set(tool="erase", mark_size=0.02)
        _shown(window, lambda: workspace.shoot.commit(insist=True, heal_ghosts=False))

        panel = window.editor.panel
        unmarked = {name: _frames(window, panel.sliders[name]) for name in ("rays", "threshold")}
        workspace.shoot.commit()
        until(lambda: workspace.previewer.up_to_date)

        def gesture(*places: tuple[float, float]) -> list[float]:
            count = len(workspace.shoot.edit.marks)
            tool = window.editor.canvas.tools[workspace.view.options.tool]
            drag = tool.press(workspace.viewport.point(*places[0]), Qt.KeyboardModifier.NoModifier)
            assert drag is not None
            for place in places[1:]:
                drag(workspace.viewport.point(*place))
            return _first_and_final(window, tool.release, lambda request: len(request.edit.marks) > count)

        along = []
        for shift in range(5):
            along.append(gesture(*((x + shift / 1000, y) for x, y in streak)))
            _shown(window, lambda: workspace.marks.remove_selected())
        clicked = [gesture(place) for place in ghosts[:10]]
        ring = [(0.03 * math.cos(turn / 2), 0.045 * math.sin(turn / 2)) for turn in range(13)]
        drawn = [gesture(*((x + right, y + down) for right, down in ring)) for x, y in ghosts[10:]]
        for name, times in (("a lasso", drawn), ("a click", clicked), ("a stroke along a 4,000 px streak", along)):
            first, final = np.transpose(times)
            yield Row(f"Erasing with {name}, until it is shown", first, "s", "0.3 s")
            yield Row("The same, until it is final", final, "s")
        count = len(workspace.shoot.edit.marks)
        amount = window.editor.options.sliders["amount"]
        for name, slider in (*((name, panel.sliders[name]) for name in unmarked), ("amount", amount)):
            against = name if name in unmarked else "rays"
            baseline = f"{against} with none", unmarked[against]
            yield Row(f"A frame as {name} moves, with {count} marks", _frames(window, slider), "ms", "33 ms", *baseline)
        workspace.shoot.commit()
        until(lambda: workspace.previewer.up_to_date)
        workspace.view.set(tool="heal")
        _, final = np.transpose(
            [gesture(*((x + 2 * right, y + 2 * down) for right, down in ring)) for x, y in ghosts[1:16:3]]
        )
        yield Row("Healing with a lasso 1,000 px wide", final, "s")
        yield Row("A frame as rays moves, with 5 of those too", _frames(window, panel.sliders["rays"]), "ms")


def paging(jpeg: Path) -> Iterator[Row]:
    with _window() as window:
        shoot, readings = window.workspace.shoot, []
        _shown(window, lambda: window.workspace.open(copies(jpeg, 201)))
        for number in range(1, 200):
            _shown(window, lambda: shoot.go_to(shoot.index + 1))
            if number % 180 in range(15, 20):  # one reading alone depends on how far the next photo has been read
                _rest(window)
                readings.append(resident_gigabytes())
    yield Row("The window's memory after 200 photos of 24 MP", readings[5:], "GB", "1.1x", "after 20", readings[:5])
