import json
import math

import numpy as np
import pytest

from flareapp.optics.beams import field_angle
from flareapp.optics.coatings import SINES, SPECTRUM, reflectance
from flareapp.optics.designs import DESIGNS, design
from flareapp.optics.prescription import Prescription, Surface, first_order
from flareapp.optics.rays import DIRECT, parallel_rays, trace
from tests.optics.optiland_reference import CASES, REFERENCE, rays_for


def trace_one(lens, path, across, angle=0.0, wavelength=587.56):
    rays = parallel_rays(lens, angle, np.array([across], float), np.zeros(1))
    return trace(lens, [path], rays, np.array([wavelength]))


@pytest.mark.parametrize(("case", "expected"), list(zip(CASES, json.loads(REFERENCE.read_text()), strict=True)))
def test_rays_land_where_an_independent_tracer_has_them(case, expected):
    name, wavelength, bounces = case
    rays = rays_for(design(name)).astype(np.float32)[:, None]
    traced = trace(design(name), [bounces], rays, np.array([float(wavelength)]))
    assert traced.landing[:, 0] == pytest.approx(np.array(expected), abs=2e-4)


def test_paths_traced_together_go_as_each_alone():
    lens, paths = design("double-gauss"), [(0, 13), DIRECT, (6, 8), (1, 2)]
    rays, wavelengths = rays_for(lens)[:, None], np.array([450.0, 500, 600, 650])
    together = trace(lens, paths, rays.repeat(4, 1), wavelengths)
    for number, path in enumerate(paths):
        alone = trace(lens, [path], rays, wavelengths[[number]])
        assert together.landing[:, number] == pytest.approx(alone.landing[:, 0])
        assert together.at_stop[:, :, number] == pytest.approx(alone.at_stop[:, :, 0])


@pytest.mark.parametrize(
    ("name", "focal_length", "f_number"),
    list(zip(DESIGNS, (50, 50, 28, 4.2), (4.5, 2, 3.1, 2.5), strict=True)),
)
def test_a_built_in_design_makes_a_sharp_picture(name, focal_length, f_number):
    lens, paraxial = design(name), first_order(design(name))
    assert (paraxial.focal_length, paraxial.f_number) == pytest.approx((focal_length, f_number), rel=0.02)
    for height in np.array([0.1, 0.7]) * lens.image_radius:
        angle = field_angle(lens, height)
        assert focal_length * math.tan(angle) == pytest.approx(height, rel=0.03)
        traced = trace_one(lens, DIRECT, np.linspace(-1, 1, 300) * lens.surfaces[0].clear_radius, angle)
        spot = traced.landing[0][traced.passes(0.5)]
        assert np.abs(spot - height).max() < 0.005 * lens.image_radius


def test_a_glass_has_its_abbe_number():
    blue, yellow, red = Surface(index=1.5168, abbe=64.17).index_at(np.array([486.13, 587.56, 656.27]))
    assert yellow == pytest.approx(1.5168)
    assert (blue, red) == pytest.approx((1.52238, 1.51432), abs=1e-4)  # N-BK7's, in Schott's catalogue


def test_an_ellipsoid_focuses_every_ray_on_one_point():
    lens = Prescription("", (Surface(1 / 10, 30, 9, 1.5, conic=-1 / 1.5**2),))
    assert trace_one(lens, DIRECT, [1, 5, 8.9]).landing == pytest.approx(0, abs=1e-9)


def test_a_thin_lenss_ghost_has_the_textbook_power():
    """(3n - 1) / (n - 1) times the lens's own."""
    lens = Prescription("", (Surface(1 / 80, 0, 9, 1.5), Surface(-1 / 120, 96 / 7, 9)))
    assert first_order(lens).focal_length == pytest.approx(96)
    assert trace_one(lens, (0, 1), [0.01]).landing == pytest.approx(0, abs=1e-6)


def test_a_rim_and_total_reflection_each_stop_a_ray():
    hemisphere = Prescription("", (Surface(0, 10, 9, 1.5), Surface(-1 / 10, 20, 9)))
    assert trace_one(hemisphere, DIRECT, [6.4, 6.8]).passes().tolist() == [[True, False]]  # sin = 1 / 1.5 at 6.67
    pane = Prescription("", (Surface(0, 1, 9, 1.5), Surface(0, 1, 3)))
    assert trace_one(pane, DIRECT, [2.9, 3.1]).passes().tolist() == [[True, False]]


def test_bare_and_coated_glass_reflect_as_in_a_textbook():
    assert reflectance([], 1.5)[0] == pytest.approx(0.04)
    assert np.interp(math.sin(math.pi / 4), SINES, reflectance([], 1.5)[:, 0]) == pytest.approx(0.0503, abs=2e-4)
    coated = reflectance([(1.38, 550 / 4 / 1.38)], 1.52)
    assert SPECTRUM[coated[0].argmin()] == 550
    assert coated[0].min() == pytest.approx(0.0126, abs=1e-4)
    assert SPECTRUM[coated[30].argmin()] < 520  # a slanted film is tuned to bluer light
    inner = 1.38 * math.sqrt(1.52)
    matched = reflectance([(1.38, 550 / 4 / 1.38), (2.1, 550 / 2 / 2.1), (inner, 550 / 4 / inner)], 1.52)
    assert matched[0, SPECTRUM == 550] == pytest.approx(0, abs=1e-9)
