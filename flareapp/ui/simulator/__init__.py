"""The flare simulator page."""
