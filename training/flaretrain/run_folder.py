"""The folder of a run. Only what that run wrote is replaced in it."""

import os
import struct
from pathlib import Path

import torch

from flareapp.core.atomic import state_of
from flareapp.core.errors import FlareappError, ModelError
from flareapp.model.files import load_model, save_model
from flareapp.photo.originals import Originals
from flaretrain.checkpoint import resume, save_checkpoint
from flaretrain.learner import Learner
from flaretrain.reporting import SAMPLES

MODEL, CHECKPOINT, STOP = "model.safetensors", "checkpoint.pt", "STOP"
_NEXT_MODEL = ".flareapp-next-model"  # if it is left, the run was killed between saving its checkpoint and its model


def _refusal(path: Path) -> FlareappError:
    what = "is a link" if path.is_symlink() else "was not made by this run"
    return FlareappError(f"{path} {what}, and is never replaced; move it away, or give another --out folder")


class RunFolder:
    def __init__(self, path: Path, learner: Learner) -> None:
        """Puts `learner` where the checkpoint left off, if there is one."""
        self._path, self._learner = path, learner
        self.earlier = resume(path / CHECKPOINT, learner) if (path / CHECKPOINT).exists() else 0.0  # seconds
        self._states = {name: state_of(path / name) for name in (MODEL, CHECKPOINT, SAMPLES)}

    def _holds_its_model(self) -> bool:
        try:
            saved, own = load_model(self._path / MODEL)[0].state_dict(), self._learner.averaged.state_dict()
        except ModelError:
            return False
        same = saved.keys() == own.keys() and all(torch.equal(saved[name], own[name].cpu()) for name in own)
        return same or (self._path / _NEXT_MODEL).exists()

    def _holds_a_runs_model(self) -> bool:
        """With no checkpoint to compare it with: it is of this recipe, and the run's samples lie beside it."""
        try:
            return (
                self._states[SAMPLES] is not None and load_model(self._path / MODEL)[1].name == self._learner.info.name
            )
        except ModelError:
            return False

    def _holds_its_samples(self, height: int) -> bool:
        """Older ones have no stamp, and are known by their height."""
        try:
            Originals().check(self._path / SAMPLES, overwrite=True)
        except FlareappError:
            return False
        with (self._path / SAMPLES).open("rb") as file:
            return file.read(24)[20:] == struct.pack(">I", height)

    def claim(self, samples_height: int) -> None:
        """Before any training: raises if a file of the user's has one of the run's names."""
        goes_on = bool(self._states[CHECKPOINT])
        # Taking the checkpoint away is how a run is started anew in its own folder.
        has_run = goes_on or any((self._path / "tensorboard").glob("events.*"))
        for name, is_own in (
            (CHECKPOINT, lambda: True),
            (MODEL, self._holds_its_model if goes_on else self._holds_a_runs_model),
            (SAMPLES, lambda: self._holds_its_samples(samples_height)),
        ):
            path = self._path / name
            if path.is_symlink() or (path.exists() and not (has_run and is_own())):
                raise _refusal(path)
        (self._path / STOP).unlink(missing_ok=True)

    def check(self, name: str) -> None:
        """Raises if something else has written this file while the run went on."""
        now, before = state_of(self._path / name), self._states[name]
        if (self._path / name).is_symlink() or (now and not (before and now[1:3] == before[1:3])):
            raise _refusal(self._path / name)

    def wrote(self, name: str) -> None:
        self._states[name] = state_of(self._path / name)

    def save(self, seconds: float) -> None:
        """The checkpoint, with `seconds` more of training, and then the model."""
        self.check(CHECKPOINT)
        save_model(self._path / _NEXT_MODEL, self._learner.averaged, self._learner.info)
        save_checkpoint(self._path / CHECKPOINT, self._learner, self.earlier + seconds)
        self.wrote(CHECKPOINT)
        try:
            self.check(MODEL)
        except FlareappError:
            (self._path / _NEXT_MODEL).unlink()
            raise
        os.replace(self._path / _NEXT_MODEL, self._path / MODEL)
        self.wrote(MODEL)
