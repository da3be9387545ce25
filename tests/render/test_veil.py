from dataclasses import replace

import numpy as np
import pytest

from flareapp.cli.main import main
from flareapp.edit.edit import Edit, Stroke
from flareapp.evaluate.metrics import psnr
from flareapp.flare.estimate import estimate_with
from flareapp.photo.colour import SRGB
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, box
from tests.support import difference, load, save, texture

LEFT = Stroke(((0.1, 0.5), (0.2, 0.5)), 0.1, 0.2, 1.0)


def renderer_of(pixels, certainty=1.0):
    photo, model = Photo(pixels), StandIn()
    return Renderer(photo, replace(estimate_with(model, photo), certainty=certainty), model), model


def veiled(light):
    """Dark and bright blocks under a sky, and the same with `light` added."""
    clean = np.kron(texture(12, 18) / np.float32(255), np.ones((16, 16, 1), np.float32)) ** 3
    clean *= np.kron(np.random.default_rng(0).random((48, 72, 1), np.float32) ** 2, np.ones((4, 4, 1), np.float32)) * 2
    clean[:60] = 0.3, 0.45, 0.7
    return SRGB.encode(clean, np.uint8), SRGB.encode(clean + np.float32(light), np.uint8)


def test_the_network_runs_once_and_never_as_the_slider_or_a_stroke_moves():
    renderer, model = renderer_of(texture(60, 90))
    renderer.render(Edit())
    assert "veil" not in model.asked
    renderer.render(Edit(veil=0.1))
    asked = len(model.asked)
    for edit in (Edit(veil=0.6), Edit(veil=1, strength=0.5), Edit(veil_strokes=(LEFT,))):
        renderer.render(edit)
    assert len(model.asked) == asked


def test_the_light_is_given_back_and_is_no_part_of_the_flare_layer():
    renderer, _ = renderer_of(pixels := texture(60, 90), certainty=0)
    mean = SRGB.decode(pixels).mean()
    assert SRGB.decode(renderer.render(Edit(veil=1))).mean() == pytest.approx(mean, rel=0.08)
    assert SRGB.decode(renderer.render(Edit(veil=1), layer="flare")).mean() == pytest.approx(0.38 * mean, rel=0.08)


@pytest.mark.parametrize("certainty", [0, 0.5, 1])
def test_a_stroke_takes_the_veil_out_under_it_alone(certainty):
    renderer, _ = renderer_of(texture(60, 90), certainty)
    before, after = renderer.render(Edit()), renderer.render(Edit(veil_strokes=(LEFT,)))
    assert after[28:32, 10:16].mean() == pytest.approx(0.8 * before[28:32, 10:16].mean(), rel=0.03)
    assert np.array_equal(after[:, 45:], before[:, 45:])


@pytest.mark.parametrize("edit", [Edit(), Edit(veil=0.4), Edit(veil=1), Edit(haze=0.5), Edit(haze=0, rays=0, ghosts=0)])
def test_the_brush_follows_the_sliders_wherever_they_are_moved_later(edit):
    renderer, _ = renderer_of(texture(60, 90))
    edits = (replace(edit, strokes=(replace(LEFT, amount=amount, with_veil=True),)) for amount in (0, 0.5, 1, 1.5))
    none, less, same, more, plain = (
        renderer.render(each, layer="flare")[27:33, 10:17].mean() for each in (*edits, edit)
    )
    assert none == 0
    assert same == pytest.approx(plain, abs=0.5)
    assert none < less < same < more if edit.haze else more == 0


def test_a_mark_changes_nothing_far_from_it_under_a_veil():
    renderer, _ = renderer_of(texture(120, 180))
    before, after = (renderer.render(Edit(veil=1, marks=marks)) for marks in ((), (box(0.1, 0.3, 0.3, 0.6),)))
    assert difference(before, after)[:, 100:].max() == 0 < difference(before, after)[50:60, 30:40].min()


@pytest.mark.parametrize("white", [255, 228])
def test_a_sky_meets_its_clipped_part_without_an_edge(white):
    sky = np.minimum(np.linspace(150, 300, 300), white).astype(np.uint8)
    renderer, _ = renderer_of(np.tile(sky[:, None], (200, 1, 3)), certainty=0)
    lifted = renderer.render(Edit(veil=1, feather=0))[100, :, 1].astype(int)
    assert np.abs(np.diff(lifted)).max() <= 8
    assert lifted[20] < sky[20] - 3


def test_the_shipped_network_makes_blacks_black_with_no_halo_at_the_skyline(model):
    clean, flared = veiled((0.14, 0.1, 0.06))
    photo = Photo(flared)
    lifted = Renderer(photo, estimate_with(model, photo), model).render(Edit(veil=1))
    darkest = lifted[64:][clean[64:].max(2) < 12].mean(0)
    assert darkest.max() < 40
    assert np.ptp(darkest) < 15
    assert difference(lifted[52:58].mean((0, 1)), lifted[20:26].mean((0, 1))).max() < 8
    assert psnr(lifted, clean) > psnr(flared, clean) + 5


def test_the_command_lifts_a_veil_at_strength_zero_and_does_not_say_that_nothing_was_removed(tmp_path, capsys):
    photo = save(tmp_path / "a.png", flared := veiled(0.1)[1])
    assert main(["remove", str(photo), "-o", str(tmp_path / "b.png"), "--veil", "1", "--strength", "0"]) == 0
    assert np.percentile(load(tmp_path / "b.png"), 5) < np.percentile(flared, 5) - 10
    assert "none was removed" not in "".join(capsys.readouterr())
