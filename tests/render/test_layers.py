import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flareapp.edit.edit import Edit
from flareapp.flare.estimate import estimate_flare
from flareapp.photo.colour import SRGB, linear_to_srgb
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.support import difference

ROWS, COLUMNS = np.indices((160, 240))
FROM_SUN = np.hypot(COLUMNS - 60, ROWS - 50)
SCENE = np.where(COLUMNS[..., None] < 200, (0.06, 0.03, 0.02), (0.3, 0.3, 0.3)) + 2.0 * (FROM_SUN < 4)[..., None]
FLARE = {
    "haze": np.full(ROWS.shape, 0.05),
    "rays": 0.3 * np.exp(-(((ROWS - 50) / 3) ** 2) - FROM_SUN / 80),
    "ghosts": 0.15 * (np.hypot(COLUMNS - 160, ROWS - 110) < 9),
}
PLACES = {"haze": (130, 40), "rays": (50, 110), "ghosts": (110, 160)}
FLARED = np.minimum(SCENE + sum(FLARE.values())[..., None], 1).astype(np.float32)


def renderer_of(has_layers):
    photo, answer = Photo(SRGB.encode(FLARED, np.uint16)), linear_to_srgb(np.minimum(SCENE, 1))
    if has_layers:
        answer = np.dstack(
            [answer, np.full((*ROWS.shape, 3), 9), *(layer / sum(FLARE.values()) for layer in FLARE.values())]
        )
    return Renderer(photo, estimate_flare(photo, lambda _: answer.astype(np.float32), (240, 160), True, has_layers))


def light_of(renderer, edit, **options):
    return SRGB.decode(renderer.render(edit, dtype=np.uint16, **options))


@pytest.mark.parametrize("has_layers", [False, True], ids=["by shape", "told"])
@pytest.mark.parametrize("layer", FLARE)
def test_a_slider_keeps_its_own_layer_and_the_flare_view_shows_it(layer, has_layers):
    renderer = renderer_of(has_layers)
    kept, shown = light_of(renderer, Edit(**{layer: 0})) - SCENE, light_of(renderer, Edit(), layer=layer)
    for place in PLACES.values():
        assert kept[place][1] == pytest.approx(FLARE[layer][place], abs=0.02)
        assert shown[place][1] == pytest.approx(FLARE[layer][place], abs=0.02)


def test_with_no_layer_to_take_the_photo_stays():
    assert not renderer_of(False).may_change(Edit(haze=0, rays=0, ghosts=0))


@given(st.floats(0, 1))
def test_strength_scales_all_three(share):
    renderer = renderer_of(False)
    each = renderer.render(Edit(haze=share, rays=share, ghosts=share))
    assert difference(each, renderer.render(Edit(strength=share))).max() <= 1


def test_shadows_lift_a_subject_in_its_own_hue_with_no_halo():
    renderer = renderer_of(False)
    cleaned, lifted = (light_of(renderer, Edit(shadows=amount))[140] for amount in (0, 1))
    assert lifted[100, 1] > 1.5 * cleaned[100, 1]
    assert lifted[100] / lifted[100, 1] == pytest.approx(cleaned[100] / cleaned[100, 1], rel=0.01)
    gains = lifted[:, 1] / cleaned[:, 1]
    assert gains[195] == pytest.approx(gains[100], rel=0.05)
    assert gains[205] == pytest.approx(gains[235], rel=0.05)


def test_shadows_give_back_no_more_than_the_haze_gave():
    renderer = renderer_of(False)
    lifted = cv2.cvtColor(light_of(renderer, Edit(shadows=1)), cv2.COLOR_RGB2XYZ)[..., 1]
    assert (lifted <= cv2.cvtColor(FLARED, cv2.COLOR_RGB2XYZ)[..., 1] + 0.002).all()
    assert np.array_equal(renderer.render(Edit(strength=0, shadows=1)), renderer.render(Edit(strength=0)))
