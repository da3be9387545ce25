"""Flare from physics: apertures, diffraction, ghosts and glare.

Pictures are float32 arrays of shape (rows, columns, 3) in linear light, where 1 is the sensor's
white. Places in a picture are (x, y) from its centre, y downwards, in units of its longer side.
"""
