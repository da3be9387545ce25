"""Merging a second frame, taken with the light shaded, which shows what the flare has covered."""
