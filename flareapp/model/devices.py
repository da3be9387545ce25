"""Where the network runs."""

import torch

from flareapp.core.errors import FlareappError


def choose_device(name: str | None = None) -> tuple[torch.device, str | None]:
    """The named device, or the best one; and a note for the user if the CPU had to stand in."""
    available = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if name in (None, "auto"):
        return torch.device(next(kind for kind, there in available.items() if there)), None
    kind, _, index = str(name).partition(":")
    if kind not in available or (index and not index.isdecimal()):
        raise FlareappError(f"unknown device '{name}': use auto, cpu, cuda, cuda:N or mps")
    if not available[kind] or (kind == "cuda" and int(index or 0) >= torch.cuda.device_count()):
        return torch.device("cpu"), f"There is no {name} device here, so the CPU does the work."
    return torch.device(str(name)), None
