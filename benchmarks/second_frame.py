"""Merging a 24 MP pair."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from benchmarks.files import ONE_PHOTO
from benchmarks.measuring import Row, make_jpeg, python, seconds
from flareapp.edit.edit import Edit
from flareapp.flare.estimate import estimate_with
from flareapp.flare.second_frame.files import second_frame_at
from flareapp.model.local import LocalModel
from flareapp.photo.reading import read_photo
from flareapp.render.renderer import Renderer
from tests.shaded import landscape, shaded_light, shot, sun_flare

_SHAPE, _DRAFT_SCALE = (1000, 1500), 0.12


def merging(jpeg: Path) -> Iterator[Row]:
    scene = landscape(*_SHAPE)
    lights = {"first.jpg": scene + sum(sun_flare(*_SHAPE).values()), "second.jpg": shaded_light(scene)}
    first, second = (make_jpeg(shot(light), jpeg.with_name(name), (6000, 4000)) for name, light in lights.items())
    photo, edit = read_photo(first), Edit(shaded=second_frame_at(second))
    estimate = estimate_with(LocalModel(device="cpu"), photo)
    (ours,) = seconds(lambda: Renderer(photo, estimate).prepare(edit), repeats=3)
    yield Row("Merging a 24 MP shaded frame, reading it included", ours, "s", "3 s")
    renderer, steps = Renderer(photo, estimate).for_drafts, count(1)
    (ours,) = seconds(lambda: renderer.render(replace(edit, haze=0.9 ** next(steps)), scale=_DRAFT_SCALE), repeats=11)
    yield Row("A draft of that as Haze moves", 1000 * ours[1:], "ms")
    peak = float(python("-c", ONE_PHOTO, first, "--shaded", second).split()[-1])
    yield Row("Peak memory, a 24 MP pair from file to file", peak, "GB", "1.5 GB")
