"""Saving back into a copy that another editor handed over: the one case in which an opened photo is replaced."""
