"""Mix a model's weights with those that its run started from. The mixture is often better than either."""

import sys
from collections.abc import Sequence
from pathlib import Path

from flareapp.core.errors import FlareappError
from flareapp.core.terminal import Parser
from flareapp.model.files import load_model, save_model
from flareapp.model.networks.layered import LayeredUNet

_GUARD_BIASES = {"head_where.bias", "head_whether.bias", "head_opinion.bias"}
_MOST_BIAS = 10


def _blend(base: Path, trained: Path, share: float, guard_bias: float, out: Path) -> None:
    if not 0 <= share <= 1:
        raise FlareappError(f"--share must be from 0 to 1, not {share:g}")
    if not abs(guard_bias) <= _MOST_BIAS:
        raise FlareappError(f"--guard-bias must be from {-_MOST_BIAS} to {_MOST_BIAS}, not {guard_bias:g}")
    if out.exists():
        raise FlareappError(f"{out}: it exists already; choose another name")
    earlier, (network, info) = load_model(base)[0].state_dict(), load_model(trained)
    weights = network.state_dict()
    if not info.has_layers:  # a recipe for a `guarded` model drops those of its base
        earlier = {name: value for name, value in earlier.items() if not name.startswith(LayeredUNet.OWN)}
    if any(name not in weights or weights[name].shape != value.shape for name, value in earlier.items()):
        raise FlareappError(f"{trained}: it was not trained from {base}, whose layers differ")
    for name, value in weights.items():
        if name in earlier and value.is_floating_point():
            value.lerp_(earlier[name], 1 - share)
        elif name.startswith("hints"):  # they began at zero. What else is new has no earlier self, and stays whole.
            value.mul_(share)
    if guard_bias and not any(name in weights for name in _GUARD_BIASES):
        raise FlareappError(f"{trained}: it has no guard, so --guard-bias would do nothing")
    for name in weights.keys() & _GUARD_BIASES:
        weights[name].add_(guard_bias)
    save_model(out, network, info)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("python -m flaretrain.blend", description=__doc__)
    parser.add_argument("base", type=Path, metavar="BASE", help="the model that the run started from")
    parser.add_argument("trained", type=Path, metavar="TRAINED", help="the model that it made")
    parser.add_argument("--share", type=float, default=0.5, help="of TRAINED, from 0 to 1 (default: 0.5)")
    parser.add_argument("--guard-bias", type=float, default=0.0, help="added to the guard's log odds (default: 0)")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the new model's file")
    options = parser.parse_args(arguments)
    try:
        _blend(options.base, options.trained, options.share, options.guard_bias, options.out)
    except (FlareappError, OSError) as error:
        cause = f"{options.out}: {error.strerror}" if isinstance(error, OSError) else error
        print(f"flaretrain.blend: {cause}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
