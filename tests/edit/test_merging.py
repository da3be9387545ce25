from hypothesis import given
from hypothesis import strategies as st

from flareapp.edit.edit import Edit, LightChoice, Star
from flareapp.edit.merging import merged

SOME = st.sets(st.integers(0, 6))


def edit_of(numbers):
    return Edit(lights=tuple(LightChoice(number / 10) for number in sorted(numbers)))


@given(SOME, SOME, SOME)
def test_what_either_side_added_is_there_once_and_what_either_removed_is_gone(base, ours, theirs):
    result = merged(edit_of(base), edit_of(ours), edit_of(theirs))
    expected = (ours | theirs) - (base - ours) - (base - theirs)
    assert sorted(light.x for light in result.lights) == [light.x for light in edit_of(expected).lights]


def test_each_value_comes_from_the_side_that_set_it():
    ours, theirs = Edit(glow=0.1, veil=0.3, star=Star(blades=5)), Edit(glow=0.2, haze=0.5, star=Star(length=2))
    assert merged(Edit(), ours, theirs) == Edit(glow=0.1, veil=0.3, haze=0.5, star=Star(length=2, blades=5))


def test_a_repeated_click_counts_each_time():
    on, off = LightChoice(), LightChoice(on=False)
    base, other = Edit(lights=(on, off)), LightChoice(0.1)
    assert merged(base, Edit(lights=(on, off, on)), Edit(lights=(on, off, other))).lights == (on, off, on, other)
