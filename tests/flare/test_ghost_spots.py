import csv

import cv2
import numpy as np
import pytest

from flareapp.edit.edit import Edit
from flareapp.flare.ghost_spots import find_spots, spot_at
from flareapp.photo.photo import Photo
from flareapp.photo.reading import list_photos, read_photo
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


def test_a_click_snaps_to_the_dot_under_it():
    pixels, _, (x, y) = with_green_dot()
    snapped, plain = spot_at(Photo(pixels), x + 0.004, y), spot_at(Photo(pixels), 0.1, 0.9)
    assert (snapped.x, snapped.y) == pytest.approx((x, y), abs=0.002)
    assert (plain.x, plain.y) == (0.1, 0.9)


@pytest.mark.parametrize("turned_and_doubled", [False, True])
def test_real_green_dots(photos, turned_and_doubled):
    found = wrong = 0
    for box in csv.DictReader((photos / "ghost-spots/boxes.csv").read_text().splitlines()):
        photo = read_photo(photos / "ghost-spots" / box["file"])
        width, height = photo.size
        if turned_and_doubled:
            photo = Photo(cv2.resize(cv2.rotate(photo.pixels, cv2.ROTATE_90_CLOCKWISE), None, fx=2, fy=2))
        places = [(spot.y, 1 - spot.x) if turned_and_doubled else (spot.x, spot.y) for spot in find_spots(photo)]
        left, top, right, bottom = (int(box[key]) for key in ("xmin", "ymin", "xmax", "ymax"))
        hits = sum(left <= x * width <= right and top <= y * height <= bottom for x, y in places)
        found, wrong = found + bool(hits), wrong + len(places) - hits
    assert found >= 23
    assert wrong <= 2


def test_clean_scenes_rarely_get_a_spot(photos):
    paths = list_photos(photos / "scenes/validation")[::2]
    assert sum(bool(find_spots(read_photo(path))) for path in paths) <= 0.02 * len(paths)


def test_lamps_twins_at_night(photos):
    counts = [len(find_spots(read_photo(path))) for path in list_photos(photos / "unpaired/night-ghosts")]
    assert min(counts) >= 1
    assert counts[0] >= 15
    assert counts[3] >= 5  # a bright fixture there nearly passes for the sun's dot
