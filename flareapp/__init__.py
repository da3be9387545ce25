"""Flareapp removes lens flare from photos.

    photo = flareapp.open_photo("sunset.NEF")
    cleaned = flareapp.clean(photo, flareapp.Edit(strength=0.8))
    cleaned.save("sunset.tif")

The names in `__all__` are the public interface. Every submodule is internal, and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from flareapp.core.errors import FlareappError

if TYPE_CHECKING:
    from flareapp.api import CleanedPhoto, clean, clean_array, open_photo
    from flareapp.edit.edit import Edit

__version__ = "0.1.0"
__all__ = ["CleanedPhoto", "Edit", "FlareappError", "__version__", "clean", "clean_array", "open_photo"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that `flareapp --help` loads neither numpy nor torch."""
    if name not in __all__:
        raise AttributeError(f"module 'flareapp' has no attribute {name!r}")
    return getattr(importlib.import_module("flareapp.api"), name)
