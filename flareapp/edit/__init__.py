"""What the user chose, and the one renderer that turns a photo, its estimate and that choice into pixels.

Places in a photo are (x, y), each from 0 to 1 across the upright frame. Lengths are shares of its longer side.
"""
