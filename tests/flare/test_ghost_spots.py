import cv2
import numpy as np
import pytest

from flareapp.edit.edit import Edit
from flareapp.flare.ghost_spots import find_spots
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.support import difference, with_green_dot


@pytest.mark.parametrize("scale", [1, 3])
def test_the_dot_is_found_and_healed_with_its_rim_and_grain(scale):
    pixels, clean, (x, y) = with_green_dot(756 * scale, 1008 * scale)
    photo = Photo(pixels)
    (spot,) = find_spots(photo)
    assert (spot.x, spot.y) == pytest.approx((x, y), abs=0.003)
    healed = Renderer(photo, None).render(Edit(spots=(spot,)))
    assert difference(cv2.blur(healed, (5, 5)), cv2.blur(clean, (5, 5))).max() <= 4
    row, column = round(y * 756 * scale), round(x * 1008 * scale)
    inside = slice(row - 5 * scale, row + 5 * scale), slice(column - 5 * scale, column + 5 * scale), 1
    assert healed[inside].std() == pytest.approx(clean[inside].std(), rel=0.25)
    assert np.array_equal(healed[: row - 20 * scale], pixels[: row - 20 * scale])


def test_a_dot_with_no_light_opposite_is_part_of_the_scene():
    pixels = with_green_dot()[0]
    pixels[:378] = pixels[:378, ::-1]
    assert find_spots(Photo(pixels)) == ()
