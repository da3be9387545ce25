"""How a run is doing: validation, the progress bar, TensorBoard, and events for the window."""

import json
import math
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.utils.tensorboard import SummaryWriter
from tqdm import tqdm

from flareapp.core.terminal import Milestones, is_watched
from flareapp.photo.colour import quantise
from flareapp.photo.writing import write_picture
from flaretrain.losses import Batch

SAMPLES = "samples.png"
_SAMPLE_ROWS = 4  # flared, by the run's first model, by its latest, and the truth
_SHOWN = 6
_LOSS_EVERY = 10  # steps


def _mean_psnr(pictures: list[torch.Tensor], batches: list[Batch]) -> float:
    errors = [(picture - batch.clean).square().mean().item() for picture, batch in zip(pictures, batches, strict=True)]
    return float(np.mean([-10 * math.log10(max(error, 1e-6)) for error in errors]))


def _untouched(batch: Batch) -> torch.Tensor:
    """The answer of a network that does nothing: the photo, or no outline."""
    return batch.flared[:, :3] if batch.clean.shape[1] == 3 else torch.zeros_like(batch.clean)


class Reporter:
    def __init__(self, out: Path, validation: list[Batch], first: nn.Module, steps: int, events: bool) -> None:
        self._out, self._events = out, events
        # The most flared come first, and are the ones shown.
        self._validation = sorted(validation, key=lambda batch: _mean_psnr([_untouched(batch)], [batch]))
        self._first = self._predict(first)
        self.samples_height = _SAMPLE_ROWS * validation[0].clean.shape[2]
        self._steps, self._losses = steps, list[float]()
        self._bar: tqdm[Any] | None = None
        self._begun, self._milestones, self._score = 0, Milestones(), ""

    @cached_property
    def _board(self) -> SummaryWriter:
        """Made late, so that a run that is refused leaves nothing."""
        return SummaryWriter(str(self._out / "tensorboard"))

    @torch.no_grad()
    def _predict(self, network: nn.Module) -> list[torch.Tensor]:
        device = next(network.parameters()).device
        return [network(batch.flared.to(device))[:, :3].clamp(0, 1).cpu() for batch in self._validation]

    def _emit(self, **event: object) -> None:
        if self._events:
            print(json.dumps(event), flush=True)

    def step(self, step: int, loss: float, time_share: float) -> None:
        """`time_share` is how much of a time limit is used up, or 0 if there is none."""
        if self._bar is None:
            self._begun = step - 1
            hidden = self._events or not is_watched()
            self._bar = tqdm(total=self._steps, initial=self._begun, unit="step", smoothing=0.02, disable=hidden)
        if time_share:  # the bar then counts to the step that the time will allow
            self._bar.total = min(self._steps, self._begun + round((step - self._begun) / min(time_share, 1)))
        self._bar.update()
        if self._bar.disable and not self._events:
            share = max(time_share, (step - self._begun) / (self._steps - self._begun))
            self._milestones.reach(share, f"step {step:,} of {self._steps:,}{self._score}")
        self._losses.append(loss)
        if step % _LOSS_EVERY == 0 or step in (self._begun + 1, self._steps):
            mean, self._losses = float(np.mean(self._losses)), []
            self._board.add_scalar("loss", mean, step)
            self._emit(event="loss", step=step, loss=mean, share=max(time_share, step / self._steps))

    def validate(self, step: int, network: nn.Module) -> dict[str, float]:
        """The mean PSNR of the held-out pairs: untouched, by the first model, and by `network`."""
        rows = {"input": [_untouched(batch) for batch in self._validation], "first": self._first}
        rows["latest"] = self._predict(network)
        scores = {name: _mean_psnr(pictures, self._validation) for name, pictures in rows.items()}
        rows["input"] = [batch.flared[:, :3] for batch in self._validation]
        rows["truth"] = [batch.clean for batch in self._validation]
        sheet = torch.cat([torch.cat(pictures[:_SHOWN], 3).expand(1, 3, -1, -1) for pictures in rows.values()], 2)[0]
        picture = np.ascontiguousarray(quantise(sheet.permute(1, 2, 0).numpy(), np.uint8))
        write_picture(self._out / SAMPLES, picture)
        self._board.add_image("validation", picture, step, dataformats="HWC")
        self._board.add_scalar("validation PSNR", scores["latest"], step)
        self._board.flush()
        self._score = f", validation {scores['latest']:.2f} dB"
        if self._bar is not None:
            self._bar.set_postfix_str(self._score.removeprefix(", "), refresh=False)
        self._emit(event="validation", step=step, **scores)
        return scores

    def close(self) -> None:
        self._board.close()
        if self._bar is not None:
            self._bar.close()
