"""Takes the pictures of the window that the docs show, with the shipped model."""

import argparse
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication

from benchmarks.window import until
from flareapp.flare.outlines import mark_of_disc
from flareapp.optics.designs import design
from flareapp.ui.theme import apply_theme
from flareapp.ui.window import MainWindow

_SUNSET, _SEEDING = "sunset_by_Aitzol_Berasategi.jpg", "seeding_by_Clements_Engelhardt.jpg"
_SHOOT = {  # each one's photo, and the left, top, right and bottom of its crop
    "1 Sunset": (_SUNSET, (0, 0, 1, 1)),
    "2 Seeding": (_SEEDING, (0, 0, 1, 1)),
    "3 Sunset, closer": (_SUNSET, (0.25, 0.25, 0.75, 0.75)),
    "4 Seeding, closer": (_SEEDING, (0.3, 0, 0.8, 0.6)),
    "5 Viewpoint": (_SUNSET, (0.35, 0.35, 1, 1)),
    "6 Ridges": (_SUNSET, (0, 0.15, 0.7, 0.85)),
}
_DISCS = (0.25, 0.6, 0.018), (0.69, 0.548, 0.018), (0.575, 0.73, 0.016), (0.52, 0.635, 0.07)  # flare in Sunset


def _crop(source: Path, box: tuple[float, ...], path: Path) -> Path:
    with Image.open(source) as photo:
        left, top, right, bottom = np.multiply(box, photo.size * 2).round()
        path.parent.mkdir(exist_ok=True)
        photo.crop((left, top, right, bottom)).save(path, quality=95)
    return path


class _Studio:
    """Each public method sets up the picture of its name."""

    def __init__(self, window: MainWindow, photos: Path, folder: Path) -> None:
        self._window, self._workspace, self._photos, self._folder = window, window.workspace, photos, folder

    def _settle(self) -> None:
        workspace, shoot = self._workspace, self._workspace.shoot
        until(lambda: shoot.document and shoot.document.finished and shoot.document.ghosts is not None)
        until(lambda: not workspace.gestures.pending and workspace.previewer.up_to_date)

    def _sunset(self, **options: str) -> None:
        """With no edit."""
        path, shoot = self._folder / "Sunset.jpg", self._workspace.shoot
        if shoot.in_hand != path:
            self._workspace.open([_crop(self._photos / _SUNSET, (0, 0, 1, 1), path)])
            until(lambda: shoot.in_hand == path)
            self._settle()
        self._window.action_set.by_name["reset"].trigger()
        self._workspace.view.set(**{"page": "photo", "tool": "look", "layer": "photo", "compare": "result"} | options)
        self._settle()

    def editor(self) -> None:
        self._sunset(compare="split")

    def flare_layer(self) -> None:
        self._sunset(layer="flare")

    def erase(self) -> None:
        self._sunset(tool="erase")
        self._workspace.marks.add(*(mark_of_disc(*disc, (3, 2)) for disc in _DISCS))
        self._workspace.view.set(listing=True)
        self._settle()

    def sunstar(self) -> None:
        self._sunset()
        self._workspace.view.set(listing=False)
        self._workspace.shoot.commit(sunstar=0.8, star=lambda star: replace(star, length=0.8, blades=7, rotation=12.0))
        self._settle()

    def review(self) -> None:
        for name, (photo, box) in _SHOOT.items():
            _crop(self._photos / photo, box, self._folder / "shoot" / f"{name}.jpg")
        shoot, survey = self._workspace.shoot, self._workspace.survey
        self._workspace.open([self._folder / "shoot"])
        until(lambda: len(shoot.paths) == len(_SHOOT) and not survey.pending)
        self._workspace.view.set(page="review")
        until(lambda: self._window.review and all(map(self._window.review.grid.comparisons.is_current, shoot.paths)))

    def simulator(self) -> None:
        self._workspace.view.set(page="simulator")
        assert self._window.simulator
        state = self._window.simulator.state
        state.load("six-blade-sunstar")
        state.set_lens(prescription=design("wide-angle"), f_number=16.0, ghosts=1.5, blades=7, dust=1.0, scratches=0.15)
        until(lambda: state.pictures and state.pictures.preset is state.preset and not state.pictures.draft)

    def teach(self) -> None:
        """It trains for two minutes, on crops from the lower halves of the two photos."""
        for number, (x, y) in enumerate(np.random.default_rng(0).uniform((0, 0.45), (0.8, 0.7), (60, 2))):
            photo = self._photos / (_SEEDING if number % 3 or 0.25 < x < 0.65 else _SUNSET)
            _crop(photo, (x, y, x + 0.2, y + 0.3), self._folder / "My photos" / f"{number}.jpg")
        self._workspace.view.set(page="teach")
        assert self._window.teach and self._window.simulator
        self._window.simulator.state.load("scratched")
        self._window.teach.scenes.line.setText(str(self._folder / "My photos"))
        self._window.teach.minutes.setValue(2)
        self._window.teach.start.click()
        self._window.teach.scenes.line.setText("My photos")
        until(lambda: not self._workspace.fine_tuning.running)


def main() -> None:
    names = [name.replace("_", "-") for name in vars(_Studio) if not name.startswith("_")]
    parser = argparse.ArgumentParser("python -m benchmarks.screenshots", description=__doc__)
    parser.add_argument("photos", type=Path, help=f"the folder with {_SUNSET} and {_SEEDING}")
    parser.add_argument("--out", type=Path, default=Path("docs/images"))
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"FLAREAPP_HOME": folder, "QT_QPA_PLATFORM": "offscreen"}
        application = QApplication([])
        application.setFont(QFont("Inter", 10))
        apply_theme(application)
        window = MainWindow(device="cpu")
        window.resize(1500, 880)
        window.show()
        QTimer(window).start(100)  # so that `until` looks again, even if nothing is announced
        studio, rest = _Studio(window, options.photos, Path(folder)), QTimer(window, singleShot=True)
        for name in options.only:
            getattr(studio, name.replace("-", "_"))()
            rest.start(500)  # the spinner goes at its next tick
            until(lambda: not rest.isActive())
            window.grab().save(str(options.out / f"{name}.jpg"), quality=85)
        window.close()


if __name__ == "__main__":
    main()
