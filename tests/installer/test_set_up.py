"""What `run.py` does before the app starts. No test here reaches beyond a mock index on loopback."""

import ctypes
import os
import platform
import shutil
import socket
import subprocess
import sys
import threading
import tomllib
import venv
import zipfile
from contextlib import nullcontext
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pip
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from flareapp.core import system_libraries
from flareapp.core.errors import ModelError
from flareapp.model.lazy import LazyModel
from installer import environment, platforms, torch_build
from installer.commands import output_of
from installer.platforms import Computer
from tests.support import ROOT

PINS = "numpy==2.4.6\ntorch==2.13.0\n"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize(
    ("computer", "cause"),
    [
        (Computer("win32", "amd64", "3.11"), ""),
        (Computer("linux", "x86_64", "3.14", "2.34"), ""),
        (Computer("linux", "aarch64", "3.12", "2.41"), ""),
        (Computer("darwin", "arm64", "3.13", "23.0.0"), ""),
        (Computer("darwin", "arm64", "3.13", "22.6.0"), "macOS 14"),
        (Computer("darwin", "x86_64", "3.15", "24.1.0"), "Intel"),
        (Computer("win32", "arm64", "3.12"), "64-bit x86 Python"),
        (Computer("linux", "x86_64", "3.11", "2.4"), "glibc 2.34"),
        (Computer("linux", "aarch64", "3.11", "2.36"), "glibc 2.39"),
        (Computer("linux", "x86_64", "3.11", ""), "has none"),
        (Computer("linux", "riscv64", "3.11", "2.40"), "riscv64"),
        (Computer("freebsd14", "amd64", "3.11"), "freebsd14"),
        (Computer("win32", "amd64", "3.15"), "3.11 to 3.14, and this is 3.15"),
        (Computer("win32", "amd64", "3.14", usual_python=False), "free-threaded"),
    ],
)
def test_where_set_up_cannot_work_one_sentence_says_why(computer, cause):
    sentence = platforms.obstacle(computer)
    assert (cause in sentence and sentence.endswith(".") and ". " not in sentence) if cause else sentence == ""


def test_the_project_admits_the_pythons_that_are_checked():
    admitted = SpecifierSet(PROJECT["requires-python"]).filter(f"3.{minor}" for minor in range(30))
    assert tuple(admitted) == platforms.PYTHONS


@pytest.mark.parametrize("system", ["win32", "linux", "darwin"])
def test_each_dependency_has_one_pin_on_each_system_and_it_is_in_range(system):
    lines = (line.partition("#")[0] for line in (ROOT / environment.CONSTRAINTS).read_text().splitlines())
    pins = [Requirement(line) for line in lines if line]
    pins = [pin for pin in pins if not pin.marker or pin.marker.evaluate({"sys_platform": system})]
    for wanted in map(Requirement, PROJECT["dependencies"]):
        (pin,) = (pin for pin in pins if pin.name.lower().replace("_", "-") == wanted.name.lower())
        assert next(iter(pin.specifier)).version in wanted.specifier


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Those that set-up runs for a checkout in `tmp_path`. None is carried out."""
    (tmp_path / "installer").mkdir()
    for name in ("pyproject.toml", environment.CONSTRAINTS):
        shutil.copy(ROOT / name, tmp_path / name)
    python, run = environment.python_in(tmp_path / ".venv"), []

    def succeeds(*command):
        python.parent.mkdir(parents=True, exist_ok=True)
        python.touch()
        run.append(command)
        return True

    monkeypatch.setattr(environment, "succeeds", succeeds)
    monkeypatch.setattr(environment, "output_of", lambda *command: "pip" * (python.exists() and "pip" in command))
    monkeypatch.setattr(environment, "_allows_long_paths", lambda: True)
    monkeypatch.setattr(environment, "settle_torch", lambda python, pins: pins)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1e10))
    return run


def test_set_up_runs_once_and_again_when_its_pins_change(tmp_path, commands):
    for extras in (["heic"], ["heic"], ["heic", "test"], ["heic"]):
        environment.prepare(extras, tmp_path)
    (tmp_path / environment.CONSTRAINTS).write_text("numpy==9")
    environment.prepare(["heic"], tmp_path)
    installs = [command for command in commands if "install" in command]
    assert [command[-1] for command in installs] == [f"{tmp_path}[{each}]" for each in ("heic", "heic,test", "heic")]
    assert installs[-1][-3].read_text() == "numpy==9"


@pytest.mark.parametrize(
    ("module", "name", "stand_in", "cause"),
    [
        (platforms, "this_computer", lambda: Computer("darwin", "x86_64", "3.12", "24.0"), "Intel Macs"),
        (shutil, "disk_usage", lambda path: SimpleNamespace(free=3e8), "0.3 GB free"),
        (os, "access", lambda *_: False, "cannot be written to"),
    ],
)
def test_an_obstacle_stops_set_up_before_it_makes_anything(tmp_path, commands, module, name, stand_in, cause):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(environment.SetupError, match=cause):
        patch.setattr(module, name, stand_in)
        environment.prepare(["heic"], tmp_path)
    assert commands == []


def test_glibc_is_asked_for_on_linux_alone(monkeypatch):
    platforms.this_computer()  # `sysconfig` must load its data under the true system's name
    monkeypatch.setattr(platform, "libc_ver", lambda: pytest.fail("it opens sys.executable"))
    for system in ("win32", "darwin"):
        monkeypatch.setattr(sys, "platform", system)
        assert platforms.this_computer().system == system


@pytest.fixture
def windows(monkeypatch):
    """Its libraries, and its registry's settings for the file system."""
    state = SimpleNamespace(missing=[], settings={})

    def query(key, name):
        if name not in state.settings:
            raise FileNotFoundError
        return state.settings[name], 4

    registry = SimpleNamespace(HKEY_LOCAL_MACHINE=0, OpenKey=lambda *_: nullcontext(), QueryValueEx=query)
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(platforms, "this_computer", lambda: Computer("win32", "amd64", "3.11"))
    monkeypatch.setattr(system_libraries, "_loads", lambda name: name not in state.missing)
    monkeypatch.setattr(os, "access", lambda *_: False)  # the next obstacle, so that nothing is made
    return state


@pytest.mark.parametrize(
    ("length", "settings", "cause"),
    [
        (40, {}, "cannot be written"),
        (68, {}, "too long for Windows"),
        (68, {"LongPathsEnabled": 0}, "too long for Windows"),
        (68, {"LongPathsEnabled": 1}, "cannot be written"),
    ],
)
def test_a_folder_too_deep_for_windows_is_refused_before_any_download(windows, length, settings, cause):
    windows.settings = settings
    with pytest.raises(environment.SetupError, match=cause):
        environment._create(Path("f" * length, ".venv"))


def test_no_file_of_torch_lies_deeper_than_set_up_allows_for():
    deepest = max(len(str(file)) for file in metadata.files("torch"))
    assert len("/Lib/site-packages/") + deepest <= environment._DEEPEST_FILE


def test_without_the_visual_cpp_runtime_set_up_and_the_app_say_so(windows, monkeypatch):
    windows.missing = ["msvcp140.dll"]
    with pytest.raises(environment.SetupError, match=r"Visual C\+\+ runtime"):
        environment._create(Path(".venv"))
    monkeypatch.setitem(sys.modules, "flareapp.model.local", None)
    with pytest.raises(ModelError, match=r"Visual C\+\+ runtime"):
        LazyModel().describe()


def test_a_checkout_with_a_name_beyond_ascii_is_found_in_any_locale(tmp_path):
    (root := tmp_path / "Zoë 写真").mkdir()
    (root / "ours.py").touch()
    venv.create(root / ".venv", symlinks=os.name == "posix")
    (packages,) = (root / ".venv").rglob("site-packages")
    (packages / "_flareapp.pth").write_text(f"{root}\n{root / 'training'}", encoding="utf-8")  # as hatchling does
    environment._spell_paths_in_ascii(root / ".venv")
    command = [environment.python_in(root / ".venv"), "-c", "import ours"]
    subprocess.run(command, env=os.environ | {"LC_ALL": "C"}, check=True)


def nvidia_driver(cuda, capability):
    """As `ctypes` would load it. With no capability it has no card."""

    def give(pointer, value):
        pointer.contents.value = value
        return 0

    return SimpleNamespace(
        cuInit=lambda flags: 0 if capability else 100,
        cuDriverGetVersion=lambda pointer: give(pointer, cuda),
        cuDeviceGet=give,
        cuDeviceGetAttribute=lambda pointer, attribute, card: give(pointer, capability[attribute - 75]),
    )


@pytest.mark.parametrize(
    ("system", "cuda", "capability", "fetched", "reason"),
    [
        ("linux", 13_000, (7, 5), [], "GPU was found"),
        ("linux", 12_080, (8, 9), ["CPU"], "driver is older"),
        ("linux", 13_000, (6, 1), ["CPU"], "card is older"),
        ("linux", 13_000, None, ["CPU"], "No working"),
        ("win32", 13_020, (12, 0), ["CUDA"], "GPU was found"),
        ("win32", 12_080, (8, 9), [], "driver is older"),
        ("darwin", 0, None, [], ""),
    ],
)
def test_the_build_of_torch_follows_the_card_and_its_driver(
    monkeypatch, capsys, system, cuda, capability, fetched, reason
):
    asked = []
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(ctypes, "CDLL", lambda name: nvidia_driver(cuda, capability))
    monkeypatch.setattr(torch_build, "output_of", lambda *_: None)
    monkeypatch.setattr(torch_build, "_install_from", lambda index, *_: asked.append(index) or True)
    torch_build.settle_torch(Path("python"), PINS)
    assert asked == [torch_build.INDEXES[build] for build in fetched]
    assert reason in capsys.readouterr().err


def torch_files(version):
    folder = f"torch-{version}.dist-info"
    return {
        f"{folder}/METADATA": f"Metadata-Version: 2.1\nName: torch\nVersion: {version}\nRequires-Dist: sympy\n",
        f"{folder}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{folder}/RECORD": "",
    }


@pytest.fixture
def laptop(tmp_path, monkeypatch):
    """An empty environment with the real pip and no settings, on Linux with no GPU; and a mock of PyTorch's index."""
    if sys.platform != "linux":
        pytest.skip("for Linux")
    venv.create(tmp_path / "venv", symlinks=True)
    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "pip").symlink_to(Path(pip.__file__).parent)
    for name in [name for name in os.environ if name.startswith("PIP_") or name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    for name, value in (("CONFIG_FILE", os.devnull), ("DISABLE_PIP_VERSION_CHECK", "1"), ("NO_CACHE_DIR", "1")):
        monkeypatch.setenv(f"PIP_{name}", value)
    monkeypatch.setattr(torch_build, "_nvidia_gpu", lambda: None)
    (tmp_path / "torch").mkdir()
    with zipfile.ZipFile(tmp_path / "torch" / "torch-2.13.0+cpu-py3-none-any.whl", "w") as wheel:
        for name, text in torch_files("2.13.0+cpu").items():
            wheel.writestr(name, text)
    asked = []

    class Index(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Index, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setitem(torch_build.INDEXES, "CPU", f"http://127.0.0.1:{server.server_port}")
        yield SimpleNamespace(
            settle=partial(torch_build.settle_torch, environment.python_in(tmp_path / "venv"), PINS),
            installed=lambda: [path.stem for path in packages.glob("*.dist-info")],
            packages=packages,
            asked=asked,
        )
        server.shutdown()


def test_with_no_gpu_torch_alone_comes_from_the_cpu_index(laptop):
    assert laptop.settle() == PINS
    assert laptop.installed() == ["torch-2.13.0+cpu"]
    assert all(path.startswith("/torch/") for path in laptop.asked)


def test_an_index_that_cannot_be_reached_is_tried_once(laptop, monkeypatch, capfd):
    tries = []
    with socket.create_server(("127.0.0.1", 0)) as broken:

        def hang_up():
            while connection := broken.accept()[0]:
                with connection:
                    if not connection.recv(99):
                        return
                    tries.append(connection)

        (thread := threading.Thread(target=hang_up, daemon=True)).start()
        monkeypatch.setitem(torch_build.INDEXES, "CPU", f"http://127.0.0.1:{broken.getsockname()[1]}")
        assert laptop.settle() == PINS
        socket.create_connection(broken.getsockname()).close()
        thread.join()
    assert len(tries) == 1
    assert laptop.installed() == []
    assert "pip's usual one" in capfd.readouterr().err


@pytest.mark.parametrize("reason", ["a GPU", "a variable", "a file of settings"])
def test_a_gpu_or_the_users_own_source_leaves_torch_to_pip(laptop, tmp_path, monkeypatch, reason):
    if reason == "a GPU":
        monkeypatch.setattr(torch_build, "_nvidia_gpu", lambda: (13_000, (8, 6)))
    elif reason == "a variable":
        monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    else:
        (tmp_path / "pip.conf").write_text(f"[install]\nindex-url = {tmp_path.as_uri()}\n")
        monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    assert laptop.settle() == PINS
    assert laptop.asked == []


def test_an_installed_torch_stays_even_if_it_is_not_the_pinned_one(laptop):
    for name, text in torch_files("2.13.1+rocm7").items():
        (laptop.packages / name).parent.mkdir(exist_ok=True)
        (laptop.packages / name).write_text(text)
    assert laptop.settle().split() == ["numpy==2.4.6"]
    assert laptop.asked == []


def test_this_computer_is_admitted():
    assert output_of(sys.executable, platforms.__file__) == ""
