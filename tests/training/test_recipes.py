from dataclasses import replace

import pytest

from flareapp.core.errors import FlareappError
from flaretrain.recipe import Mix, read_recipe, shipped_recipes


def test_the_shipped_recipes():
    recipes = {name: read_recipe(path) for name, path in shipped_recipes().items()}
    assert set(recipes) >= {"default", "erase", "find-ghosts", "fine-tune", "paper-can", "paper-unet", "refine"}
    for paper in (recipes["paper-can"], recipes["paper-unet"]):
        settings = paper.training
        assert (settings.optimiser, settings.learning_rate, settings.batch, paper.pairs.sizes) == (
            "adam",
            1e-4,
            2,
            (512,),
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[training]\nstep = 5", "unknown key 'training.step'; did you mean 'steps'"),
        ("[trainer]", "unknown key 'trainer'"),
        ("model = 3", "'model' must be a table"),
        ("[training]\nsteps = 1.5", "'training.steps' must be a whole number"),
        ("[training]\nsteps = true", "'training.steps' must be a whole number"),
        ("[training]\nbatch = 0", "'training.batch' must be from 1"),
        ("[training]\nlearning_rate = nan", "'training.learning_rate' must be a number"),
        ("[model]\narchitecture = 'vit'", "'model.architecture' must be one of 'compact'"),
        ("[pairs]\nsizes = [100]", "'pairs.sizes' must be one or more multiples of 32"),
        ("[pairs]\nclean = 0.9", "'pairs.clean' and 'pairs.off_frame'"),
        ("[pairs]\nhard = 2", "'pairs.hard' must be from 0 to 1"),
        ("[pairs]\nmix = 1", "'pairs.mix' must be a table"),
        ("[pairs.mix]\npanorama = 0.3", "unknown key 'pairs.mix.panorama'; did you mean 'panoramas'"),
        ("[pairs.mix]\nhaze = -1", "'pairs.mix.haze' must be from 0 to 1"),
        ("[pairs.mix]\nclean = 0.9", "'pairs.mix.clean' and 'pairs.mix.off_frame'"),
        ("[pairs]\nhazy = 0.1\n[pairs.mix]\nhaze = 0.1", "'pairs.hazy' and 'pairs.mix.haze' are the same"),
        ("steps = = 3", "line 1"),
        ("version = 2", "newer"),
        ("# nothing", "empty"),
    ],
)
def test_a_wrong_key_or_value_is_named(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(FlareappError, match=rf"a\.toml: .*{cause}"):
        read_recipe(tmp_path / "a.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_recipe_as_other_editors_save_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(
        'name = "Café"\r\n[pairs]\r\nflares = ["mine"]\r\n[training]\r\nsteps = 1e6'.encode(encoding)
    )
    recipe = read_recipe(tmp_path / "a.toml")
    assert repr(recipe.training.steps) == "1000000"
    assert (recipe.name, recipe.pairs.flares) == ("Café", (str(tmp_path / "mine"),))


def test_the_shares_that_stand_in_pairs_are_those_of_the_mix(tmp_path):
    shares = "hazy = 0.1, lookalikes = 0.2, faint = 0.3, hard = 0.4, clean = 0.5, off_frame = 0.05, night = 0.7"
    (tmp_path / "a.toml").write_text(f"pairs = {{{shares}, flare_share = 0.8, mix.panoramas = 0.9}}")
    renamed = Mix(haze=0.1, thin_rays=0.3, lone_flares=0.4, captured=0.8)
    others = {"panoramas": 0.9, "lookalikes": 0.2, "clean": 0.5, "off_frame": 0.05, "night": 0.7}
    assert read_recipe(tmp_path / "a.toml").pairs.mix == replace(renamed, **others)
