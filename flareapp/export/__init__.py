"""From photos to files: batches, names, presets and the round trip."""
