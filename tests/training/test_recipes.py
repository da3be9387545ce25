import pytest

from flareapp.errors import FlareappError
from flaretrain.recipe import read_recipe, shipped_recipes


def test_the_shipped_recipes():
    recipes = {name: read_recipe(path) for name, path in shipped_recipes().items()}
    assert set(recipes) == {"default", "fine-tune", "paper-can", "paper-unet", "refine"}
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
