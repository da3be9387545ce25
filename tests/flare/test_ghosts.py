"""Finding ghosts with the shipped finder, and which of them an edit heals."""

import csv
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

import flareapp
from flareapp.edit.edit import Edit, Spared, Spot, erases
from flareapp.flare.ghost_prior import Source, strong_lights
from flareapp.flare.ghosts import Ghosts, ghost_at, ghosts_in, with_found_ghosts
from flareapp.flare.outlines import area, contains
from flareapp.photo.photo import Photo
from flareapp.photo.reading import list_photos, read_photo
from flareapp.render.renderer import Renderer
from tests.erasing import StandIn, box, distance_from, sky, with_ghost
from tests.support import difference, with_green_dot

LARGE, WITHIN, DOUBTFUL = box(0.1, 0.1, 0.5, 0.5), box(0.2, 0.2, 0.3, 0.3), box(0.7, 0.7, 0.8, 0.8)
GHOSTS = Ghosts((600, 400), (LARGE, WITHIN), (DOUBTFUL,))


@pytest.mark.parametrize(
    ("edit", "healed", "offered"),
    [
        (Edit(), (LARGE, WITHIN), (DOUBTFUL,)),
        (Edit(heal_ghosts=False), (), (LARGE, WITHIN, DOUBTFUL)),
        (Edit(kept_ghosts=((0.25, 0.25),)), (LARGE,), (DOUBTFUL,)),
        (Edit(kept_ghosts=((0.4, 0.4), (0.75, 0.75), (0.9, 0.1))), (WITHIN,), ()),
        (Edit(marks=(WITHIN, DOUBTFUL)), (LARGE,), ()),
        (Edit(marks=(box(0.1, 0.1, 0.42, 0.5),)), (LARGE,), (DOUBTFUL,)),
        (Edit(marks=(replace(WITHIN, retouch=True),)), (LARGE, WITHIN), (DOUBTFUL,)),
        (Edit(spots=(Spot(0.75, 0.75, 0.05),)), (LARGE, WITHIN), ()),
    ],
)
def test_which_ghosts_are_healed_and_which_offered(edit, healed, offered):
    assert tuple(mark for mark in GHOSTS.healed_in(edit).marks if not isinstance(mark, Spared)) == healed + edit.marks
    assert GHOSTS.offered(edit) == offered


@pytest.mark.parametrize(("ghosts", "strength", "amounts"), [(0.5, 0.5, [0.25] * 2), (0.8, 2, [1] * 2), (0, 1, [])])
def test_ghosts_are_healed_by_the_sliders_amount_with_no_network(ghosts, strength, amounts):
    model, edit = StandIn(), GHOSTS.healed_in(Edit(ghosts=ghosts, strength=strength))
    renderer = Renderer(Photo(sky()), None, model)
    renderer.render(GHOSTS.healed_in(Edit()))
    model.asked.clear()
    renderer.render(edit)
    assert [mark.amount for mark in edit.marks if erases(mark)] == amounts
    assert not model.asked


@pytest.mark.parametrize("edit", [Edit(ghosts=0), Edit(strength=0)])
def test_the_finder_does_not_run_if_no_ghost_is_to_go(edit):
    assert with_found_ghosts(edit, Photo(with_green_dot()[0]), model=None) == edit


@pytest.mark.parametrize(
    ("edit", "heal_spots", "goes"),
    [(Edit(), False, True), (Edit(strength=0, heal_ghosts=False), True, True), (Edit(ghosts=0), True, False)],
)
def test_a_phones_dot_goes_by_itself(edit, heal_spots, goes):
    pixels, clean, place = with_green_dot()
    dot = distance_from(pixels.shape, *place) < 0.004
    assert (difference(flareapp.clean_array(pixels, edit, heal_spots=heal_spots), clean)[dot].mean() < 20) == goes


@pytest.mark.parametrize("white", [225, 235])
def test_ghosts_are_found_in_a_photo_that_clips_under_full_white(model, white):
    pixels, _, place = with_green_dot()
    photo = Photo(np.rint(pixels * (white / 255)).astype(np.uint8))
    assert len(strong_lights(photo)) == len(strong_lights(Photo(pixels))) == 1
    assert any(contains(mark, *place) for mark in ghosts_in(photo, model).sure)


def test_a_ghost_is_found_opposite_the_sun_and_nowhere_without_one(model):
    sunny = with_green_dot()[1]
    (ghost,) = ghosts_in(Photo(with_ghost(sunny, 0.33, 0.67, 0.05)), model).sure
    assert [x for x in (0.2, 0.285, 0.375, 0.46) if contains(ghost, x, 0.67)] == [0.285, 0.375]
    for pixels in (with_ghost(sky(756, 1008), 0.33, 0.67, 0.05), sunny):
        assert ghosts_in(Photo(pixels), model) == Ghosts((1008, 756))


def test_a_click_selects_the_ghost_under_it_and_no_other(model):
    photo = Photo(with_ghost(with_ghost(sky(), 0.3, 0.4, 0.05), radius=0.07))
    mark = ghost_at(photo, model, 0.62, 0.5)
    assert contains(mark, 0.535, 0.55)
    assert contains(mark, 0.665, 0.55)
    assert not contains(mark, 0.3, 0.4)
    assert area(ghost_at(photo, model, 0.9, 0.9)) < 0.002


def test_a_click_takes_the_smallest_of_the_ghosts_under_it():
    class OutlinesWhatItCanSee(StandIn):
        """From close by, a dot; from further off, the large patch about it."""

        def run(self, role, pictures):
            return np.float32(pictures[..., 1:2] > (0.9 if pictures.shape[1] > 200 else 0.7))

    pixels = with_ghost(with_ghost(sky(), 0.5, 0.5, 0.2, (0.3,) * 3), 0.5, 0.5, 0.02, (1,) * 3)
    mark = ghost_at(Photo(pixels), OutlinesWhatItCanSee(), 0.5, 0.5)
    assert contains(mark, 0.515, 0.5)
    assert not contains(mark, 0.6, 0.5)


@pytest.mark.parametrize(("chance", "sure", "doubtful"), [(0.95, 1, 0), (0.45, 0, 1), (0.1, 0, 0)])
@pytest.mark.parametrize("odd", [1, 2])
def test_a_ghost_must_convince_at_every_scale(monkeypatch, odd, chance, sure, doubtful):
    passes = count()

    class DoubtsAtOneScale(StandIn):
        def run(self, role, pictures):
            return np.float32(pictures[..., 1:2] > 0.85) * (chance if next(passes) == odd else 0.95)

    monkeypatch.setattr("flareapp.flare.ghosts.strong_lights", lambda photo: [Source(60, 60, 10)])
    found = ghosts_in(Photo(with_ghost(sky(), 0.6, 0.6, 0.04, (1,) * 3)), DoubtsAtOneScale())
    assert len(found.sure) == sure
    assert len(found.doubtful) == doubtful


def test_real_green_dots_are_sure(model, photos):
    found = []
    for dot in list(csv.DictReader((photos / "ghost-spots/boxes.csv").read_text().splitlines()))[::2]:
        photo = read_photo(photos / "ghost-spots" / dot["file"])
        x, y = np.divide([(int(dot[f"{axis}min"]) + int(dot[f"{axis}max"])) / 2 for axis in "xy"], photo.size)
        found.append(any(contains(ghost, x, y) for ghost in ghosts_in(photo, model).sure))
    assert np.mean(found) >= 0.85


def test_mirrored_lamps_are_sure_at_night(model, photos):
    counts = [len(ghosts_in(read_photo(path), model).sure) for path in list_photos(photos / "unpaired/night-ghosts")]
    assert min(counts) >= 1
    assert counts[0] >= 10


def test_nothing_is_sure_in_snapshots_with_no_flare(model, photos):
    assert not [path.name for path in list_photos(photos / "no-flare")[::6] if ghosts_in(read_photo(path), model).sure]
