"""Replacing a place from its surroundings or from a source. No network is asked."""
