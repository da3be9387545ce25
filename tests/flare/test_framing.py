"""The result follows the photo, and not its packaging."""

import cv2
import numpy as np
import pytest

from flareapp.edit.edit import Edit, Mark, Spot
from flareapp.flare.estimate import estimate_with
from flareapp.flare.framing import has_border, picture_region
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo
from flareapp.render.renderer import Renderer
from tests.support import difference, fake_estimate, flared_pixels, texture

BOX = (((0.5, 0.4), (0.7, 0.4), (0.7, 0.7), (0.5, 0.7)),)
EVERY_TOOL = Edit(veil=0.5, shadows=0.5, spots=(Spot(0.2, 0.8),), marks=(Mark(BOX), Mark(BOX, retouch=True)))


def cleaned(model, pixels, edit=None, **fields):
    photo = Photo(np.ascontiguousarray(pixels), **fields)
    return Renderer(photo, estimate_with(model, photo), model).render(edit or Edit())


def bordered(pixels, sides, level):
    return np.pad(pixels, (*sides, (0, 0)), constant_values=level)


@pytest.mark.parametrize(
    ("sides", "level"),
    [(((4, 4), (4, 4)), 0), (((60, 60), (0, 0)), 0), (((0, 0), (9, 0)), 3), (((9, 30), (9, 9)), 235)],
)
def test_a_border_is_untouched_and_hardly_changes_what_is_inside(model, sides, level):
    pixels, (top, left) = flared_pixels(), (side[0] for side in sides)
    framed, plain = cleaned(model, bordered(pixels, sides, level)), cleaned(model, pixels)
    inside = framed[top : top + pixels.shape[0], left : left + pixels.shape[1]]
    assert np.array_equal(framed, bordered(inside, sides, level))
    assert difference(inside, plain).mean() < 0.1 * difference(pixels, plain).mean()


@pytest.mark.parametrize("edit", [Edit(strength=0, sunstar=1), Edit(strength=0, marks=(Mark(BOX, retouch=True),))])
def test_a_sunstar_and_a_mark_work_inside_a_border(model, edit):
    framed = bordered(flared_pixels(), ((20, 20), (20, 20)), 0)
    result = cleaned(model, framed, edit)
    assert difference(result, framed).max() > 5
    assert not result[:20].any()


def test_the_same_holds_for_real_photos(model, photos):
    for path in sorted((photos / "unpaired/everyday").glob("*.jpg"))[::4]:
        pixels = read_photo(path).thumbnail(500)
        framed = cleaned(model, bordered(pixels, ((5, 5), (5, 5)), 0))
        assert difference(framed[5:-5, 5:-5], cleaned(model, pixels)).mean() < 1, path.name


def test_a_scans_grainy_frame_is_a_border_and_a_clipped_sky_is_not():
    scan = bordered(texture(200, 300), ((7, 9), (11, 13)), 6)
    scan += np.random.default_rng(0).integers(0, 8, scan.shape, np.uint8)
    assert picture_region(Photo(scan)) == (11, 7, 300, 200)
    assert not has_border(Photo(bordered(texture(200, 300), ((50, 0), (0, 0)), 255)))
    assert not has_border(Photo(np.zeros((200, 300, 3), np.uint8)))


def test_what_lies_under_transparency_has_no_say(model):
    pixels = flared_pixels()
    alpha = np.where(np.add(*np.indices(pixels.shape[:2])) > 850, 0, 255).astype(np.uint8)
    black, white = (cleaned(model, np.where(alpha[..., None], pixels, np.uint8(v)), alpha=alpha) for v in (0, 200))
    assert difference(black, white)[alpha > 0].mean() < 0.5


@pytest.mark.parametrize("turn", [0, 190, 230])
def test_a_panorama_gets_no_step_at_its_seam(model, turn):
    half = cv2.resize(flared_pixels(), (400, 400))
    pixels = np.roll(np.hstack([half, half[:, ::-1]]), -turn, 1)
    result = cleaned(model, pixels)
    before, after = (difference(each[:, 0], each[:, -1]) for each in (pixels, result))
    assert difference(result, pixels).mean() > 3
    assert after.mean() <= 1.3 * before.mean() + 0.1
    assert after.max() <= 1.3 * before.max() + 1


@pytest.mark.parametrize("edit", [Edit(insist=True), EVERY_TOOL], ids=["default", "every tool"])
def test_black_and_white_stays_so(model, edit):
    grey = np.dstack([flared_pixels()[..., 1]] * 3)
    result = cleaned(model, grey, edit)
    assert difference(result, grey).mean() > 3
    assert np.ptp(result, axis=2).max() == 0


def test_a_toned_print_keeps_its_tone():
    sepia = np.rint(255 * np.linspace(0, 1, 256)[:, None] ** (0.85, 1, 1.25)).astype(np.uint8)
    photo = Photo(sepia[flared_pixels()[..., 1]])
    result = Renderer(photo, fake_estimate(photo, lambda shown: shown * np.float32((0.6, 0.8, 1)))).render(Edit())
    assert difference(result, photo.pixels).mean() > 5
    assert np.quantile(difference(result, sepia[result[..., 1]]), 0.99) <= 3
