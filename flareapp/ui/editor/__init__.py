"""The page on which photos are edited."""
