"""Puts an installed Flareapp through its paces, outside the checkout, with nothing on the path."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from installer.check_window import fault_of
from installer.data_files import data_files
from installer.environment import ROOT

_GHOST, _RADIUS = (0.75, 0.2), 0.05  # shares of the picture's sides, and of its width
_CORNERS = (-1, -1), (1, -1), (1, 1), (-1, 1)
_VEIL = 0.13  # light: so thick that the model leaves some of it to `--veil`
_WINDOW_SECONDS = 10


class CheckFailed(Exception):
    pass


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise CheckFailed(otherwise)


def clean_variables() -> dict[str, str]:
    """Without those that could lead Python back to the checkout."""
    return {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}


def _write_photo(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """The sample, with a veil and a ghost; and a mask round that ghost."""
    with Image.open(ROOT / "resources" / "sample.jpg") as sample:
        values = np.asarray(sample.resize((768, 768 * sample.height // sample.width))) / 255
    rows, columns = values.shape[:2]
    down, across = np.indices((rows, columns))
    away = np.hypot(across - _GHOST[0] * columns, down - _GHOST[1] * rows) / (_RADIUS * columns)
    ghost = cv2.blur((away < 1).astype(float), (5, 5))[..., None] * (0.04, 0.14, 0.09)
    photo, mask = (np.minimum(values**2.2 + _VEIL + ghost, 1) ** (1 / 2.2) * 255).astype(np.uint8), away < 1.4
    Image.fromarray(photo).save(folder / "photo.png")
    Image.fromarray(mask).save(folder / "mask.png")
    return photo.astype(float), mask


def _write_streak(folder: Path, photo: np.ndarray) -> np.ndarray:
    """The photo with a streak across it, which goes to a network of its own, and a mask along that. Gives its core."""
    down, across = np.indices(photo.shape[:2])
    away = np.abs(down - 0.3 * across - 0.4 * len(photo))
    streak = 90 * np.exp(-np.square(away / 6))[..., None]
    Image.fromarray(np.minimum(photo + streak, 255).astype(np.uint8)).save(folder / "streak.png")
    Image.fromarray(away < 30).save(folder / "stroke.png")
    return away < 3


def _write_retouch(folder: Path) -> None:
    """An edit with nothing but a retouching mark about the ghost."""
    corners = [(_GHOST[0] + 1.6 * _RADIUS * x, _GHOST[1] + 2.4 * _RADIUS * y) for x, y in _CORNERS]
    edit = {"version": 2, "strength": 0, "marks": [{"outlines": [corners], "retouch": True}]}
    (folder / "photo.png.flareapp.json").write_text(json.dumps(edit))


def check_data(packages: Path) -> None:
    """That the folder which holds an installed `flareapp` and `flaretrain` has their data as the checkout has it."""
    for ours, place in data_files().items():
        theirs = packages / place
        expect(theirs.exists() and theirs.read_bytes() == ours.read_bytes(), f"{theirs} is not the checkout's")


def exercise(programs: Path, packages: Path) -> None:
    """Clean, erase, retouch, lift a veil, seek ghosts, simulate, train and open the window. Raises CheckFailed."""
    check_data(packages)
    with tempfile.TemporaryDirectory() as name:
        folder, variables = Path(name), clean_variables() | {"PATH": "", "FLAREAPP_HOME": name}

        def run(program: str, *arguments: str) -> str:
            command = [str(programs / program), *arguments]
            done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
            expect(done.returncode == 0, f"{' '.join(command)} failed:\n{done.stderr}")
            return done.stdout

        def result(name: str, *options: str, of: str = "photo.png") -> np.ndarray:
            run("flareapp", "remove", of, "-o", f"results/{name}.png", *options)
            with Image.open(folder / "results" / f"{name}.png") as image:
                return np.asarray(image).astype(float)

        photo, mask = _write_photo(folder)
        cleaned = result("cleaned", "--insist", "--device", "mps")  # which puts the model in a worker process
        expect((photo - cleaned).mean() > 1, "cleaning took no flare out")
        taken = photo - result("erased", "--strength", "0", "--erase", "mask.png", "--heal-spots")
        expect(taken[mask].mean() > 5 + taken[~mask].mean(), "erasing left the ghost")
        core = _write_streak(folder, photo)
        left = result("stroked", "--strength", "0", "--erase", "stroke.png", of="streak.png") - photo
        expect(abs(left[core].mean()) < 15, "erasing left the streak")
        shadows = cleaned < np.percentile(cleaned, 10)  # the rest may get back what light the veil had cost it
        expect((cleaned - result("lifted", "--insist", "--veil", "1"))[shadows].mean() > 5, "no veil was lifted")
        run("flareapp", "simulate", "-o", "flare.png", "--size", "64")
        expect((folder / "flare.png").exists(), "no flare was simulated")
        run("flareapp-train", "fine-tune", "--scenes", "results", "--out", "run", "--steps", "1")
        trained = result("trained", "--insist", "--model", "run/model.safetensors")
        expect((photo - trained).mean() > 1, "the model that was trained takes no flare out")
        _write_retouch(folder)
        expect((photo - result("retouched"))[mask].mean() > 3, "retouching left the ghost")
        usage = run("flareapp-edit-copy", "--help")  # which has nowhere to print on Windows
        expect(usage.startswith("usage: flareapp edit-copy") or os.name == "nt", "the launcher is not edit-copy")
        window = [str(programs / "flareapp"), str(folder / "streak.png")]
        fault = fault_of(window, variables | {"QT_QPA_PLATFORM": "offscreen"}, _WINDOW_SECONDS)
        expect(not fault, f"the window failed: {fault}")
