import subprocess
import sys

import numpy as np
import pytest

import flareapp
from tests.support import difference, flared_pixels, load


def test_the_public_names():
    assert all(getattr(flareapp, name) for name in flareapp.__all__)
    assert not hasattr(flareapp, "Renderer")


def test_open_clean_and_save(flared, tmp_path):
    cleaned = flareapp.clean(flareapp.open_photo(str(flared)), flareapp.Edit(strength=0.8))
    cleaned.save(tmp_path / "b.png")
    assert cleaned.flare_found
    assert np.array_equal(load(tmp_path / "b.png"), cleaned.to_array())
    with pytest.raises(flareapp.FlareappError, match="never overwritten"):
        cleaned.save(flared, overwrite=True)
    with pytest.warns(UserWarning, match="lossy"):
        cleaned.save(tmp_path / "b.jpg")


@pytest.mark.skipif(sys.platform != "linux", reason="Windows has no fork, and on macOS it is unsafe")
def test_forked_workers_clean_after_their_parent_did(flared):
    script = f"""
import multiprocessing, cv2, torch, flareapp
torch.set_num_threads(2)
cv2.setNumThreads(2)
def work(path):
    return flareapp.clean(flareapp.open_photo(path)).to_array().astype(int)
first = work({str(flared)!r})
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert abs(pool.apply_async(work, [{str(flared)!r}]).get(120) - first).max() <= 1
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("dtype", "white"), [(np.uint16, 65535), (np.float32, 1), (np.float64, 1)])
def test_an_array_comes_back_in_its_own_type(dtype, white):
    pixels = (flared_pixels() * (white / 255)).astype(dtype)
    untouched, cleaned = pixels.copy(), flareapp.clean_array(pixels)
    assert cleaned.dtype == dtype
    assert difference(cleaned * (255 / white), flareapp.clean_array(flared_pixels())).mean() < 1
    assert np.array_equal(flareapp.clean_array(pixels, flareapp.Edit(strength=0)), untouched)


@pytest.mark.parametrize(
    "pixels", [np.zeros((4, 4)), np.zeros((0, 4, 3)), np.zeros((4, 4, 3), int), np.full((4, 4, 3), np.nan)]
)
def test_a_wrong_array_is_refused(pixels):
    with pytest.raises(ValueError, match=r"expected|finite"):
        flareapp.clean_array(pixels)
