"""The photos on which the steps of Erase and of the removal are weighed."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.edit.edit import Mark
from flareapp.flare.ghosts import ghosts_in
from flareapp.flare.outlines import contains, marks_of_mask
from flareapp.imaging.channels import brightest_of, dimmest_of
from flareapp.imaging.shapes import components
from flareapp.model.interface import Model
from flareapp.optics.designs import DESIGNS, design
from flareapp.optics.frame import Frame
from flareapp.optics.traced_ghosts import Iris, trace_ghosts
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.photo.reading import list_photos, read_photo


class Case(NamedTuple):
    photo: Photo
    marks: tuple[Mark, ...]
    scored: np.ndarray  # a mask of the photo's pixels
    truth: np.ndarray | None  # with none, the place should be as smooth as its surroundings
    removes: bool = True  # whether the remover runs too


def _widened(mask: np.ndarray, pixels: int) -> np.ndarray:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5) <= pixels


def _largest(mask: np.ndarray) -> np.ndarray:
    largest = np.zeros_like(mask)
    for window, shape in components(mask.view(np.uint8), 1):
        largest[window] = shape
    return largest


def _pairs(folder: Path) -> Iterator[tuple[Photo, np.ndarray]]:
    for flared, truth in zip(list_photos(folder / "input"), list_photos(folder / "gt"), strict=True):
        yield read_photo(flared), read_photo(truth).pixels


def transplants(photos: Path, model: Model) -> Iterator[Case]:
    folder = photos / "pairs/ghost-transplants"
    for (photo, truth), path in zip(_pairs(folder), list_photos(folder / "marks"), strict=True):
        mask = read_photo(path).pixels[..., 0] > 127
        yield Case(photo, marks_of_mask(mask), mask, truth)


def real_streaks(photos: Path, model: Model) -> Iterator[Case]:
    """Of each real pair, the longest thin thing that the input has and the truth lacks, if it is long."""
    for photo, truth in islice(_pairs(photos / "pairs/flare7k"), 0, None, 2):
        added = cv2.blur(brightest_of(cv2.subtract(photo.pixels, truth)), (5, 5))
        thin = cv2.morphologyEx(added, cv2.MORPH_TOPHAT, np.ones((31, 31), np.uint8)) > 25
        mask = _widened(_largest(thin & ~_widened(dimmest_of(truth) > 240, 20)), 10)
        if mask.any() and min(sides := cv2.minAreaRect(cv2.findNonZero(mask.view(np.uint8)))[1]) < max(sides) / 3:
            yield Case(photo, marks_of_mask(mask), mask, truth)


def _found(photo: Photo, model: Model, centre: tuple[float, float], axes: tuple[float, float], angle: float) -> Case:
    """With the marks that the finder makes about an ellipse."""
    marks = tuple(mark for mark in ghosts_in(photo, model).sure if contains(mark, *np.divide(centre, photo.size)))
    ellipse = cv2.ellipse(np.zeros(photo.pixels.shape[:2], np.uint8), (centre, axes, angle), (1,), -1)
    return Case(photo, marks, ellipse > 0, None)


def sky_ghosts(photos: Path, model: Model) -> Iterator[Case]:
    for row in csv.DictReader((photos / "sky-ghosts/ghosts.csv").read_text().splitlines()):
        x, y, along, across, angle = (float(row[key]) for key in ("x", "y", "along", "across", "angle"))
        yield _found(read_photo(photos / "sky-ghosts" / row["file"]), model, (x, y), (2 * along, 2 * across), angle)


def ghost_spots(photos: Path, model: Model) -> Iterator[Case]:
    for row in csv.DictReader((photos / "ghost-spots/boxes.csv").read_text().splitlines()):
        left, top, right, bottom = (int(row[key]) for key in ("xmin", "ymin", "xmax", "ymax"))
        centre, axes = ((left + right) / 2, (top + bottom) / 2), (right - left, bottom - top)
        yield _found(read_photo(photos / "ghost-spots" / row["file"]), model, centre, axes, 0)


def _traced_ghosts(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Small pictures, each of one whole ghost."""
    for seed in count():
        lens, iris = design(DESIGNS[seed % len(DESIGNS)]), Iris(rng.uniform(0.15, 0.6), int(rng.integers(5, 10)))
        light = rng.uniform(0.1, 0.3), rng.uniform(-0.3, 0.3)
        for ghost in trace_ghosts(lens, light, Frame.of(256, 256), iris, seed, count=8):
            left, top, width, height = cv2.boundingRect((brightest_of(ghost) > 0.02 * ghost.max()).view(np.uint8))
            if min(width, height) > 6 and min(left, top, 256 - left - width, 256 - top - height) > 2:
                yield ghost[top - 2 : top + height + 2, left - 2 : left + width + 2]


def _drawn_streaks(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """A bundle of strands of slightly different colours, at any angle."""
    while True:
        along, across = np.sin(np.linspace(0, np.pi, 200)), np.exp(-np.square(np.arange(-100, 100) / rng.uniform(2, 7)))
        strands = rng.uniform(0.4, 1, (200, 1, 1)) * rng.uniform(0.8, 1, (200, 1, 3)) * rng.uniform(0.5, 1, 3)
        streak = (np.outer(across, along)[..., None] * strands).astype(np.float32)
        yield cv2.warpAffine(streak, cv2.getRotationMatrix2D((100, 100), rng.uniform(0, 180), 1), (200, 200))


def _laid_on_snapshots(
    photos: Path, flares: Iterator[np.ndarray], sizes: tuple[int, int], rng: np.random.Generator
) -> Iterator[Case]:
    """Added in linear light, from faint to clipped, and compressed as a camera would."""
    for path, flare in zip(list_photos(photos / "no-flare")[::2], flares, strict=False):
        truth, scale = read_photo(path).pixels, rng.uniform(*sizes) / max(flare.shape)
        flare = cv2.resize(flare, None, fx=scale, fy=scale)
        top, left = rng.integers(0, np.subtract(truth.shape[:2], flare.shape[:2]) + 1)
        added = np.zeros(truth.shape, np.float32)
        added[top : top + flare.shape[0], left : left + flare.shape[1]] = flare / np.percentile(flare, 99.5)
        light = np.minimum(SRGB.decode(truth) + added * np.float32(np.exp(rng.uniform(-2.3, 0.7))), 1)
        pixels = cv2.imdecode(cv2.imencode(".jpg", SRGB.encode(light, np.uint8)[..., ::-1])[1], cv2.IMREAD_COLOR_RGB)
        mask = _widened(brightest_of(added) > 0.02, 6)
        yield Case(Photo(pixels), marks_of_mask(mask), mask, truth, removes=False)


def traced_ghosts(photos: Path, model: Model) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    return islice(_laid_on_snapshots(photos, _traced_ghosts(rng), (15, 110), rng), 160)


def drawn_streaks(photos: Path, model: Model) -> Iterator[Case]:
    rng = np.random.default_rng(1)
    return islice(_laid_on_snapshots(photos, _drawn_streaks(rng), (120, 220), rng), 40)


def whole_pairs(name: str, photos: Path, model: Model) -> Iterator[Case]:
    folder = photos / "pairs" / name
    for photo, truth in _pairs(folder):
        assert photo.path is not None
        ignored = [read_photo(path).pixels[..., 1] > 127 for path in folder.glob(f"ignore/{photo.path.stem}.*")]
        yield Case(photo, (), ~ignored[0] if ignored else np.ones(truth.shape[:2], bool), truth)


def no_flare(photos: Path, model: Model) -> Iterator[Case]:
    for photo in map(read_photo, list_photos(photos / "no-flare")):
        yield Case(photo, (), np.ones(photo.pixels.shape[:2], bool), photo.pixels)


Sets = dict[str, Callable[[Path, Model], Iterator[Case]]]
WHOLE: Sets = {name: partial(whole_pairs, name) for name in ("flare7k", "flarex", "mild-night", "scratched")}
WHOLE["no-flare"] = no_flare
MARKED: Sets = {
    each.__name__.replace("_", "-"): each
    for each in (transplants, sky_ghosts, ghost_spots, real_streaks, traced_ghosts, drawn_streaks)
}
