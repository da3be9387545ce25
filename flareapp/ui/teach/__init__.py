"""The page that teaches the model one lens."""
