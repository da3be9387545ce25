"""From file to file, with no window."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import rawpy
import tifffile
import torch
from PIL import Image, ImageDraw

from benchmarks.measuring import Row, copies, make_jpeg, plain_beside, python, seconds, with_ghosts
from flareapp.edit.edit import Edit
from flareapp.export.batch import NO_FLARE, Batch
from flareapp.flare.estimate import estimate_with
from flareapp.flare.ghosts import ghosts_in
from flareapp.model.local import LocalModel
from flareapp.model.networks.paper import PaperUNet
from flareapp.optics.presets import load_preset
from flareapp.optics.simulation import simulate, variation
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo
from flareapp.photo.tone import ToneCurve
from flareapp.photo.writing import ExportOptions
from tests.support import write_bayer_dng

_MORE = 5  # photos, in the longer of two batches
_INSIST = Edit(insist=True)
_PILLOW = """
import sys
from PIL import Image
from benchmarks.measuring import peak_gigabytes
Image.open(sys.argv[1]).save(sys.argv[1] + ".pillow.jpg", quality=95)
print(0, peak_gigabytes())
"""
ONE_PHOTO = """
import sys, time
from benchmarks.measuring import peak_gigabytes
from flareapp.cli.main import main
import flareapp.export.batch, flareapp.model.local
start = time.perf_counter()
assert main(["remove", sys.argv[1], "-o", sys.argv[1] + " out", "--overwrite", "--insist", *sys.argv[2:]]) == 0
print(time.perf_counter() - start, peak_gigabytes())
"""


def _clean(model: LocalModel, sources: list[Path], edit: Edit = _INSIST) -> None:
    batch = Batch(sources, sources[0].parent / "out", ExportOptions(overwrite=True), lambda _: edit)
    for outcome in batch.run(model):
        if outcome.error:
            raise outcome.error
        if not edit.insist and NO_FLARE not in outcome.notes:
            raise SystemExit("Flare was found in the photo that should have none. Name another with --plain.")


def _one_more(work: str, target: str, jpeg: Path, edit: Edit) -> Row:
    model, several = LocalModel(device="cpu"), copies(jpeg, 1 + _MORE)

    def pillow() -> None:
        with Image.open(jpeg) as image:
            image.save(jpeg.with_name("pillow.jpg"), quality=95)

    _clean(model, several[:3], edit)  # the decoder's start and torch's first run are no photo's cost
    one, more, theirs = seconds(lambda: _clean(model, [jpeg], edit), lambda: _clean(model, several, edit), pillow)
    return Row(work, (more - one) / _MORE, "s", target, "Pillow decoding and encoding", theirs)


def batch(jpeg: Path) -> Iterator[Row]:
    yield _one_more("One more 24 MP JPEG in a batch, with --ghosts 0", "2x", jpeg, replace(_INSIST, ghosts=0))
    healed = len(ghosts_in(read_photo(jpeg), LocalModel(device="cpu")).sure)
    yield _one_more(f"The same with ghosts sought, and {healed} healed", "4x", jpeg, _INSIST)


def no_flare(jpeg: Path) -> Iterator[Row]:
    yield _one_more("One more with no flare, whose data is kept", "1x", plain_beside(jpeg), Edit())


def raw(jpeg: Path) -> Iterator[Row]:
    model = LocalModel(device="cpu")
    dng = write_bayer_dng(jpeg.with_suffix(".dng"), ToneCurve().undo(SRGB.decode(read_photo(jpeg).pixels)))

    def plain() -> None:
        with rawpy.imread(str(dng)) as file:
            tifffile.imwrite(jpeg.with_name("rawpy.tif"), file.postprocess(output_bps=16, use_camera_wb=True))

    _clean(model, [jpeg])  # as for a batch
    ours, theirs = seconds(lambda: _clean(model, [dng]), plain, repeats=4)
    yield Row("A 24 MP RAW to 16-bit TIFF", ours, "s", "1.5x", "rawpy and tifffile", theirs)


def estimate(jpeg: Path) -> Iterator[Row]:
    model, pixels, unet = LocalModel(device="cpu"), read_photo(jpeg).pixels, PaperUNet().eval()
    (ours,) = seconds(lambda: estimate_with(model, Photo(pixels)), repeats=15)
    with torch.inference_mode():
        (theirs,) = seconds(lambda: unet(torch.rand(1, 3, 512, 512)), repeats=2)
    yield Row("The estimate for 24 MP, shrinking included", ours, "s", "0.02x", "the paper's U-Net at 512 px", theirs)


def size(jpeg: Path) -> Iterator[Row]:
    def cost(script: str, repeats: int, *arguments: object) -> np.ndarray:
        """Seconds, and gigabytes."""
        return np.array([python("-c", script, *arguments).split()[-2:] for _ in range(repeats)], float).T

    (time, memory), (_, pillows) = cost(ONE_PHOTO, 3, jpeg), cost(_PILLOW, 3, jpeg)
    yield Row("Peak memory, one 24 MP JPEG", memory, "GB", "1 GB", "Pillow decoding and encoding", pillows)
    yield Row("The same, for a batch of six", cost(ONE_PHOTO, 3, copies(jpeg, 1 + _MORE)[0].parent)[1], "GB", "1 GB")
    Image.new("L", (600, 400), 255).save(mask := jpeg.with_name("mask.png"))
    flared, _, streak = with_ghosts(jpeg)
    _, erased = cost(ONE_PHOTO, 1, flared, "--heal-spots", "--erase", mask)
    yield Row("The same, with ghosts sought and the whole frame marked", erased, "GB", "1 GB")
    stroke = Image.new("L", (600, 400))
    ImageDraw.Draw(stroke).line([(600 * x, 400 * y) for x, y in streak], 255, 30)
    stroke.save(mask)
    _, erased = cost(ONE_PHOTO, 1, flared, "--heal-spots", "--erase", mask)
    yield Row("The same, with ghosts sought and a long streak marked", erased, "GB", "1 GB")
    large = cost(ONE_PHOTO, 1, make_jpeg(read_photo(jpeg).pixels, jpeg.with_name("240.jpg"), (18974, 12649)))
    yield Row("240 MP, time for each 24 MP", large[0] / 10, "s", "1.2x", "24 MP", time)
    yield Row("240 MP, memory for each 24 MP", large[1] / 10, "GB", "1.2x", "24 MP", memory)


def simulator(jpeg: Path) -> Iterator[Row]:
    presets = (variation(load_preset("phone"), number, same_lens=False) for number in range(99))
    (draft,) = seconds(lambda: simulate(next(presets), (320, 320), draft=True), repeats=9)
    yield Row("The simulator's draft, with new dirt", 1000 * draft, "ms", "150 ms")
    (final,) = seconds(lambda: simulate(next(presets), (768, 768)))
    yield Row("Its final picture", final, "s", "1 s")
