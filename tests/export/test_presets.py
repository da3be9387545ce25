import shutil

import pytest

from flareapp.cli.main import main
from flareapp.core.errors import FlareappError
from flareapp.core.folders import data_folder
from flareapp.export.presets import SHIPPED, ExportPreset, delete_preset, load_preset, preset_names, save_preset
from tests.support import ROOT, load, save, texture


@pytest.fixture
def file():
    (data_folder() / "export-presets").mkdir(parents=True)
    return data_folder() / "export-presets" / "Mine.toml"


def test_version_1_keeps_opening(file):
    shutil.copy(ROOT / "tests/stored/1/export-preset.toml", file)
    switches = dict.fromkeys(("srgb", "flare", "mask", "keep_date", "mirror", "skip_existing"), True)
    assert load_preset("mine") == ExportPreset(
        ending="-print", format="tif", bits=16, quality=90, megapixels=12.5, metadata="no-location", **switches
    )


def test_the_users_own_hides_a_shipped_one_until_it_is_deleted():
    mine = ExportPreset(long_edge=900)
    assert save_preset(" web ", mine) == "Web"
    assert (load_preset("Web"), preset_names().count("Web")) == (mine, 1)
    delete_preset("Web")
    assert load_preset("Web") == SHIPPED["Web"]
    for name in ("", ".hidden", "../up"):
        with pytest.raises(FlareappError, match="needs a name"):
            save_preset(name, mine)


@pytest.mark.parametrize(
    ("text", "cause"),
    {
        "version = 2": "newer Flareapp",
        "format = ": "not valid TOML",
        "longedge = 5": "did you mean 'long_edge'",
        "format = 'jpg'\nbits = 16": "takes 8 bits",
        "long_edge = 5\nmegapixels = 2": "not both",
        "ending = '/../x'": "cannot hold",
    }.items(),
)
def test_a_bad_file_is_named_and_left_as_it_is(file, text, cause):
    file.write_text(text)
    for work in (load_preset, delete_preset, lambda name: save_preset(name, ExportPreset())):
        with pytest.raises(FlareappError, match=f"Mine.toml.*{cause}"):
            work("Mine")
    assert (file.read_text(), load_preset("Web")) == (text, SHIPPED["Web"])


def test_options_overrule_a_preset_on_the_command_line(tmp_path, capsys):
    save_preset("Small", ExportPreset(format="tif", bits=16, long_edge=30, mask=True))
    photo = save(tmp_path / "a.png", texture(40, 60))
    common = ["remove", str(photo), "-o", str(tmp_path / "out"), "--overwrite", "--preset"]
    assert main([*common, "small"]) == 0
    assert load(tmp_path / "out/a.tif").shape[:2] == load(tmp_path / "out/a-mask.png").shape == (20, 30)
    assert main([*common, "small", "--format", "jpg", "--megapixels", "0.0014"]) == 0
    assert load(tmp_path / "out/a.jpg").shape[:2] == (30, 45)
    assert main([*common, "tiny"]) == 1
    assert "the presets are Web, Full-size TIFF, Small" in capsys.readouterr().err
