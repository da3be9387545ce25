import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.optics import diffraction
from flareapp.optics.aperture import PAPER_RADIUS, Blemish, draw_aperture, random_dust, random_scratches
from flareapp.optics.diffraction import WAVELENGTHS, direct_psf, focus, pupil, spectral_psf, spectral_response


def one_wavelength(nanometres):
    return np.tile((nanometres == WAVELENGTHS).astype(np.float32), (3, 1))


def by_angle(pattern, inner, outer):
    """The mean brightness in each of 360 directions about the middle."""
    middle = len(pattern) // 2
    polar = cv2.warpPolar(pattern, (outer, 360), (middle, middle), outer, cv2.INTER_LINEAR)
    return polar[:, inner:].mean(1)


def dirty(seed, size=96):
    rng = np.random.default_rng(seed)
    return draw_aperture(size, random_dust(rng) + random_scratches(rng))


def test_the_spectrum_is_the_papers():
    assert (len(WAVELENGTHS), WAVELENGTHS[0], WAVELENGTHS[-1]) == (73, 380, 740)
    peaks = np.array([WAVELENGTHS[diffraction.random_response(np.random.default_rng(n)).argmax(1)] for n in range(100)])
    assert (peaks.min(0).tolist(), peaks.max(0).tolist()) == ([620, 540, 460], [640, 560, 480])


def test_dirt_follows_the_papers_distributions():
    rng = np.random.default_rng(0)
    dust, scratches = [random_dust(rng) for _ in range(200)], [random_scratches(rng) for _ in range(200)]
    for sets in (dust, scratches):
        counts = [len(marks) for marks in sets]
        assert (np.mean(counts), np.std(counts)) == pytest.approx((30, 5), abs=1)
    assert np.mean([mark.width / 2 for marks in dust for mark in marks]) * PAPER_RADIUS == pytest.approx(50, rel=0.1)
    assert np.mean([mark.width for marks in scratches for mark in marks]) * PAPER_RADIUS == pytest.approx(10, rel=0.1)
    assert {len(mark.points) - 1 for marks in scratches for mark in marks} == set(range(1, 17))


@pytest.mark.parametrize("wavelength", [420, 550, 700])
@pytest.mark.parametrize("method", [direct_psf, spectral_psf])
def test_the_airy_ring_grows_with_wavelength(method, wavelength):
    options = {"padding": 16} if method is spectral_psf else {}
    profile = method(draw_aperture(64), one_wavelength(wavelength), (1, 80), (0, 0), 30, **options)[0, :, 0]
    first_dark = np.flatnonzero(np.diff(profile) > 0)[0]
    assert first_dark == pytest.approx(1.22 * 30 * wavelength / 550, abs=1.2)


@given(st.integers(0, 1000), st.floats(-8, 8), st.sampled_from([380, 550, 740]))
def test_focusing_conserves_energy(seed, defocus, wavelength):
    aperture = dirty(seed, 48)
    assert focus(pupil(aperture, wavelength, defocus)).sum() == pytest.approx(np.square(aperture).sum(), rel=1e-4)


def test_each_channel_of_a_psf_holds_the_lights_energy():
    psf = spectral_psf(dirty(1), spectral_response(), (300, 300), (150, 150), 3.0, 2.0, padding=4)
    assert psf.sum((0, 1)) == pytest.approx([1, 1, 1], abs=0.02)


def test_linear_phase_moves_the_light():
    pattern = focus(pupil(draw_aperture(32), 550, tilt=(5, -3)))
    assert np.unravel_index(pattern.argmax(), pattern.shape) == (32 - 6, 32 + 10)


def test_a_whole_wave_of_defocus_darkens_the_centre():
    sharp, blurred = (focus(pupil(draw_aperture(64), 550, defocus))[64, 64] for defocus in (0, 2 * math.pi))
    assert blurred < 1e-3 * sharp


@pytest.mark.parametrize(("blades", "spikes"), [(4, 4), (5, 10), (6, 6), (7, 14), (8, 8), (9, 18)])
def test_spikes_follow_the_blades(blades, spikes):
    around = by_angle(focus(pupil(draw_aperture(256, blades=blades, angle=0.2), 550)), 60, 160)
    bright = around > 0.3 * around.max()
    assert np.count_nonzero(bright & ~np.roll(bright, 1)) == spikes


def test_round_blades_have_no_spikes():
    assert np.allclose(draw_aperture(64, blades=6, roundness=1), draw_aperture(64), atol=1e-4)


@pytest.mark.parametrize("degrees", [0, 25, 70, 130])
@pytest.mark.parametrize(("width", "ridges"), [(0.02, 0), (0.5, 20)])
def test_a_streak_lies_at_right_angles_to_its_scratch_or_smudge(degrees, width, ridges):
    x, y = 0.8 * math.cos(math.radians(degrees)), 0.8 * math.sin(math.radians(degrees))
    aperture = draw_aperture(256, (Blemish(((-x, -y), (x, y)), width, 1.0, ridges),))
    direction = by_angle(focus(pupil(aperture, 550)), 40, 200).argmax()
    assert abs((direction - degrees) % 180 - 90) <= 1


@pytest.mark.parametrize(
    ("defocus", "options", "tolerance"),
    [(0, {}, 0.08), (5, {}, 0.08), (5, {"bands": 1, "stride": 4, "padding": 1.4}, 0.25)],
)
def test_the_fast_psf_matches_the_direct_sum(defocus, options, tolerance):
    arguments = dirty(2, 128), spectral_response(), (72, 96), (40.3, 30.0), 2.0, defocus
    fast, exact = spectral_psf(*arguments, **options), direct_psf(*arguments)
    assert np.mean(np.abs(fast - exact) / exact) < tolerance  # relative, so the faint rays count as the core does


@pytest.mark.parametrize(("amount", "outwards"), [(0.2, True), (-0.2, False)])
def test_pincushion_moves_the_edge_out_and_barrel_in(amount, outwards):
    picture = np.zeros((101, 101), np.float32)
    picture[85, 85] = 1
    row, column = np.unravel_index(diffraction.distort(picture, amount).argmax(), picture.shape)
    assert row == column != 85
    assert (row > 85) == outwards
