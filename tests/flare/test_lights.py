import cv2
import numpy as np
import pytest
from scipy import ndimage

from flareapp.edit.edit import Edit, LightChoice
from flareapp.flare.paper_mask import paper_mask
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.support import fake_estimate


def night(*lamps, size=(800, 1200)):
    pixels = np.full((*size, 3), 70, np.uint8)
    for x, y, radius, colour in lamps:
        cv2.circle(pixels, (x, y), radius, colour, -1)
    return pixels


def renderer_of(pixels, keeps_lights=False):
    """With a model that dims everything, lights included, as the paper's does."""
    photo = Photo(pixels)
    return Renderer(photo, fake_estimate(photo, lambda shown: shown * 0.5, 160, keeps_lights))


WHITE = (255, 255, 255)
TWO_LAMPS = night((300, 400, 100, WHITE), (900, 400, 6, WHITE))


def test_each_light_is_feathered_by_its_own_size():
    renderer = renderer_of(TWO_LAMPS)
    cleaned, mask = renderer.render(Edit()), renderer.light_mask(Edit(feather=3))[400]
    assert (cleaned[TWO_LAMPS == 255] == 255).all()
    large, small = np.count_nonzero(mask[401:700]), np.count_nonzero(mask[907:])
    assert large > 4 * small > 12
    assert renderer.light_mask(Edit(blend="paper"))[400, 900] < 10  # the fault that this avoids


@pytest.mark.parametrize("radius", [4, 6])  # a speck in the overview, and a light
def test_a_small_lamp_in_a_large_frame_stays_bright(radius):
    pixels = night((2001, 1501, radius, WHITE), size=(3000, 4000))
    assert (
        renderer_of(pixels).render(Edit(), (2001 - radius // 2, 1501 - radius // 2, radius + 1, radius + 1)).min()
        >= 250
    )


@pytest.mark.parametrize("colour", [(255, 30, 20), (20, 60, 255), (40, 255, 60)])
def test_a_coloured_lamp_is_found_and_kept(colour):
    renderer = renderer_of(night((600, 400, 15, colour)))
    assert len(renderer.lights(Edit()).found) == 1
    assert renderer.render(Edit())[400, 600].tolist() == list(colour)


@pytest.mark.parametrize("white", [224, 232, 246])
def test_a_sun_that_clips_under_full_white_is_kept(white):
    pixels = night((600, 400, 40, (white,) * 3))
    assert renderer_of(pixels).render(Edit())[400, 600].min() == white


def test_a_matte_sky_is_white_although_sharpening_overshoots_it():
    pixels = night()
    pixels[:400], pixels[399] = 228, np.linspace(228, 250, 1200)[:, None]
    assert renderer_of(pixels).render(Edit())[200, 600].min() == 228


def test_the_brightest_part_of_a_photo_that_does_not_clip_is_no_light():
    ramp = np.linspace(0, 245, 1200).astype(np.uint8)
    assert not renderer_of(np.tile(ramp[:, None], (800, 1, 3))).lights(Edit()).found


@pytest.mark.parametrize("colour", [(220, 240, 255), (255, 240, 200), (225, 245, 225)], ids=["blue", "cream", "green"])
def test_an_even_pale_colour_is_not_taken_for_the_photos_white(colour):
    pixels = night()
    pixels[:400] = colour
    assert not renderer_of(pixels).lights(Edit()).found


def test_a_red_wall_is_no_light():
    pixels = night()
    pixels[:400] = (255, 40, 30)
    assert not renderer_of(pixels).lights(Edit()).found


@pytest.mark.parametrize("keeps_lights", [True, False])
@pytest.mark.parametrize("height", [350, 60])
def test_a_clipped_sky_stays_white_and_brings_no_flare_back(keeps_lights, height):
    pixels = night()
    pixels[:height] = 255
    cleaned = renderer_of(pixels, keeps_lights).render(Edit())
    assert cleaned[:height].min() == 255
    assert cleaned[height + 10 :].max() < 45


def test_a_sky_with_a_soft_edge_keeps_it():
    pixels = night()
    pixels[:400] = np.clip(np.linspace(1000, 70, 400), 0, 255)[:, None, None]
    column = renderer_of(pixels).render(Edit())[:, 600, 0].astype(int)
    assert 0 <= -np.diff(column[:400]).max() <= -np.diff(column[:400]).min() <= 10


def test_a_thick_light_keeps_its_core_even_if_the_model_dims_it():
    photo = Photo(night((600, 400, 60, WHITE)))
    ramp = np.linspace(0.9, 0.1, 200, dtype=np.float32)[:, None]  # it leaves only the lamp's left edge brightest
    estimate = fake_estimate(photo, lambda shown: shown * cv2.resize(ramp.T, shown.shape[1::-1])[..., None], 160)
    assert Renderer(photo, estimate).render(Edit())[380:420, 580:620].min() == 255


@pytest.mark.parametrize("background", [(70, 70, 70), (90, 150, 245), (235, 235, 235)], ids=["night", "blue", "pale"])
@pytest.mark.parametrize(("radius", "half_width"), [(30, 10), (40, 20), (110, 20)], ids=["thin", "broad", "sky-sized"])
def test_clipped_flare_that_the_model_removes_is_no_light(background, radius, half_width):
    truth = cv2.circle(np.full((800, 1200, 3), background, np.uint8), (600, 400), radius, WHITE, -1)
    pixels = truth.copy()
    pixels[400 - half_width : 400 + half_width, 200:1000] = 255
    photo = Photo(pixels)
    estimate = fake_estimate(
        photo, lambda shown: cv2.resize(truth, shown.shape[1::-1], interpolation=3) / np.float32(255), 320
    )
    cleaned = Renderer(photo, estimate).render(Edit(insist=True))
    assert cleaned[400, 600].min() == 255
    assert cleaned[400, 300].tolist() == pytest.approx(background, abs=3)


@pytest.mark.parametrize("colour", [WHITE, (90, 120, 255)], ids=["white", "blue"])
def test_a_clipped_bead_of_a_streak_is_no_light(colour):
    truth = night((600, 400, 30, WHITE))
    photo = Photo(night((600, 400, 30, WHITE), (300, 400, 7, colour)))
    estimate = fake_estimate(
        photo, lambda shown: cv2.resize(truth, shown.shape[1::-1], interpolation=3) / np.float32(255), 320
    )
    renderer = Renderer(photo, estimate)
    assert renderer.render(Edit(insist=True))[400, 300].tolist() == pytest.approx((70, 70, 70), abs=3)
    assert renderer.render(Edit(insist=True, lights=(LightChoice(0.25, 0.5, True),)))[400, 300].max() == 255


def test_the_main_light_is_never_put_out():
    assert renderer_of(night((600, 400, 12, WHITE)), keeps_lights=True).render(Edit())[400, 600].min() == 255


def test_threshold_feather_and_glow():
    renderer = renderer_of(night((300, 400, 30, WHITE), (900, 400, 30, (230, 230, 230))))
    assert [len(renderer.lights(Edit(threshold=value)).found) for value in (0.97, 0.85)] == [1, 2]
    areas = [
        renderer.light_mask(Edit(**edit)).sum()
        for edit in ({"feather": 0}, {}, {"feather": 3}, {"feather": 3, "glow": 0.5})
    ]
    assert areas == sorted(set(areas))
    assert (np.diff(renderer.light_mask(Edit(feather=3, glow=0.5))[400, 300:700].astype(int)) <= 0).all()


def test_a_click_turns_a_light_off_and_on_or_adds_one():
    renderer = renderer_of(night((300, 400, 30, WHITE), (900, 400, 20, (200, 190, 150))))
    off, on, added = LightChoice(0.25, 0.5, False), LightChoice(0.255, 0.5, True), LightChoice(0.75, 0.5, True)
    masks = [
        renderer.light_mask(Edit(lights=clicks))[400, [300, 915]].tolist() for clicks in ((), (off,), (off, on, added))
    ]
    assert masks == [[255, 0], [0, 0], [255, 255]]


def test_the_papers_rule_equals_a_direct_computation():
    luminance = night((100, 100, 25, WHITE), (220, 160, 5, WHITE), size=(200, 600))[..., 0]
    luminance[20, 400] = 255  # a speck, which the opening removes

    def disk(diameter):
        y, x = np.mgrid[-40:41, -40:41]
        inside = np.hypot(x, y) <= diameter / 2
        return inside[inside.any(1)][:, inside.any(0)]

    mask = ndimage.binary_opening(luminance / 255 > 0.99, disk(0.005 * 600))
    kernel = disk(2 * np.sqrt(np.bincount(ndimage.label(mask)[0][mask]).max() / np.pi))
    expected = np.clip(3 * ndimage.convolve(mask.astype(float), kernel / kernel.sum()), 0, 1)
    assert expected[20, 400] == 0
    assert np.allclose(paper_mask(np.ascontiguousarray(luminance)), expected, atol=1e-4)
