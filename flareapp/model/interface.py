"""The one door to the networks: pictures in, pictures out."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # the window opens before numpy is loaded
    import numpy as np

# A network is for whole photos, for marks, for marked streaks, for outlining ghosts, or for the lens's haze.
Role = Literal["remover", "eraser", "streak-eraser", "finder", "veil"]


@dataclass(frozen=True)
class Description:
    """What the rest of the app needs to know about a loaded network."""

    name: str
    device: str
    working_size: int
    stride: int
    keeps_lights: bool
    mirrored_passes: tuple[float, float] = 0.0, 0.0  # as in `ModelInfo`. Only a guard has a use for them.
    has_layers: bool = False  # its answer ends with the odds of ghosts, and the shares of haze, rays and ghosts


class Model(ABC):
    """It may be used from several threads. Its calls block, and raise ModelError."""

    @abstractmethod
    def describe(self, role: Role = "remover") -> Description:
        """This loads the network, if it is not loaded yet."""

    @abstractmethod
    def run(self, role: Role, pictures: "np.ndarray") -> "np.ndarray":
        """From (rows, columns, planes) of float32, in whole strides, to the network's answer."""

    @abstractmethod
    def take_notes(self) -> list[str]:
        """What the user should be told about the device, each thing once."""
