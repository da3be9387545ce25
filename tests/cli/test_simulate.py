import imagecodecs
import numpy as np

from flareapp.optics.designs import design
from tests.optics.zemax_files import zemax_text


def test_a_set_is_sixteen_bits_and_follows_its_seed(run, tmp_path):
    for folder, seed in (("a", 5), ("b", 5), ("c", 6)):
        assert run("simulate", "-o", tmp_path / folder, "--seed", seed, "--count", 2, "--size", 64)[0] == 0
    a, b, c = (np.stack([imagecodecs.imread(path) for path in sorted((tmp_path / name).iterdir())]) for name in "abc")
    assert (a.shape, a.dtype) == ((2, 64, 64, 3), np.uint16)
    assert np.array_equal(a, b)
    assert not np.array_equal(a, c)
    assert not np.array_equal(a[0], a[1])


def test_one_file_which_is_replaced_only_when_asked(run, tmp_path):
    command = "simulate", "-o", tmp_path / "a.tif", "--preset", "Six-blade sunstar", "--size", 32
    assert [run(*command, *extra)[0] for extra in ([], [], ["--overwrite"], ["--count", 2])] == [0, 1, 0, 2]


def test_a_prescription_gives_its_own_ghosts_even_to_a_preset_without(run, tmp_path):
    flares = {}
    for name in ("", "triplet", "wide-angle"):
        lens, out = tmp_path / f"{name}.zmx", tmp_path / f"flare-{name}.png"
        lens.write_text(zemax_text(design(name or "phone")))
        chosen = ["--prescription", lens] if name else []
        assert run("simulate", "-o", out, "--preset", "clean", "--size", 48, *chosen)[0] == 0
        flares[name] = imagecodecs.imread(out) / 65535
    assert (flares["triplet"] - flares[""]).mean() > 0.01
    assert np.abs(flares["triplet"] - flares["wide-angle"]).max() > 0.1


def test_a_missing_prescription_is_named_and_nothing_is_written(run, tmp_path):
    status, _, errors = run("simulate", "-o", tmp_path / "a.png", "--prescription", tmp_path / "gone.zmx")
    assert status == 2
    assert "gone.zmx" in errors
    assert not (tmp_path / "a.png").exists()


def test_an_unknown_preset_lists_the_known(run, tmp_path):
    status, _, errors = run("simulate", "-o", tmp_path, "--preset", "muddy")
    assert status == 2
    assert "dusty" in errors
