import imagecodecs
import numpy as np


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


def test_an_unknown_preset_lists_the_known(run, tmp_path):
    status, _, errors = run("simulate", "-o", tmp_path, "--preset", "muddy")
    assert status == 2
    assert "dusty" in errors
