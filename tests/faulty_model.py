"""Stands in for the networks, in the model's worker process. Its GPU ends the process at any work, as Metal can."""

import signal

from flareapp.model.interface import Description


def answer(path, device, role, pictures):
    """Like a remover that finds no flare."""
    if pictures is not None and (device != "cpu" or (path and path.stem == "always")):
        signal.raise_signal(signal.SIGTERM)  # as sudden as an abort, with no core dump
    return pictures, Description("stand-in", device or "mps", 64, 8, True), []
