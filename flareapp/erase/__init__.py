"""From a mark to a patch: what the eraser finds under it."""
