import cv2
import numpy as np
import pytest

from flareapp.edit.edit import Edit
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, box


def erased(pixels):
    renderer = Renderer(Photo(pixels), None, StandIn(lift=0.03))
    return renderer.render(Edit(strength=0, marks=(box(0.3, 0.3, 0.7, 0.7),)))


def test_a_white_sky_that_runs_into_a_mark_stays_white():
    pixels = np.full((200, 200, 3), 90, np.uint8)
    pixels[:100] = 255
    result = erased(pixels)
    assert (result[:95].min() >= 253, result[110:130, 80:120].max() < 86) == (True, True)


def test_a_white_ghost_on_a_pale_sky_is_not_kept():
    pixels = cv2.circle(np.full((200, 200, 3), 225, np.uint8), (100, 100), 32, (255,) * 3, -1)
    assert erased(pixels)[90:110, 90:110].mean() == pytest.approx(248, abs=2)
