"""Random folders, flags and repeated runs. Each photo is of its own grey, by which its result is known."""

import os
import random
from pathlib import Path

import numpy as np
import pytest

from flareapp.photo.reading import list_photos
from tests.support import fake_estimate, load, save

FOLDERS = ["library", "library/june", "library/June", "library/july", "library/july/sea"]
STEMS = ["a", "a", "A", "a-jpg", "a-png", "a-png-2", "a-mask", "a-flare", "b"]
SUFFIXES = [".jpg", ".JPG", ".png", ".tif", ".webp"]
OUTS = ["out", "out", "out", "library", "library/cleaned", "shortcut"]


def files():
    """What each file holds, or where each link points."""
    found = (Path(folder, name) for folder, _, names in os.walk(".") for name in names)
    return {path: os.readlink(path) if path.is_symlink() else path.read_bytes() for path in found}


def grey(path):
    """None for a flare or mask file, and for what is no picture."""
    try:
        pixels = load(path)
    except OSError:
        return None
    return round(pixels.flat[0] / 4) or None if pixels.ndim == 3 else None


def add_something(rng, level, photos):
    path = Path(rng.choice(FOLDERS), rng.choice(STEMS) + rng.choice(SUFFIXES))
    path.parent.mkdir(parents=True, exist_ok=True)
    if os.path.lexists(path):
        return
    kind = rng.choice(["photo"] * 6 + ["link", "hard link", "broken link", "damaged"]) if photos else "photo"
    if kind == "photo":
        photos.append(save(path, np.full((8, 8, 3), 4 * level, np.uint8), lossless=True, quality=100))
    elif kind == "damaged":
        path.write_bytes(b"\xff\xd8\xff" + rng.randbytes(9))
    elif kind == "hard link":
        os.link(rng.choice(photos), path)
    else:
        path.symlink_to(rng.choice(photos).absolute() if kind == "link" else "gone")


def random_command(rng, photos):
    out, flags = rng.choice(OUTS), rng.choice([[], ["--overwrite"], ["--overwrite"], ["--skip-existing"]])
    flags += rng.choice([[], ["--format", "png"], ["--format", "png"], ["--format", "jpg"]])
    flags += [flag for flag in ("--save-mask", "--save-flare", "--no-metadata") if rng.random() < 0.2]
    if rng.random() < 0.3 and out.startswith(("out", "library/")):
        inputs = rng.sample(photos, min(2, len(photos)))
    elif rng.random() < 0.3:  # a photo into its own folder, among others that are not being cleaned
        inputs = [rng.choice(photos)]
        out = inputs[0].parent
    else:
        inputs, flags = [Path("library")], flags + ["-r"] + ["--mirror"] * (rng.random() < 0.4)
    return inputs, Path(out), flags


@pytest.mark.parametrize("seed", range(int(os.environ.get("FLAREAPP_LIBRARIES", 12))))
def test_nothing_of_the_users_changes_and_each_photo_gets_its_result_or_a_message(run, tmp_path, monkeypatch, seed):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "flareapp.export.batch.estimate_with",
        lambda _, photo: fake_estimate(photo, lambda shown: shown),
    )
    rng, levels, photos, results = random.Random(seed), iter(range(10, 60)), [], {}
    Path("shortcut").symlink_to("library")
    save(Path("library/first.png"), np.full((8, 8, 3), 8, np.uint8))
    for _ in range(5):
        for _ in range(rng.randint(2, 5)):
            add_something(rng, next(levels), photos)
        if results and rng.random() < 0.3:  # the user changes a result, which makes it theirs
            changed = rng.choice(sorted(results))
            changed.write_bytes(changed.read_bytes() + b"rated")
            del results[changed]
        inputs, out, flags = random_command(rng, photos)
        sources = list_photos(inputs[0], recursive=True) if inputs[0].is_dir() else inputs
        sources = [path for path in sources if path in photos or path.is_symlink()]
        before = files()

        status, _, errors = run("remove", *inputs, "-o", out, "--strength", 0, *flags)

        after = files()
        assert {path: after.get(path) for path in before if path not in results} == {
            path: content for path, content in before.items() if path not in results
        }
        assert {path: grey(path) for path in results} == results  # none has gone to another photo
        results |= {path: grey(path) for path in after.keys() - before.keys()}
        ours = [path for path in after if path in results or after[path][-5:] == b"rated"]
        for source in sources:
            folder = (out / source.parent.relative_to("library") if "--mirror" in flags else out).resolve()
            has_result = any(path.parent.resolve() == folder and grey(path) == grey(source) for path in ours)
            assert f"error: {source}: " in errors or (has_result and grey(source)), source
        assert status == ("error: " in errors)
