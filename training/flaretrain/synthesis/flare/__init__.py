"""The kinds of flare. Each is a function of a scene and a size in frames, and gives light that peaks near 1.

`shots.toml` gives each kind its range of sizes and of levels. To add a kind, write it in the file of its layer, name it
in `kinds.py`, and give it a row in `shots.toml`.
"""
