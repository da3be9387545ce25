import numpy as np
import pytest

from flareapp.erase.colour_matching import colour_matched
from tests.erasing import distance_from

SIZE = 160, 160
DISTANCE = distance_from(SIZE, 0.5, 0.5)
MASK = np.clip((0.36 - DISTANCE) * 30, 0, 1).astype(np.float32)
SKY, WALL = (0.45, 0.6, 0.85), (0.22, 0.18, 0.14)


def wall_beside_a_sky():
    grain = np.random.default_rng(0).uniform(0.93, 1.07, (*SIZE, 1))
    return (np.where(np.arange(SIZE[1])[:, None] < 80, SKY, WALL) * grain).astype(np.float32)


def with_cast(gamma2, light):
    return np.sqrt(gamma2**2 + np.exp(-np.square(DISTANCE / 0.15))[..., None] * light).astype(np.float32)


@pytest.mark.parametrize("light", [(0.2, 0, 0), (0, 0.15, 0), (0.2, 0.1, 0), (0.1, 0, 0.1)])
def test_a_cast_goes_from_both_sides_of_an_edge_and_the_texture_stays(light):
    clean = wall_beside_a_sky()
    result = colour_matched(with_cast(clean, light), MASK)
    for side in (np.s_[65:95, 60:76], np.s_[65:95, 84:100]):
        before, after = (np.abs(each - clean)[side].mean() for each in (with_cast(clean, light), result))
        assert after < 0.1 * before
        assert np.corrcoef(result[side].mean(2).ravel(), clean[side].mean(2).ravel())[0, 1] > 0.7


def test_colours_of_the_surroundings_stay_and_so_does_a_cloud():
    clean = wall_beside_a_sky()
    clean[60:80, 45:70] = 0.9
    assert np.abs(colour_matched(clean, MASK) - clean).mean(2)[MASK > 0].mean() < 0.004
    assert colour_matched(clean, MASK)[65:75, 50:65].min() > 0.88


@pytest.mark.parametrize("seed", range(12))
def test_it_only_takes_light_away_and_only_in_the_mark(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 9, 2) * 16
    picture = np.clip(rng.normal(rng.random(3), rng.random(), (*shape, 3)), 0, 1).astype(np.float32) * (seed > 0)
    mask = np.clip((rng.uniform(0.1, 1.2) - distance_from(shape, *rng.random(2))) * 20, 0, 1).astype(np.float32)
    result = colour_matched(picture, mask)
    assert result.dtype == np.float32
    assert (result >= 0).all()
    assert (result <= picture).all()
    assert np.array_equal(result[mask == 0], picture[mask == 0])


def test_a_blue_sky_does_not_turn_to_the_grey_of_hills_that_are_as_bright():
    clean = np.where(np.arange(SIZE[0])[:, None, None] < 135, SKY, (0.62, 0.58, 0.54)) * np.ones((*SIZE, 1))
    assert np.abs(colour_matched(clean.astype(np.float32), MASK) - clean)[:120].max() < 0.03


@pytest.mark.parametrize("empty", range(3))
def test_noise_in_a_channel_that_is_cut_off_at_black_makes_no_dark_specks(empty):
    shade = np.where(np.arange(SIZE[1]) < 142, 0.5, 0.12)[:, None] * np.ones((*SIZE, 1))
    pure = np.roll(shade * (0, 1, 0.45), empty, 2).astype(np.float32)
    blocks = np.random.default_rng(empty).integers(0, 4, (40, 40))  # a JPEG's lowest levels
    pure[..., empty] = np.sqrt(np.kron(blocks, np.ones((4, 4))) / 3294)
    assert (pure - colour_matched(pure, MASK)).max() < 0.03
