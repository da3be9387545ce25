import os
import sys
from pathlib import Path

import cv2
import pytest
from hypothesis import settings

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["CUDA_VISIBLE_DEVICES"] = "-1"  # results are compared with the CPU's
if "PYTEST_XDIST_WORKER" in os.environ:  # each core has a worker, and torch's threads would wait for each other
    os.environ.setdefault("OMP_NUM_THREADS", "1")
if sys.platform == "win32":
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars("%WINDIR%/Fonts"))  # offscreen, Qt finds none there
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """pytest puts a test's name into a variable of the environment, whose length Windows limits."""
    return argname if isinstance(val, bytes | str) and len(val) > 200 else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except OSError as error:
        if getattr(error, "winerror", None) == 1314:  # a privilege is not held
            pytest.skip("on Windows, a symbolic link needs Developer Mode")
        raise


@pytest.fixture(autouse=sys.platform == "darwin")
def without_apples_gpu(monkeypatch):
    """No variable hides it."""
    monkeypatch.setattr("torch.backends.mps.is_available", lambda: False)
    monkeypatch.setattr("flareapp.model.remote._ON_A_MAC", False)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test touches the user's own settings, edits or models."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("FLAREAPP_HOME", str(folder))
    return folder


@pytest.fixture(autouse=True)
def untuned_afterwards():
    """A training run tunes its whole process, which goes on to other tests."""
    ipp, threads = cv2.ipp.useIPP(), cv2.getNumThreads()
    yield
    cv2.ipp.setUseIPP(ipp)
    if cv2.getNumThreads() != threads:
        cv2.setNumThreads(threads)
    if torch := sys.modules.get("torch"):
        torch.set_flush_denormal(False)


@pytest.fixture(scope="session")
def photos():
    from tests.support import PHOTOS

    if not PHOTOS.is_dir():
        pytest.skip("the public test photos are not at ../shared/photos")
    return PHOTOS


@pytest.fixture(scope="session")
def formats(photos):
    return photos / "formats"


@pytest.fixture(scope="session")
def model():
    from flareapp.model.local import LocalModel

    return LocalModel(device="cpu")


@pytest.fixture
def flared(tmp_path) -> Path:
    from tests.support import flared_pixels, save

    return save(tmp_path / "flared.png", flared_pixels())


@pytest.fixture
def scenes(tmp_path) -> Path:
    from tests.support import save, texture

    for number in range(4):
        save(tmp_path / "scenes" / f"{number}.png", texture(96, 128, number))
    return tmp_path / "scenes"
