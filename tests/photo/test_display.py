import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

from flareapp.core.errors import FlareappError
from flareapp.edit.edit import Edit
from flareapp.photo import colour
from flareapp.photo.display import display_of
from flareapp.photo.photo import Photo
from flareapp.render.renderer import Renderer
from tests.support import difference

P3 = colour.standard_space(colour.P3)
CALIBRATED = imagecodecs.cms_profile(  # each channel has a curve of its own
    "rgb",
    whitepoint=(*colour.D65, 1.0),
    primaries=[value for primary in colour.P3 for value in (*primary, 1.0)],
    transferfunction=np.stack([colour.quantise(np.linspace(0, 1, 1024) ** g, np.uint16) for g in (2.0, 2.2, 2.4)]),
)


@pytest.mark.parametrize("icc", [P3.icc, colour.adobe_rgb().icc, CALIBRATED], ids=["P3", "Adobe RGB", "calibrated"])
def test_a_monitor_gets_what_little_cms_would_send_it(icc):
    pixels, display = np.random.default_rng(0).integers(40, 256, (40, 40, 3), np.uint8), display_of(icc)
    shown = display.corrected(Renderer(Photo(pixels, P3), None).render(Edit(), space=display.space))
    source, target = (ImageCms.ImageCmsProfile(io.BytesIO(each)) for each in (P3.icc, icc))
    truth = np.asarray(
        ImageCms.profileToProfile(Image.fromarray(pixels), source, target, 1, flags=ImageCms.Flags.NOOPTIMIZE)
    )
    assert difference(shown, truth)[truth > 30].max() <= 2


@pytest.mark.parametrize(
    ("icc", "cause"),
    [
        (b"", "not an ICC profile"),
        (P3.icc[:200], "cut off"),
        (P3.icc[:128] + bytes(len(P3.icc)), "damaged"),
        (imagecodecs.cms_profile("gray", gamma=2.2), "not a profile for RGB"),
    ],
    ids=["empty", "short", "blank", "grey"],
)
def test_a_profile_that_is_no_use_says_why(icc, cause):
    with pytest.raises(FlareappError, match=cause):
        display_of(icc)
