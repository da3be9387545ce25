from itertools import product
from pathlib import Path

import cv2
import numpy as np
import pytest
import safetensors.torch
import torch

from flareapp.core.errors import ModelError
from flareapp.core.resources import shipped_model
from flareapp.edit.edit import Edit
from flareapp.flare import guard
from flareapp.flare.estimate import estimate_with, predict_with
from flareapp.model.devices import choose_device
from flareapp.model.files import ModelInfo, load_model, save_model
from flareapp.model.local import LocalModel
from flareapp.model.networks.paper import ContextAggregation, PaperUNet
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.photo.reading import list_photos, read_photo
from flareapp.render.renderer import Renderer
from tests.support import SAMPLE_LAMP, flared_pixels, texture

GUARDED = Path(__file__).parents[1] / "stored/1/guarded.safetensors"
DOUBTFUL = guard._WHETHER[0]


def test_the_papers_networks_have_its_shape():
    with torch.device("meta"):
        unet, can = PaperUNet(), ContextAggregation()
    assert round(sum(weight.numel() for weight in unet.parameters()) / 1e6, 1) == 31.0
    assert [block[0].out_channels for block in unet.down] == [64, 128, 256, 512, 1024]
    assert can.reduce.in_channels == 1475
    assert [layer.dilation[0] for layer in can.context[1::2]] == [1, 2, 4, 8, 16, 32, 64, 1]


@pytest.mark.parametrize(
    ("architecture", "options"),
    [("pyramid", {"widths": [4, 8]}), ("compact", {"widths": [4, 8]}), ("unet", {"width": 2}), ("can", {"width": 2})],
)
def test_the_app_runs_every_architecture(tmp_path, architecture, options):
    info = ModelInfo(architecture, options, 32, "Tiny", keeps_lights=False)
    save_model(tmp_path / "m.safetensors", info.build(), info)
    assert load_model(tmp_path / "m.safetensors")[1] == info
    photo = Photo(texture(33, 70))
    estimate = estimate_with(LocalModel(tmp_path / "m.safetensors"), photo)
    assert Renderer(photo, estimate).render(Edit()).shape == photo.pixels.shape


@pytest.mark.parametrize("architecture", ["pyramid", "compact"])
@pytest.mark.parametrize("levels", [2, 3, 6])
def test_an_untrained_network_changes_nothing_and_every_weight_takes_part(architecture, levels):
    torch.manual_seed(0)
    network, picture = ModelInfo(architecture, {"widths": [8] * levels}).build(), torch.rand(2, 3, 64, 128)
    result = network(picture)
    assert torch.equal(result, picture)
    result.square().sum().backward()
    assert all(weight.grad is not None for weight in network.parameters())  # or several GPUs would wait for it


def test_the_shipped_model_is_small_and_cleans_the_sample(model):
    assert shipped_model().stat().st_size <= 8e6
    photo = Photo(flared_pixels())
    cleaned = Renderer(photo, estimate_with(model, photo)).render(Edit())
    assert cleaned[round(SAMPLE_LAMP[1] * 400), round(SAMPLE_LAMP[0] * 600)].min() >= 250
    assert cleaned[60:110, 80:160].mean() < 0.7 * photo.pixels[60:110, 80:160].mean()


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (700, 2), (60, 600)])
@pytest.mark.parametrize("level", [0, 128, 255])
def test_a_plain_picture_of_any_shape_is_left_as_it_is(model, shape, level):
    photo = Photo(np.full((*shape, 3), level, np.uint8))
    assert np.array_equal(Renderer(photo, estimate_with(model, photo)).render(Edit()), photo.pixels)


def answer_with(monkeypatch, model, cleaned, odds):
    """The same odds in each of the guard's planes."""
    monkeypatch.setattr(model, "run", lambda role, seen: np.dstack([cleaned(seen), *[odds(seen)] * 3]))


def test_the_mirrored_passes_lie_on_the_first(monkeypatch):
    model, shown = LocalModel(GUARDED, "cpu"), cv2.GaussianBlur(texture(96, 160) / np.float32(255), (0, 0), 6)
    shown[:, :80] *= 0.2
    shown[:48] *= 0.4
    answer_with(monkeypatch, model, lambda pictures: pictures, lambda pictures: DOUBTFUL + pictures[..., 0])
    assert np.abs(predict_with(model, shown)[..., 3:6] - DOUBTFUL - shown[..., :1]).mean() < 0.004


@pytest.mark.parametrize("odd", range(3))
def test_the_mirrored_passes_have_a_say_in_the_odds_alone(monkeypatch, odd):
    """In a small mirror image, a clear sky can pass for a veil."""
    model, shown = LocalModel(GUARDED, "cpu"), np.full((96, 160, 3), 0.5, np.float32)
    veils, odds = iter([0.1, 0.4, 0.4]), iter(DOUBTFUL + 0.9 * np.eye(3, dtype=np.float32)[odd])
    answer_with(monkeypatch, model, lambda seen: seen - next(veils), lambda seen: 0 * seen[..., 0] + next(odds))
    assert np.allclose(predict_with(model, shown), [0.4] * 3 + [DOUBTFUL + 0.3] * 3)


@pytest.mark.parametrize("odds", [-5, 9])
def test_a_sure_guard_gets_one_pass(monkeypatch, odds):
    model, passes = LocalModel(GUARDED, "cpu"), []
    answer_with(monkeypatch, model, lambda seen: passes.append(seen) or seen, lambda seen: 0 * seen[..., 0] + odds)
    predict_with(model, np.full((96, 160, 3), 0.5, np.float32))
    assert len(passes) == 1


@pytest.mark.parametrize("colour", [(1, 0.1, 0.05), (1, 0.45, 0.15), (0.2, 1, 0.3), (0.15, 0.35, 1)])
@pytest.mark.parametrize("glare", [3, 12])
def test_a_glare_that_clips_one_channel_leaves_no_ring_of_the_opposite_colour(model, colour, glare):
    distance = np.hypot(*np.indices((384, 384)) - 170)
    light = 0.03 + (glare / (1 + np.square(distance / 22)) + 30 * (distance < 7))[..., None] * colour
    photo, own = Photo(SRGB.encode(np.minimum(light, 1).astype(np.float32), np.uint8)), np.argmax(colour)
    ring = (photo.pixels == 255).sum(2) == 1
    cleaned = Renderer(photo, estimate_with(model, photo)).render(Edit(insist=True))[ring].astype(int)
    assert cleaned.mean() < photo.pixels[ring].mean() - 20
    assert (cleaned.max(1) - cleaned[:, own]).max() <= 12


def test_frames_of_a_burst_lose_the_same_flare(model, photos):
    """Veils are the hardest, since little shows how thick they are."""
    spreads = {}
    for path in (photos / "unpaired/everyday").glob("veil-*"):
        pixels = read_photo(path).thumbnail(800)
        frames = [Photo(pixels[rows, columns].copy()) for rows, columns in product(np.s_[8:, :-8], repeat=2)]
        left = [Renderer(each, estimate_with(model, each)).render(Edit()).mean() for each in frames]
        spreads[path.stem] = np.ptp([each.pixels.mean() for each in frames] - np.array(left))
    assert spreads["veil-1"] <= 3
    assert np.median(list(spreads.values())) <= 3
    assert max(spreads.values()) <= 9


def test_two_real_frames_of_a_burst_lose_the_same_flare(model, photos):
    if not (folder := photos.parent / "faults/burst-flicker").is_dir():
        pytest.skip("the burst's frames are not beside the test photos")
    frames = [read_photo(path) for path in list_photos(folder)]
    removed = [each.pixels.mean() - Renderer(each, estimate_with(model, each)).render(Edit()).mean() for each in frames]
    assert np.ptp(removed) <= 3


def test_skies_with_little_flare_keep_their_light(model, photos):
    skies = [read_photo(path) for path in (photos / "unpaired/everyday").glob("sky-*")]
    cleaned = [Renderer(sky, estimate_with(model, sky)).render(Edit()) for sky in skies]
    assert min(np.median(after) / np.median(sky.pixels) for sky, after in zip(skies, cleaned, strict=True)) >= 0.95


def test_every_off_frame_photo_is_found_flared(model, photos):
    paths = sorted((photos / "unpaired/off-frame").iterdir())
    assert paths
    assert not [path.name for path in paths if not estimate_with(model, read_photo(path)).found]


def test_folding_the_normalisation_changes_nothing(model):
    shown = flared_pixels(192).astype(np.float32) / 255
    with torch.no_grad():
        plain = load_model(shipped_model())[0](torch.from_numpy(shown).permute(2, 0, 1)[None])[0].permute(1, 2, 0)
    assert np.abs(model.run("remover", shown) - plain.numpy()).max() < 0.2 / 255


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("cut", "damaged"),
        ("foreign", "not a Flareapp model"),
        ("newer", "newer"),
        ("nan", "not finite"),
        ("missing", "do not fit"),
        ("huge", "do not fit"),
    ],
)
def test_a_damaged_model_is_a_clear_error(tmp_path, fault, cause):
    path, weights = tmp_path / "m.safetensors", safetensors.torch.load_file(shipped_model())
    with safetensors.safe_open(shipped_model(), "pt") as file:
        metadata = file.metadata() | ({"version": "2"} if fault == "newer" else {})
    if fault == "huge":
        metadata["options"] = '{"widths": [16, 100000000]}'
    if fault == "nan":
        weights["stem.0.weight"][0] = torch.nan
    if fault == "missing":
        del weights["stem.0.weight"]
    data = safetensors.torch.save(weights, None if fault == "foreign" else metadata)
    path.write_bytes(data[:5000] if fault == "cut" else data)
    with pytest.raises(ModelError, match=cause):
        LocalModel(path)


def test_a_result_that_is_not_finite_is_an_error(monkeypatch):
    model = LocalModel(device="cpu")
    monkeypatch.setattr(model, "_forward", lambda network, batch: batch / 0)
    with pytest.raises(ModelError, match="not finite"):
        estimate_with(model, Photo(texture(40, 40)))


def test_a_gpu_is_preferred_and_the_cpu_stands_in(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert [choose_device(name)[0].type for name in (None, "cpu", "mps")] == ["cuda", "cpu", "cpu"]
    assert "CPU does the work" in choose_device("mps")[1]
