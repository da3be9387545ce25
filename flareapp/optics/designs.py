"""The built-in prescriptions."""

from functools import cache

from flareapp.core.resources import RESOURCES
from flareapp.core.schema import build, read_toml
from flareapp.optics.prescription import Prescription

DESIGNS = ("triplet", "double-gauss", "wide-angle", "phone")


@cache
def design(name: str) -> Prescription:
    return build(Prescription, read_toml(RESOURCES / "lenses" / f"{name}.toml"))
