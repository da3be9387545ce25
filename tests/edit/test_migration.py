import json

import numpy as np
import pytest

from flareapp.edit.saved import save_edit
from flareapp.photo.reading import read_photo
from tests.photo.dng_files import PLAIN, write_dng
from tests.support import load_edit

AREA = {"ActiveArea": [4, 6, 124, 166]}
CROP = {"DefaultCropOrigin": [30, 10], "DefaultCropSize": [80, 60]}


def with_dot(path, tags, mosaic=True):
    values = np.full((128, 170, 3), 2000, np.uint16)
    values[30:40, 56:66] = 40_000
    return write_dng(path, values[..., 0] if mosaic else values, PLAIN | tags)


def dot_in(path):
    """Its place, and its radius as a share of the longer side."""
    green = read_photo(path).pixels[..., 1].astype(float)
    rows, columns = np.nonzero(green > (green.max() + np.median(green)) / 2)
    place = (columns.mean() + 0.5) / green.shape[1], (rows.mean() + 0.5) / green.shape[0]
    return *place, np.sqrt(len(rows)) / 2 / max(green.shape)


def store(photo, version=1, **edit):
    photo.with_name(photo.name + ".flareapp.json").write_text(json.dumps({"version": version, **edit}))
    return load_edit(photo)


@pytest.mark.parametrize(
    ("tags", "mosaic"),
    [
        *(({"Orientation": orientation}, True) for orientation in range(1, 9)),
        ({"ActiveArea": [3, 5, 124, 166]}, True),
        ({"ActiveArea": [3, 5, 124, 166], "Orientation": 6}, False),
        ({"DefaultScale": (1, 2)}, True),
    ],
)
def test_places_stay_on_the_same_things(tmp_path, tags, mosaic):
    x, y, radius = dot_in(with_dot(tmp_path / "as version 1 showed it.dng", AREA | tags, mosaic))
    photo = with_dot(tmp_path / "a.dng", AREA | CROP | tags, mosaic)
    spots, strokes = [{"x": x, "y": y, "radius": radius}], [{"points": [[x, y]], "radius": radius}]
    edit = store(photo, spots=spots, strokes=strokes, lights=[{"x": x, "y": y}])
    (spot,), (stroke,), (light,), wanted = edit.spots, edit.strokes, edit.lights, dot_in(photo)
    assert wanted[2] > 1.4 * radius
    assert (spot.x, spot.y, spot.radius) == pytest.approx(wanted, abs=0.002)
    assert (*stroke.points[0], stroke.radius) == pytest.approx(wanted, abs=0.002)
    assert (light.x, light.y) == pytest.approx(wanted[:2], abs=0.002)
    save_edit(photo, edit)
    assert load_edit(photo) == edit


def test_what_the_crop_cuts_off_is_left_out_and_a_stroke_keeps_its_course(tmp_path):
    photo = with_dot(tmp_path / "a.dng", AREA | CROP | {"DefaultCropSize": [40, 30]})
    spots = [{"x": 0.9, "y": 0.9}, {"x": 29 / 160, "y": 0.25, "radius": 0.1}]
    edit = store(photo, spots=spots, lights=[{"x": 0.9}], strokes=[{"points": [[30 / 160, 10 / 120], [1, 40 / 120]]}])
    assert ([(spot.x, spot.radius) for spot in edit.spots], edit.lights) == ([(0, 0.1)], ())
    assert np.allclose(edit.strokes[0].points, [(0, 0), (2, 80 / 130), (2, 1)])
    assert store(photo, version=2, spots=spots).spots[0].x == 0.9
