import math

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flareapp.optics.coatings import reflectances
from flareapp.optics.designs import DESIGNS, design
from flareapp.optics.frame import Frame
from flareapp.optics.prescription import Prescription, Surface
from flareapp.optics.traced_ghosts import Iris, trace_ghosts

# A flat window before a slow singlet, with the stop between: its ghosts are simple, and can be worked out by hand.
SINGLET = Prescription(
    "Singlet", (Surface(0, 1, 2), Surface(1 / 100, 2, 9, 1.5), Surface(-1 / 100, 99.7, 9)), stop=0, image_radius=40
)


def inner_ghost(iris, light=(0.0, 0.0), size=200, **options):
    """The singlet's ghost between its own two faces, which is the one with the least energy."""
    ghosts = trace_ghosts(SINGLET, light, Frame.of(size, size), iris, light_radius=0, **options)
    return min(ghosts, key=np.sum)


@pytest.mark.parametrize("draft", [False, True])
@pytest.mark.parametrize("opening", [1, 0.3])
def test_a_ghost_is_an_even_disc_that_holds_the_light_of_its_two_reflections(opening, draft):
    ghost = inner_ghost(Iris(opening), draft=draft)[..., 1]
    front, back = (reflectances(SINGLET, 0)[surface][0] for surface in (1, 2))
    green = np.exp(-0.5 * ((np.arange(400, 701, 15) - 540) / 26) ** 2)
    assert ghost.mean() == pytest.approx(np.average(front * back, weights=green), rel=0.04)
    # It has 7 times the lens's power, so on the sensor it is 6 times as wide as the iris.
    radius = 6 * 2 * opening / (80 * 3 / math.hypot(3, 2)) * 200
    assert (ghost > ghost[100, 100] / 2).sum() == pytest.approx(math.pi * radius**2, rel=0.08)
    middle = ghost[np.hypot(*Frame.of(200, 200).offsets((0, 0))) * 200 < 0.6 * radius]
    assert middle.std() < 0.02 * middle.mean()


@pytest.mark.parametrize("light", [(0.0, 0.0), (0.01, 0.02), (-0.02, 0.0)])
def test_a_ghost_has_the_iriss_corners_wherever_the_light_is(light):
    ghost = inner_ghost(Iris(1, 5, angle=0.3), light)[..., 1]
    (outline,), _ = cv2.findContours(np.uint8(ghost > ghost.max() / 2), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    x, y = (outline[:, 0] - outline[:, 0].mean(0)).T
    fifth = (np.hypot(x, y) * np.exp(5j * np.arctan2(y, x))).mean()
    assert abs(fifth) > 1
    assert np.angle(fifth) == pytest.approx(5 * 0.3, abs=0.2)  # turned over, so a corner lies where a blade's middle is


@settings(max_examples=12, deadline=None)
@given(st.sampled_from(DESIGNS), st.floats(0.05, 0.25), st.floats(0, 6.28))
def test_ghosts_lie_on_the_line_through_the_light_and_the_centre(name, distance, turn):
    frame, light = Frame.of(96, 96), (distance * math.cos(turn), distance * math.sin(turn))
    along, across = frame.offsets((0, 0), turn)
    for ghost in trace_ghosts(design(name), light, frame, Iris(0.4), count=5, draft=True):
        seen = ghost[..., 1] * (np.hypot(along, across) < 0.45)
        assert abs((seen * across).sum()) <= 0.005 * ghost[..., 1].sum()


@settings(max_examples=20, deadline=None)
@given(st.sampled_from(DESIGNS), st.floats(-1.5, 1.5), st.floats(-1.5, 1.5), st.floats(0.05, 1), st.floats(0, 0.1))
def test_ghosts_are_finite_and_far_fainter_than_their_light(name, x, y, opening, radius):
    frame = Frame.of(30, 48)
    ghosts = trace_ghosts(design(name), (x, y), frame, Iris(opening, 7), count=5, light_radius=radius, draft=True)
    flare = sum(ghosts, frame.black())
    assert flare.min() >= 0
    assert flare.mean() < 0.2


def test_a_light_beyond_the_frame_throws_ghosts_into_it():
    frame = Frame.of(40, 60)
    assert sum(trace_ghosts(design("double-gauss"), (0.65, 0.1), frame, draft=True), frame.black()).max() > 1e-4


def test_coatings_give_green_magenta_blue_and_amber_ghosts():
    hues = set()
    for seed in range(6):
        for ghost in trace_ghosts(design("wide-angle"), (0.1, 0.1), Frame.of(16, 16), coatings=seed, draft=True):
            colour = ghost.sum((0, 1))
            hues.add(tuple(colour > 0.6 * colour.max()))
    assert {(0, 1, 0), (1, 0, 1), (0, 0, 1), (1, 0, 0)} <= hues
