"""Where the files that ship with Flareapp are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout keeps them beside it.
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"
DOCS = RESOURCES.with_name("docs")


def shipped_model(role: str = "remover") -> Path:
    return RESOURCES / f"{'model' if role == 'remover' else role}.safetensors"
