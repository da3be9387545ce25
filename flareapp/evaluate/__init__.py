"""Scoring the product on pairs of photos."""
