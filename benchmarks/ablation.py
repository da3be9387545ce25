"""Switches off each step of Erase, of Heal or of the removal in turn, and prints its worth in dB on each set."""

import argparse
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from benchmarks.ablation_sets import MARKED, WHOLE, Case
from flareapp.edit.edit import Edit
from flareapp.erase.passes import fine_pass
from flareapp.evaluate.metrics import psnr
from flareapp.flare.estimate import estimate_with
from flareapp.heal.sources import with_source
from flareapp.imaging.shapes import grown, window_of
from flareapp.model.interface import Role
from flareapp.model.local import LocalModel
from flareapp.render.renderer import Renderer

# For each step: the function that does it, and what takes its place. A step needs no switch in the product.
Steps = dict[str, tuple[str, Callable[..., Any]]]
ERASE_STEPS: Steps = {
    "coarse pass": ("flareapp.erase.pipeline.coarse_pass", fine_pass),
    "second pass": ("flareapp.erase.pipeline.fine_pass", lambda model, tile, bold: tile),
    "dots": ("flareapp.erase.pipeline.without_dots", lambda tile: tile),
    "streak eraser": ("flareapp.erase.pipeline.streak_direction", lambda tile: None),
    "lights kept": ("flareapp.erase.pipeline._with_lights_kept", lambda tile, lights: tile),
    "texture": ("flareapp.erase.pipeline.texture_for", lambda tile: ()),
    "flare from the rim": ("flareapp.erase.erased.inpaint", lambda field, known: field * known[..., None]),
    "no brighter": ("flareapp.erase.erased._no_brighter", lambda values, unmarked: values),
}
_HEALING = "flareapp.heal.poisson_healing."
HEAL_STEPS: Steps = {
    "a source": ("flareapp.heal.sources.Donors.best", lambda donors, hole: None),
    "outlines": (_HEALING + "_outlines_in", lambda slopes, hole, steep: np.zeros(hole.shape, np.float32)),
    "detail on edges": (_HEALING + "_widened", np.zeros_like),
}
REMOVAL_STEPS: Steps = {
    "mirrored pass": ("flareapp.flare.guard.Odds.in_doubt", lambda odds: False),
    "streak fill": ("flareapp.render.subtraction._detail_share", lambda estimate, flare: np.ones_like(flare[..., 0])),
    "veil and gain": ("flareapp.render.subtraction.dimmest_of", lambda fits: np.ones_like(fits[..., 0])),
    "cores of lights": ("flareapp.flare.lights._lost", lambda photo, estimate: np.zeros((1, 1), np.float32)),
    "coloured lamps": ("flareapp.flare.lights.LightFinder._is_coloured_lamp", lambda *lamp: False),
    "clipped skies": ("flareapp.flare.lights.LightFinder._is_sky", lambda finder, shape: False),
    "dim whites": ("flareapp.flare.lights.white_level", lambda overview: 255),
    "highlight protection": ("flareapp.flare.feathering.Highlights", lambda photo, estimate, lights: None),
}
ALL = "all steps"


class _CachedModel(LocalModel):
    """Most steps come after the network, which then need not run again."""

    def __init__(self) -> None:
        super().__init__()
        self.answers: dict[tuple[Role, bytes], np.ndarray] = {}

    def run(self, role: Role, pictures: np.ndarray) -> np.ndarray:
        key = role, hashlib.sha256(pictures.tobytes()).digest()
        if key not in self.answers:
            self.answers[key] = super().run(role, pictures)
        return self.answers[key].copy()


def _smoothness(result: np.ndarray, scored: np.ndarray) -> float:
    """The PSNR, without grain, against a quadratic that is fitted to the surroundings."""
    result, (down, across) = cv2.GaussianBlur(result, (0, 0), 2), np.indices(scored.shape) / len(scored)
    terms = np.dstack([np.ones_like(down), down, across, down * down, down * across, across * across])
    fitted = terms @ np.linalg.lstsq(terms[~scored], result[~scored].astype(float), rcond=None)[0]
    return psnr(result.astype(float), fitted, scored)


def _results(case: Case, model: _CachedModel, steps: Steps) -> Iterator[tuple[str, float, np.ndarray]]:
    """With all steps, and then without each: the score, and the place that is scored."""
    model.answers.clear()
    window = window_of(case.scored)
    rows, columns = window = grown(window, max(case.scored[window].shape) // 4, case.scored.shape)
    region = columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start
    scored = np.ascontiguousarray(case.scored[window])

    def result() -> tuple[float, np.ndarray]:
        estimate = estimate_with(model, case.photo) if case.removes else None
        marks = tuple(with_source(mark, case.photo) for mark in case.marks) if steps is HEAL_STEPS else case.marks
        pixels = Renderer(case.photo, estimate, model).render(Edit(marks=marks), region)
        return _smoothness(pixels, scored) if case.truth is None else psnr(pixels, case.truth[window], scored), pixels

    spies = {
        name: patch(target, autospec=True, side_effect=resolve_name(target)) for name, (target, _) in steps.items()
    }
    called = {name: spy.start() for name, spy in spies.items()}
    whole = result()
    patch.stopall()
    yield ALL, *whole
    for name, (target, stand_in) in steps.items():
        with patch(target, stand_in):
            yield name, *(result() if called[name].called else whole)


def _write_sheet(path: Path, pairs: list[tuple[np.ndarray, np.ndarray]]) -> None:
    """The ten places that a step changes most: with it above, and without it below."""
    pairs = sorted(pairs, key=lambda pair: psnr(*pair))[:10]
    tiles = [np.vstack([cv2.resize(each, (180, 180), interpolation=cv2.INTER_AREA) for each in pair]) for pair in pairs]
    path.write_bytes(cv2.imencode(".png", np.hstack(tiles)[..., ::-1])[1].tobytes())


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder of public test photos")
    parser.add_argument("--only", nargs="+", choices=MARKED | WHOLE, help="the sets")
    tool = parser.add_mutually_exclusive_group()
    tool.add_argument("--heal", action="store_true", help="weigh Heal's steps, on the marked places")
    tool.add_argument("--removal", action="store_true", help="weigh the removal's steps, on whole photos")
    parser.add_argument("--sheets", type=Path, help="a folder for pictures with and without each step")
    options, model = parser.parse_args(), _CachedModel()
    steps, sets = (REMOVAL_STEPS, WHOLE) if options.removal else (HEAL_STEPS if options.heal else ERASE_STEPS, MARKED)
    print("| Set | Photos |", " | ".join([ALL, *steps]), "|\n" + "| --- " * (len(steps) + 3) + "|")
    for name in options.only or sets:
        scores, places = defaultdict[str, list[float]](list), defaultdict[str, list[np.ndarray]](list)
        for case in (MARKED | WHOLE)[name](options.photos, model):
            for step, score, pixels in _results(case, model, steps):
                scores[step].append(score)
                places[step].append(pixels)
        whole = np.mean(scores[ALL])
        worth = " | ".join(f"{whole - np.mean(scores[step]):+.2f}" for step in steps)
        print(f"| {name} | {len(scores[ALL])} | {whole:.2f} dB | {worth} |", flush=True)
        if options.sheets:
            options.sheets.mkdir(parents=True, exist_ok=True)
            for step in steps:
                _write_sheet(options.sheets / f"{name} {step}.png", list(zip(places[ALL], places[step], strict=True)))


if __name__ == "__main__":
    main()
