"""A model that is loaded when it is first needed. Importing this module does not import torch."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from flareapp.core.errors import ModelError
from flareapp.core.system_libraries import torch_obstacle
from flareapp.model.interface import Description, Model, Role

if TYPE_CHECKING:
    import numpy as np

    from flareapp.model.local import LocalModel


class LazyModel(Model):
    def __init__(self, path: Path | None = None, device: str | None = None) -> None:
        self.path, self.device = path, device
        self.loaded: LocalModel | None = None
        self._lock = threading.Lock()

    def load(self) -> "LocalModel":
        with self._lock:
            if self.loaded is None:
                try:
                    from flareapp.model.local import LocalModel
                except (ImportError, OSError) as error:
                    raise ModelError(torch_obstacle() or f"PyTorch could not be loaded: {error}") from error
                self.loaded = LocalModel(self.path, self.device)
            return self.loaded

    @property
    def device_in_use(self) -> str | None:
        return str(self.loaded.device) if self.loaded else None

    def describe(self, role: Role = "remover") -> Description:
        return self.load().describe(role)

    def run(self, role: Role, pictures: "np.ndarray") -> "np.ndarray":
        return self.load().run(role, pictures)

    def take_notes(self) -> list[str]:
        return self.loaded.take_notes() if self.loaded else []
