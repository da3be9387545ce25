"""Architectures that no shipped model has. Older model files and recipes do."""
