import pytest
import torch

from flareapp.model.files import ModelInfo, load_model, save_model
from flaretrain.blend import main


def model_of(path, level, architecture="guarded", **options):
    """Every weight has the same `level`."""
    info = ModelInfo(architecture, {"widths": [4, 8, 8, 8], **options})
    network = info.build()
    for weight in network.parameters():
        torch.nn.init.constant_(weight, level)
    save_model(path, network, info)
    return str(path)


def test_shared_layers_are_mixed_new_hints_are_weakened_and_resnet_stays(tmp_path):
    base, trained = model_of(tmp_path / "base", 1), model_of(tmp_path / "trained", 2, textures=True)
    assert main([base, trained, "--share", "0.75", "--out", str(tmp_path / "mixed")]) == 0
    network, _ = load_model(tmp_path / "mixed")
    layers = network.head_where, network.hints[0], network.head_opinion, network.textures.resnet.conv1
    assert [layer.weight.unique().tolist() for layer in layers] == [[1.75], [1.5], [2], [2]]


def test_a_guarded_model_mixes_with_the_layered_one_that_it_started_from(tmp_path):
    base, trained = model_of(tmp_path / "base", 1, "layered"), model_of(tmp_path / "trained", 2)
    assert main([base, trained, "--out", str(tmp_path / "mixed")]) == 0
    assert load_model(tmp_path / "mixed")[0].head_where.weight.unique().tolist() == [1.5]


def test_a_guards_bias_moves_its_odds_and_not_the_picture(tmp_path):
    model, picture = model_of(tmp_path / "model", 0.01, textures=True), torch.rand(1, 3, 32, 32)
    assert main([model, model, "--share", "1", "--guard-bias", "-0.5", "--out", str(tmp_path / "wary")]) == 0
    before, after = (load_model(tmp_path / name)[0](picture) for name in ("model", "wary"))
    assert torch.equal(after[:, :3], before[:, :3])
    assert torch.allclose(after[:, 3:], before[:, 3:] - 0.5, atol=1e-4)
    assert main([model, model, "--guard-bias", "nan", "--out", str(tmp_path / "unsure")]) == 1


@pytest.mark.parametrize(
    ("base", "share", "out", "cause"),
    [
        ("wider", "0.5", "mixed", "whose layers differ"),
        ("missing", "0.5", "mixed", "missing"),
        ("base", "nan", "mixed", "--share must be from 0 to 1"),
        ("base", "0.5", "trained", "exists already"),
        ("base", "0.5", "nowhere/mixed", "No such file"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, capsys, base, share, out, cause):
    model_of(tmp_path / "base", 1), model_of(tmp_path / "wider", 1, widths=[8, 8, 8, 8])
    trained = model_of(tmp_path / "trained", 2)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main([str(tmp_path / base), trained, "--share", share, "--out", str(tmp_path / out)]) == 1
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
