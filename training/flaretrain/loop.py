"""A training run, alone or as one of `torchrun`'s processes."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cv2
import torch
from torch import distributed

from flareapp.core.allocator import keep_freed_memory
from flareapp.core.errors import FlareappError
from flareapp.core.resources import shipped_model
from flareapp.model.devices import choose_device
from flareapp.photo.writing import same_file
from flaretrain.batches import Batches, validation_batches
from flaretrain.interruptions import from_workers, ignore_interruptions, interruptions
from flaretrain.learner import Learner
from flaretrain.recipe import Recipe
from flaretrain.reporting import SAMPLES, Reporter
from flaretrain.run_folder import MODEL, STOP, RunFolder
from flaretrain.synthesis.source import open_sources


@dataclass(frozen=True)
class Run:
    """What a run is given besides its recipe. None of it changes what a step computes."""

    scenes: Path
    out: Path
    validation: Path | None = None
    minutes: float | None = None
    device: str | None = None
    workers: int = 0
    events: bool = False


def _tune_for_cpu() -> None:
    cv2.setNumThreads(0)  # the pictures are too small to share out
    cv2.ipp.setUseIPP(False)  # its rounding depends on where in memory an array lies, so runs would differ
    torch.set_flush_denormal(True)
    keep_freed_memory(1 << 30, 1 << 30)


def _start_worker(number: int) -> None:
    ignore_interruptions()
    _tune_for_cpu()  # so that it rounds as the training process does


@contextmanager
def _process_group(name: str | None) -> Iterator[torch.device]:
    device, note = choose_device(name)
    if note:
        print(note, file=sys.stderr)
    if int(os.environ.get("WORLD_SIZE", "1")) == 1:
        yield device
        return
    if device.type == "cuda":
        device = torch.device("cuda", int(os.environ["LOCAL_RANK"]))
        torch.cuda.set_device(device)
    distributed.init_process_group("nccl" if device.type == "cuda" else "gloo")
    try:
        yield device
    finally:
        distributed.destroy_process_group()


def _agree(loss: float, stop: bool, device: torch.device) -> tuple[float, bool]:
    """The mean loss of all processes, and whether any of them wants to stop."""
    if not distributed.is_initialized():
        return loss, stop
    values = torch.tensor([loss, stop], device=device)
    distributed.all_reduce(values)
    return values[0].item() / distributed.get_world_size(), bool(values[1])


def train(recipe: Recipe, run: Run) -> str | None:
    """Train until the steps or the minutes are used up. The leading process returns a summary."""
    started = time.monotonic()
    for protected in filter(None, (str(shipped_model()), recipe.model.start_from)):
        if same_file(run.out / MODEL, Path(protected)):
            raise FlareappError(f"--out {run.out} would replace {protected}; choose another folder")
    _tune_for_cpu()
    torch.backends.cudnn.benchmark = True  # a run has few sizes, so timing each convolution's methods pays
    source, held_out = open_sources(recipe.pairs, run.scenes, run.validation)
    with _process_group(run.device) as device, interruptions() as interrupted:
        rank, processes = (
            (distributed.get_rank(), distributed.get_world_size()) if distributed.is_initialized() else (0, 1)
        )
        if recipe.training.batch % processes:
            raise FlareappError(f"'training.batch' must be a multiple of the {processes} processes that share it")
        learner, settings, reporter = Learner(recipe, device), recipe.training, None
        if rank == 0:
            run.out.mkdir(parents=True, exist_ok=True)
            reporter = Reporter(
                run.out, validation_batches(recipe, held_out), learner.averaged, settings.last_step, run.events
            )
        folder = RunFolder(run.out, learner)
        if reporter:
            folder.claim(reporter.samples_height)

        def save(reporter: Reporter) -> dict[str, float]:
            folder.save(time.monotonic() - started)
            folder.check(SAMPLES)
            scores = reporter.validate(learner.step, learner.averaged)
            folder.wrote(SAMPLES)
            return scores

        batches, steps = Batches(recipe, source, rank, processes), range(learner.step, settings.last_step)
        loader = torch.utils.data.DataLoader(
            batches,
            batch_size=None,
            sampler=batches.new_keys(steps),
            num_workers=run.workers,
            pin_memory=device.type == "cuda",
            worker_init_fn=_start_worker,
            multiprocessing_context="spawn" if run.workers else None,  # a fork would hang in OpenMP
        )
        try:
            for batch in batches.assembled(steps, from_workers(loader, run.workers, interrupted), device):
                loss = learner.learn(batch)
                time_share = (time.monotonic() - started) / (60 * run.minutes) if run.minutes else 0.0
                loss, stop = _agree(loss, time_share >= 1 or bool(interrupted) or (run.out / STOP).exists(), device)
                if reporter:
                    reporter.step(learner.step, loss, time_share)
                if stop or learner.step == settings.last_step:
                    break
                if reporter and learner.step % settings.checkpoint_every == 0:
                    save(reporter)
            scores = save(reporter) if reporter else None
        finally:
            if reporter:
                reporter.close()
    if scores is None:
        return None
    minutes = (folder.earlier + time.monotonic() - started) / 60
    return (
        f"{run.out / MODEL}: step {learner.step:,} of {settings.last_step:,}, after {minutes:.1f} minutes. "
        f"Held-out pairs: {scores['input']:.2f} dB untouched, {scores['first']:.2f} at the start, "
        f"{scores['latest']:.2f} now."
    )
